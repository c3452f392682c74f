"""The buttons for the list of pins."""

import bpy


class BARYMORPH_OT_add_pin(bpy.types.Operator):
    """Add a pin, from the two selected empties if there are two. Each marks the same place on another object"""

    bl_idname = "barymorph.add_pin"
    bl_label = "Add Pin"
    bl_options = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        pin = context.scene.barymorph.pins.add()
        empties = [each for each in context.selected_objects if each.type == "EMPTY"]
        if len(empties) == 2:
            pin.first, pin.second = empties
        return {"FINISHED"}


class BARYMORPH_OT_remove_pin(bpy.types.Operator):
    """Remove this pin, and keep its empties"""

    bl_idname = "barymorph.remove_pin"
    bl_label = "Remove Pin"
    bl_options = {"UNDO", "INTERNAL"}

    index: bpy.props.IntProperty()  # type: ignore[valid-type]

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.scene.barymorph.pins.remove(self.index)
        return {"FINISHED"}


CLASSES = (BARYMORPH_OT_add_pin, BARYMORPH_OT_remove_pin)
