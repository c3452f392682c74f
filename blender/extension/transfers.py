"""The buttons that give one character the keys or the rig of another."""

import tempfile
from pathlib import Path

import bpy

import barymorph

from .characters import GIVES, TAKES, Character
from .grouping import grouped, inputs, meshes_of, top
from .problem import Problem
from .receiving import receive
from .solving import Apply, Held, Solving, Work


def transfer(context: bpy.types.Context, *, rig: bool) -> tuple[Problem, Work]:
    """From the other selected objects to the active one, each with all that hangs together with it."""
    first, *others = inputs(context)
    target = [each for group in grouped(context, first, top) for each in group]
    givers = [each for group in others for each in group if each not in target]
    source = [each for group in grouped(context, givers, top) for each in group]
    if not source:
        raise ValueError("all the selected objects hang together; select a mesh of another character too")
    if rig and not any(each.find_armature() for each in meshes_of(source)):
        raise ValueError(f"{source[0].name} has no armature")
    if not rig and not any(each.data.shape_keys for each in meshes_of(source)):
        raise ValueError(f"{source[0].name} has no shape keys")
    folder, held = tempfile.TemporaryDirectory(), Held(target)
    files = [Character.saved(context, it, Path(folder.name), role) for it, role in [(source, GIVES), (target, TAKES)]]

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
    """Give the active character the armature, weights and actions of the other; or the actions, if it has its own"""

    bl_idname = "barymorph.transfer_rig"
    bl_label = "Transfer Rig"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        return transfer(context, rig=True)


CLASSES = (BARYMORPH_OT_transfer_keys, BARYMORPH_OT_transfer_rig)
