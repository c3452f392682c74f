"""The buttons."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

import barymorph

from .characters import Character, family, meshes_of
from .meshes import Floats, Surface, add_keys, basis, moved, new_object
from .problem import Problem, selection
from .receiving import receive
from .solving import Apply, Solving, Work


class Held:
    """Objects that a result is for. An undo during the solve frees those that Python held, so they are looked up again."""

    def __init__(self, objects: Sequence[bpy.types.Object]) -> None:
        self.states = [(each.session_uid, each.name, self.shape(each)) for each in objects]

    @staticmethod
    def shape(of: bpy.types.Object) -> Floats:
        return basis(of.data) if of.type == "MESH" else np.empty(0)

    def objects(self) -> list[bpy.types.Object]:
        known = {each.session_uid: each for each in bpy.data.objects}
        for identity, name, shape in self.states:
            if identity not in known or not np.array_equal(self.shape(known[identity]), shape, equal_nan=True):
                raise ValueError(f"{name} has changed since the solve began")
        return [known[identity] for identity, _, _ in self.states]


def each_alone(context: bpy.types.Context, first: Surface) -> tuple[Problem, list[Surface]]:
    """The problem with an input for each selected object."""
    objects = selection(context)
    surfaces = [first, *(Surface.as_seen(each, context) for each in objects[1:])]
    return Problem.of(context, [[each] for each in objects], surfaces), surfaces


class BARYMORPH_OT_add_as_shape_keys(Solving):
    """Add the selected objects to the active one as shape keys, whatever their topology"""

    bl_idname = "barymorph.add_as_shape_keys"
    bl_label = "Add as Shape Keys"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        active = context.active_object
        if active.library or active.data.library or active.data.override_library:
            raise ValueError(f"{active.name} is linked from another file, so it can take no shape keys")
        (problem, (own, *others)), held = each_alone(context, Surface.at_rest(active, context)), Held([active])

        def work(session: barymorph.Session) -> Apply:
            keys = [moved(key, np.linalg.inv(own.matrix).astype(np.float64)) for key in session.shape_keys(0)[1:]]

            def apply(_: bpy.types.Context) -> list[str]:
                add_keys(held.objects()[0], [other.name for other in others], keys)
                return []

            return apply

        return problem, work


class BARYMORPH_OT_morph(Solving):
    """Make a new object with a shape key for each selected one, which it matches exactly"""

    bl_idname = "barymorph.morph"
    bl_label = "Morph"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        problem, surfaces = each_alone(context, Surface.as_seen(context.active_object, context))
        smooth = any(polygon.use_smooth for polygon in context.active_object.data.polygons[:1])

        def work(session: barymorph.Session) -> Apply:
            middle, *corners = (session.shape(weights) for weights in [None, *np.eye(len(session.inputs))])

            def apply(context: bpy.types.Context) -> list[str]:
                made = new_object(context, "Morph", middle)
                add_keys(made, [surface.name for surface in surfaces], [corner.vertices for corner in corners])
                if smooth:
                    made.data.shade_smooth()
                # It stands to the right of the selection.
                right = max(surface.world()[:, 0].max() for surface in surfaces)
                reach = max(np.abs(corner.vertices[:, 0]).max() for corner in corners)
                made.location = surfaces[0].world().min(axis=0) - corners[0].vertices.min(axis=0)
                made.location.x = right + 1.2 * reach
                return []

            return apply

        return problem, work


def transfer(context: bpy.types.Context, *, rig: bool) -> tuple[Problem, Work]:
    """From the other selected objects to the active one, each with all that hangs together with it."""
    target = family(context, [context.active_object])
    source = family(context, [each for each in selection(context) if each not in target])
    if not source:
        raise ValueError("all the selected objects hang together; select a mesh of another character too")
    if rig and not any(each.find_armature() for each in meshes_of(source)):
        raise ValueError(f"{source[0].name} has no armature")
    if not rig and not any(each.data.shape_keys for each in meshes_of(source)):
        raise ValueError(f"{source[0].name} has no shape keys")
    # The folder lasts as long as what is returned.
    folder, held = tempfile.TemporaryDirectory(), Held(target)
    files = [Character.saved(context, group, Path(folder.name), gives=group is source) for group in (source, target)]

    def work(session: barymorph.Session) -> Apply:
        remarks = session.transfer(Path(folder.name, "result.glb"), keys=not rig, rig=rig)

        def apply(context: bpy.types.Context) -> list[str]:
            receive(context, held.objects(), Path(folder.name, "result.glb"), rig=rig)
            folder.cleanup()
            return remarks

        return apply

    return Problem.of(context, [source, target], files), work


class BARYMORPH_OT_transfer_keys(Solving):
    """Give the active character the shape keys of the other selected one. Its lids close, and its lips part"""

    bl_idname = "barymorph.transfer_keys"
    bl_label = "Transfer Keys"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        return transfer(context, rig=False)


class BARYMORPH_OT_transfer_rig(Solving):
    """Give the active character the armature, weights and actions of the other; or the actions, if it has an armature"""

    bl_idname = "barymorph.transfer_rig"
    bl_label = "Transfer Rig"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        return transfer(context, rig=True)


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


CLASSES = (
    BARYMORPH_OT_add_as_shape_keys,
    BARYMORPH_OT_morph,
    BARYMORPH_OT_transfer_keys,
    BARYMORPH_OT_transfer_rig,
    BARYMORPH_OT_add_pin,
    BARYMORPH_OT_remove_pin,
)
