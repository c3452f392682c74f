"""The selection and the panel's settings, as a call of `barymorph.solve`."""

import itertools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import bpy
import numpy as np

import barymorph

from .characters import Character
from .grouping import SHAPES, Group
from .meshes import UPRIGHT, Floats, Position, Surface, moved, positions

Source = Surface | Character


def frame_of(sources: Sequence[Source]) -> Floats:
    """From the scene to the inputs."""
    return UPRIGHT if any(isinstance(source, Character) for source in sources) else np.eye(4)


@dataclass(frozen=True)
class Marker:
    """An empty, and the input that it is a child of, if any."""

    name: str
    position: Position
    parent: int | None

    @classmethod
    def of(cls, empty: bpy.types.Object, groups: Sequence[Group], frame: Floats) -> "Marker":
        x, y, z = moved(np.array(empty.matrix_world.translation), frame)
        return cls(empty.name, (x, y, z), next((k for k, group in enumerate(groups) if empty.parent in group), None))

    def places(self, inputs: Sequence[barymorph.Input]) -> list[tuple[float, int, int]]:
        """For each input that it may be on: how far it is from the nearest vertex, the input and that vertex."""
        found = []
        for input in range(len(inputs)) if self.parent is None else [self.parent]:
            try:
                [vertex] = inputs[input].vertices_near([self.position])
            except ValueError:
                continue
            found.append((float(np.linalg.norm(positions(inputs[input])[vertex] - self.position)), input, vertex))
        if not found:
            raise ValueError(f"the pin's empty {self.name} lies on none of the selected objects")
        return found


@dataclass(frozen=True)
class Problem:
    """It holds nothing of Blender's, so it can be solved on another thread."""

    sources: Sequence[Source]
    pins: list[tuple[Marker, Marker]]
    partial: list[int]
    mirror: list[int]
    candidate: int
    ignore_looks: bool
    ignore_rigs: bool
    network: str | None
    download: bool

    @classmethod
    def of(cls, context: bpy.types.Context, groups: Sequence[Group], sources: Sequence[Source]) -> "Problem":
        objects, settings = [each for group in groups for each in group], context.scene.barymorph
        pairs = [(pin.first, pin.second) for pin in settings.pins if pin.first and pin.second]
        pairs = [pair for pair in pairs if all(counts(empty, context.scene, objects) for empty in pair)]
        frame = frame_of(sources)
        return cls(
            sources=[it.upright() if frame is UPRIGHT and isinstance(it, Surface) else it for it in sources],
            pins=[(Marker.of(a, groups, frame), Marker.of(b, groups, frame)) for a, b in pairs],
            partial=[input for input, group in enumerate(groups) if group[0].barymorph.partial],
            mirror=[input for input, group in enumerate(groups) if group[0].barymorph.mirror],
            candidate=settings.candidate - 1,
            ignore_looks=settings.ignore_looks,
            ignore_rigs=settings.ignore_rigs,
            network=bpy.path.abspath(settings.network) if settings.network else None,
            download=bpy.app.online_access,
        )

    def pin(self, markers: tuple[Marker, Marker], inputs: Sequence[barymorph.Input]) -> list[int | None]:
        """Puts the two empties on the two different objects that they are nearest to."""
        ways = itertools.product(*(marker.places(inputs) for marker in markers))
        best = min(((a, b) for a, b in ways if a[1] != b[1]), key=lambda way: way[0][0] + way[1][0], default=None)
        if best is None:
            raise ValueError(f"the pin's empties {markers[0].name} and {markers[1].name} lie on the same object")
        vertices = {input: vertex for _, input, vertex in best}
        return [vertices.get(input) for input in range(len(inputs))]

    def solve(self, progress: Callable[[float, str], None], cancel: threading.Event) -> barymorph.Session:
        inputs = [source.as_input() for source in self.sources]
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


def counts(empty: bpy.types.Object, scene: bpy.types.Scene, objects: Sequence[bpy.types.Object]) -> bool:
    """Not if it is the child of a shape that is not selected, or was deleted: its pin then keeps it in the file."""
    is_elsewhere = empty.parent is not None and empty.parent.type in SHAPES and empty.parent not in objects
    return scene in empty.users_scene and not is_elsewhere
