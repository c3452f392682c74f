"""The selection and the panel's settings, as a call of `barymorph.solve`."""

import itertools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import bpy
import numpy as np

import barymorph

from .meshes import Surface, moved

SHAPES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}

Position = tuple[float, float, float]


def selection(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The active mesh and then the other selected shapes, by name; or nothing without such a mesh."""
    active = context.active_object
    if active is None or active.type != "MESH":
        return []
    others = [each for each in context.selected_objects if each.type in SHAPES and each != active]
    return [active, *sorted(others, key=lambda each: str(each.name))]


@dataclass(frozen=True)
class Marker:
    """An empty, and the input that it is a child of, if any."""

    name: str
    position: Position
    parent: int | None

    @classmethod
    def of(cls, empty: bpy.types.Object, objects: Sequence[bpy.types.Object]) -> "Marker":
        x, y, z = empty.matrix_world.translation
        return cls(empty.name, (x, y, z), objects.index(empty.parent) if empty.parent in objects else None)

    def places(self, inputs: Sequence[barymorph.Input], surfaces: Sequence[Surface]) -> list[tuple[float, int, int]]:
        """For each input that it may be on: how far it is from the nearest vertex, the input and that vertex."""
        found = []
        for input in range(len(inputs)) if self.parent is None else [self.parent]:
            try:
                [vertex] = inputs[input].vertices_near([self.position])
            except ValueError:
                continue
            place = moved(surfaces[input].local[vertex], surfaces[input].matrix)
            found.append((float(np.linalg.norm(place - self.position)), input, vertex))
        if not found:
            raise ValueError(f"the pin's empty {self.name} lies on none of the selected objects")
        return found


@dataclass(frozen=True)
class Problem:
    """It holds nothing of Blender's, so it can be solved on another thread."""

    surfaces: list[Surface]
    pins: list[tuple[Marker, Marker]]
    partial: list[int]
    mirror: list[int]
    candidate: int
    ignore_looks: bool
    ignore_rigs: bool
    network: str | None
    download: bool

    @classmethod
    def of(cls, context: bpy.types.Context, first: Surface) -> "Problem":
        objects, settings = selection(context), context.scene.barymorph
        pairs = [(pin.first, pin.second) for pin in settings.pins if pin.first and pin.second]
        pairs = [pair for pair in pairs if not any(is_elsewhere(empty, objects) for empty in pair)]
        return cls(
            surfaces=[first, *(Surface.as_seen(each, context) for each in objects[1:])],
            pins=[(Marker.of(a, objects), Marker.of(b, objects)) for a, b in pairs],
            partial=[input for input, each in enumerate(objects) if each.barymorph.partial],
            mirror=[input for input, each in enumerate(objects) if each.barymorph.mirror],
            candidate=settings.candidate - 1,
            ignore_looks=settings.ignore_looks,
            ignore_rigs=settings.ignore_rigs,
            network=bpy.path.abspath(settings.network) if settings.network else None,
            download=bpy.app.online_access,
        )

    def pin(self, markers: tuple[Marker, Marker], inputs: Sequence[barymorph.Input]) -> list[int | None]:
        """Puts the two empties on the two different objects that they are nearest to."""
        ways = itertools.product(*(marker.places(inputs, self.surfaces) for marker in markers))
        best = min(((a, b) for a, b in ways if a[1] != b[1]), key=lambda way: way[0][0] + way[1][0], default=None)
        if best is None:
            raise ValueError(f"the pin's empties {markers[0].name} and {markers[1].name} lie on the same object")
        vertices = {input: vertex for _, input, vertex in best}
        return [vertices.get(input) for input in range(len(inputs))]

    def solve(self, progress: Callable[[float, str], None], cancel: threading.Event) -> barymorph.Session:
        inputs = [surface.as_input() for surface in self.surfaces]
        return barymorph.solve(
            inputs,
            pins=[self.pin(markers, inputs) for markers in self.pins],
            partial=self.partial,
            mirror=self.mirror,
            candidate=self.candidate,
            ignore_looks=self.ignore_looks,
            ignore_rigs=self.ignore_rigs,
            network=self.network,
            download=self.download,
            progress=progress,
            cancel=cancel,
        )


def is_elsewhere(empty: bpy.types.Object, objects: Sequence[bpy.types.Object]) -> bool:
    """Whether it is the child of a shape that is not selected."""
    return empty.parent is not None and empty.parent.type in SHAPES and empty.parent not in objects
