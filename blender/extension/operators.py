"""The buttons that make shapes between the selected ones."""

import functools
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import bpy
import numpy as np

import barymorph

from . import arrivals
from .characters import AT_REST, GIVES, SEEN, Character
from .grouping import Group, inputs, is_plain, meshes_of, name_of
from .limits import Limits
from .meshes import UPRIGHT, Floats, Surface, add_keys, basis, mirrors, moved, nearest, new_object, positions
from .problem import Problem, Source, frame_of
from .solving import Apply, Held, Solving, Work


def others_of(context: bpy.types.Context, groups: Sequence[Group], folder: str) -> list[Source]:
    """All but the first, as they are seen."""
    return [
        Surface.as_seen(group[0], context) if is_plain(group) else Character.saved(context, group, Path(folder), SEEN)
        for group in groups[1:]
    ]


def distinct(groups: Sequence[Group]) -> list[str]:
    """A name for each that none of the first one's keys has."""
    taken = {key.name for keys in arrivals.keys_of(groups[0]) for key in keys.key_blocks}
    names: list[str] = []
    for number, group in enumerate(groups, 1):
        name = name_of(group).encode()[:56].decode(errors="ignore")
        names.append(f"{name} {number}" if name in {*taken, *names} else name)
    return names


class BARYMORPH_OT_add_as_shape_keys(Solving):
    """Add the selected shapes to the active one as shape keys, whatever their topology"""

    bl_idname = "barymorph.add_as_shape_keys"
    bl_label = "Add as Shape Keys"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        # The folder lasts as long as what is returned.
        groups, folder = inputs(context), tempfile.TemporaryDirectory()
        meshes, names = meshes_of(groups[0]), [name_of(group) for group in groups[1:]]
        for each in meshes:
            if each.library or each.data.library or each.data.override_library:
                raise ValueError(f"{each.name} is linked from another file, so it can take no shape keys")
        is_surface = is_plain(groups[0]) or (len(meshes) == 1 and mirrors(meshes[0]))
        own = (
            Surface.at_rest(meshes[0], context)
            if is_surface
            else Character.saved(context, groups[0], Path(folder.name), AT_REST)
        )
        sources = [own, *others_of(context, groups, folder.name)]
        held, limits = Held(meshes), Limits.of(groups, frame_of(sources))
        backs = [np.linalg.inv(frame_of(sources) @ np.array(it.matrix_world)).astype(np.float64) for it in meshes]

        def work(session: barymorph.Session) -> Apply:
            rest, keys = positions(session.inputs[0]), session.shape_keys(0)
            for input in (input for input, shares in enumerate(limits.shares) if shares is not None):
                keys[input] = session.shape(limits.weights(session, input, np.eye(len(keys))[0]), topology=0).vertices
            numbers = np.arange(len(limits.points)) if is_surface else nearest(rest, limits.points)
            shapes = [limits.points + (key - rest)[numbers] for key in keys[1:]]

            def apply(_: bpy.types.Context) -> list[str]:
                first, done = 0, set()
                for each, back in zip(held.objects(), backs, strict=True):
                    if each.data not in done:
                        add_keys(each, names, [moved(shape[first:], back) for shape in shapes])
                    first += len(each.data.vertices)
                    done.add(each.data)
                folder.cleanup()
                return []

            return apply

        return Problem.of(context, groups, sources), work


def plain_morph(context: bpy.types.Context, groups: Sequence[Group], weights: Floats) -> tuple[Problem, Work]:
    """One object, which matches each of some bare surfaces exactly."""
    surfaces = [Surface.as_seen(group[0], context) for group in groups]
    smooth = any(polygon.use_smooth for polygon in groups[0][0].data.polygons[:1])

    def work(session: barymorph.Session) -> Apply:
        middle, *corners = (session.shape(each) for each in [weights, *np.eye(len(session.inputs))])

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

    return Problem.of(context, groups, surfaces), work


