"""Characters of several objects, which reach the solver as GLB files, with their materials, keys and rig."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

import barymorph

from .grouping import Group, is_shape, meshes_of, name_of
from .meshes import mirrors

# The attribute by which a vertex is known again when it comes back.
NUMBER = "_BARYMORPH"

# What the exporter is asked for a character in each role. All but the first are at rest, and without their modifiers.
SEEN = {"export_apply": True, "export_rest_position_armature": False, "export_current_frame": True}
AT_REST: dict[str, bool] = {}
GIVES = {"export_morph": True, "export_animations": True}
TAKES = {"export_attributes": True}


@contextlib.contextmanager
def only_selected(context: bpy.types.Context, objects: Sequence[bpy.types.Object]) -> Iterator[None]:
    layer = context.view_layer.objects
    selected, active = list(layer.selected), layer.active
    try:
        for each in layer:
            each.select_set(each in objects)
        yield
    finally:
        for each in layer:
            each.select_set(each in selected)
        layer.active = active


@contextlib.contextmanager
def numbered(meshes: Sequence[bpy.types.Object]) -> Iterator[None]:
    """Gives the vertices their numbers for a while, counting on from one object to the next."""
    for each in meshes:
        if each.library or each.data.library or each.data.override_library:
            raise ValueError(f"{each.name} is linked from another file, so it cannot be changed")
        if each.data.users - each.data.use_fake_user > 1:
            raise ValueError(f"{each.name} shares its mesh with another object; make it a single user first")
        if mirrors(each):
            raise ValueError(f"{each.name} has a Mirror modifier; apply it first")
    try:
        first = 0
        for each in meshes:
            numbers = first + np.arange(len(each.data.vertices), dtype=np.float32)
            each.data.attributes.new(NUMBER, "FLOAT", "POINT").data.foreach_set("value", numbers)
            first += len(numbers)
        yield
    finally:
        for each in meshes:
            if NUMBER in each.data.attributes:
                each.data.attributes.remove(each.data.attributes[NUMBER])


@dataclass(frozen=True)
class Character:
    """A character in a file, which another thread may read."""

    name: str
    path: Path

    @classmethod
    def saved(cls, context: bpy.types.Context, group: Group, folder: Path, role: Mapping[str, bool]) -> "Character":
        name, meshes = name_of(group), meshes_of(group)
        if len(meshes) == sum(map(is_shape, group)) and not any(len(each.data.polygons) for each in meshes):
            raise ValueError(f"{name} has no faces")
        path = Path(tempfile.mkdtemp(dir=folder), f"{bpy.path.clean_name(name)}.glb")
        options = {"use_selection": True, "use_active_scene": True, "export_morph": False, "export_animations": False}
        rigs = [rig for each in meshes if (rig := each.find_armature())]
        with only_selected(context, [*group, *rigs]), numbered(meshes if role is TAKES else []):
            bpy.ops.export_scene.gltf(filepath=str(path), **{**options, **role})
        return cls(name, path)

    def as_input(self) -> barymorph.Input:
        return barymorph.Input.read(self.path)
