"""Characters of several objects, which reach the solver as GLB files, with their materials, keys and rig."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

import barymorph

from .meshes import Floats, Position, basis, mirrors, moved

# The attribute by which a vertex is known again when it comes back.
NUMBER = "_BARYMORPH"


def top(of: bpy.types.Object) -> bpy.types.Object:
    """What an object hangs on in the end. A mesh without a parent hangs on its armature."""
    above = of.parent or (of.find_armature() if of.type == "MESH" else None)
    return top(above) if above else of


def family(context: bpy.types.Context, members: Sequence[bpy.types.Object]) -> list[bpy.types.Object]:
    """These objects, and all others in view that hang on what they hang on."""
    tops = {top(member) for member in members}
    return [*members, *(each for each in context.visible_objects if each not in members and top(each) in tops)]


def meshes_of(objects: Sequence[bpy.types.Object]) -> list[bpy.types.Object]:
    return [each for each in objects if each.type == "MESH"]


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
    points: Floats

    @classmethod
    def saved(
        cls, context: bpy.types.Context, objects: Sequence[bpy.types.Object], folder: Path, *, gives: bool
    ) -> "Character":
        """At rest and without its modifiers. One that gives has its keys and actions, and one that takes its numbers."""
        meshes, path = meshes_of(objects), folder / str(int(gives)) / f"{bpy.path.clean_name(objects[0].name)}.glb"
        if not any(len(each.data.polygons) for each in meshes):
            raise ValueError(f"{objects[0].name} has no faces")
        path.parent.mkdir()
        with only_selected(context, objects), numbered([] if gives else meshes):
            bpy.ops.export_scene.gltf(
                filepath=str(path),
                use_selection=True,
                use_active_scene=True,
                export_morph=gives,
                export_animations=gives,
                export_attributes=not gives,
            )
        points = [moved(basis(each.data), np.array(each.matrix_world, np.float64)) for each in meshes]
        return cls(objects[0].name, path, np.concatenate(points))

    def as_input(self) -> barymorph.Input:
        return barymorph.Input.read(self.path)

    def vertex_near(self, input: barymorph.Input, position: Position) -> tuple[float, int]:
        x, y, z = position
        [vertex] = input.vertices_near([(x, z, -y)])
        return float(np.linalg.norm(self.points - position, axis=1).min()), vertex