def new_character(
    context: bpy.types.Context,
    name: str,
    write: Callable[[barymorph.Session, Path], object],
    add_sliders: Callable[[bpy.types.Object, Sequence[bpy.types.Object]], None],
) -> tuple[Problem, Work]:
    """One that is made of the active character and stands beside the selection."""
    groups, folder = inputs(context), tempfile.TemporaryDirectory()
    sources = [Character.saved(context, groups[0], Path(folder.name), GIVES), *others_of(context, groups, folder.name)]
    held = [Held(group) for group in groups]

    def work(session: barymorph.Session) -> Apply:
        write(session, Path(folder.name, f"{name}.glb"))

        def apply(context: bpy.types.Context) -> list[str]:
            groups = [each.objects() for each in held]
            holder, objects = arrivals.imported(context, Path(folder.name, f"{name}.glb"), name)
            add_sliders(holder, objects)
            arrivals.play_like(groups[0], objects)
            arrivals.stand_beside(holder, objects, groups)
            folder.cleanup()
            return []

        return apply

    return Problem.of(context, groups, sources), work


class BARYMORPH_OT_morph(Solving):
    """Make an in-between of the selected shapes, with the active one's materials and rig, and a slider for each"""

    bl_idname = "barymorph.morph"
    bl_label = "Morph"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        groups = inputs(context)
        limits, names = Limits.of(groups, UPRIGHT), distinct(groups)
        weights = np.array([group[0].barymorph.weight for group in groups])
        if not weights.any():
            raise ValueError("at least one Weight must be above zero")
        weights /= weights.sum()
        if all(map(is_plain, groups)) and all(shares is None for shares in limits.shares):
            return plain_morph(context, groups, weights)

        def write(session: barymorph.Session, path: Path) -> None:
            own = [limits.weights(session, input, np.eye(len(names))[0]) for input in range(len(names))]
            basis = sum(weight * each for weight, each in zip(weights, own, strict=True))
            keys = dict(zip(names, own, strict=True))
            session.export(path, "keyed", weights=basis, keys=keys, topology=0, colouring="material")

        sliders = dict(zip(names, weights.tolist(), strict=True))
        return new_character(context, "Morph", write, functools.partial(arrivals.add_weights, weights=sliders))


class BARYMORPH_OT_spread(Solving):
    """Make a character that turns from the active one into the other, starting where the 3D cursor is nearest"""

    bl_idname = "barymorph.spread"
    bl_label = "Spread"

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        groups, settings = inputs(context), context.scene.barymorph
        if len(groups) != 2:
            raise ValueError(f"a spread takes two shapes, not {len(groups)}")
        start = moved(np.array([at_rest(context, groups[0], np.array(context.scene.cursor.location))]), UPRIGHT)
        width, roughness = max(settings.front, 0.01), settings.roughness

        def write(session: barymorph.Session, path: Path) -> None:
            [vertex] = nearest(positions(session.inputs[0]), start).tolist()
            session.export(path, "spread", spread=barymorph.Spread(vertex, width=width, roughness=roughness))

        return new_character(context, "Spread", write, arrivals.add_progress)


def at_rest(context: bpy.types.Context, group: Group, place: Floats) -> Floats:
    """Where the vertex that is seen nearest to a place lies at rest."""
    found = []
    for each in (each for each in meshes_of(group) if len(each.data.polygons)):
        rest, seen = moved(basis(each.data), np.array(each.matrix_world)), Surface.as_seen(each, context).world()
        # Modifiers that add vertices mostly keep the mesh's own first.
        gaps = np.linalg.norm((seen[: len(rest)] if len(seen) >= len(rest) else rest) - place, axis=1)
        found.append((float(gaps.min()), rest[gaps.argmin()]))
    return min(found, key=lambda each: each[0], default=(0.0, place))[1]


CLASSES = (BARYMORPH_OT_add_as_shape_keys, BARYMORPH_OT_morph, BARYMORPH_OT_spread)
