"""The panel in the 3D view's sidebar."""

import textwrap

import bpy

from .arrivals import path_of, sliders_of
from .grouping import inputs, meshes_of, name_of, top
from .solving import status

# About the width of a letter in the sidebar, and of its margins and an icon, in pixels at a scale of one.
LETTER, MARGINS = 6.2, 70


def paragraph(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str) -> None:
    """Labels do not wrap by themselves."""
    width = context.region.width / context.preferences.system.ui_scale - MARGINS
    lines = layout.column(align=True)
    for number, line in enumerate(textwrap.wrap(text, max(int(width / LETTER), 12))):
        lines.label(text=line, icon="BLANK1" if number else icon, translate=False)


class BARYMORPH_PT_panel(bpy.types.Panel):
    bl_label = "Barymorph"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Barymorph"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings, groups = self.layout, context.scene.barymorph, inputs(context)
        holder = context.active_object and top(context.active_object)
        for name in sliders_of(holder) if holder else []:
            layout.prop(holder, path_of(name), text=name, translate=False, slider=True)
        layout.prop(settings, "inputs")
        if len(groups) < 2:
            paragraph(layout, context, "Select the other shapes, and then your own.", "INFO")
        for group in groups:
            block, own = layout.column(align=True), group[0].barymorph
            block.label(
                text=name_of(group), icon="MESH_DATA" if group is groups[0] else "SHAPEKEY_DATA", translate=False
            )
            row = block.row(align=True)
            row.prop(own, "partial", toggle=True)
            row.prop(own, "mirror", toggle=True)
            block.prop(own, "weight")
            if group is not groups[0]:
                block.prop_search(own, "region", meshes_of(groups[0])[0], "vertex_groups")

        layout.separator()
        for index, pin in enumerate(settings.pins):
            row = layout.row(align=True)
            row.prop(pin, "first", text="")
            row.prop(pin, "second", text="")
            row.operator("barymorph.remove_pin", text="", icon="REMOVE").index = index
        layout.operator("barymorph.add_pin", icon="PINNED")
        layout.prop(settings, "candidate")
        row = layout.row(align=True)
        row.prop(settings, "ignore_looks", toggle=True)
        row.prop(settings, "ignore_rigs", toggle=True)
        if not settings.ignore_looks:
            layout.prop(settings, "network")

        layout.separator()
        # A button that is disabled under the pointer would stay so until the pointer leaves it.
        if status.cancel:
            layout.progress(text=status.stage, factor=status.fraction)
            layout.label(text="Esc cancels")
            return
        buttons = layout.column()
        buttons.scale_y = 1.3
        buttons.operator("barymorph.add_as_shape_keys")
        buttons.operator("barymorph.morph")
        buttons.operator("barymorph.transfer_keys")
        buttons.operator("barymorph.transfer_rig")
        buttons.operator("barymorph.spread")
        row = layout.row(align=True)
        row.prop(settings, "front")
        row.prop(settings, "roughness")
        if status.summary:
            layout.label(text=status.summary)
        if status.warning:
            paragraph(layout.box(), context, status.warning, "ERROR")
        for note in status.notes:
            paragraph(layout, context, note, "INFO")


CLASSES = (BARYMORPH_PT_panel,)
