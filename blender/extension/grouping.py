"""The selection as inputs: each a character of several objects, or one object."""

from collections.abc import Callable, Hashable, Sequence

import bpy

SHAPES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}
MOST_INPUTS = 8

# The objects of one input, of which the first has its settings.
Group = Sequence[bpy.types.Object]


def is_shape(of: bpy.types.Object) -> bool:
    return bool(of.type in SHAPES or (of.instance_type == "COLLECTION" and of.instance_collection))


def top(of: bpy.types.Object) -> bpy.types.Object:
    """What an object hangs on in the end. A mesh without a parent hangs on its armature."""
    above = of.parent or (of.find_armature() if of.type == "MESH" else None)
    return top(above) if above else of


def collection(of: bpy.types.Object) -> bpy.types.ID:
    """The collection that an object's top is in, unless that is the scene's own."""
    return next((each for each in top(of).users_collection if not each.is_embedded_data), top(of))


def grouped(context: bpy.types.Context, chosen: Group, key: Callable[[bpy.types.Object], Hashable]) -> list[Group]:
    """The chosen objects by their keys, each with all others in view that have its key. A shape comes first."""
    groups: dict[Hashable, list[bpy.types.Object]] = {}
    for each in chosen:
        groups.setdefault(key(each), []).append(each)
    for each in context.visible_objects:
        if each not in chosen and key(each) in groups:
            groups[key(each)].append(each)
    ordered = (sorted(group, key=lambda each: not is_shape(each)) for group in groups.values())
    return [group for group in ordered if is_shape(group[0])]


def inputs(context: bpy.types.Context) -> list[Group]:
    """The active object's input and then the other selected ones, by name; or nothing, unless it has a mesh.

    Objects that all hang together count one by one, and characters that would be too many count by their collections.
    """
    active, way = context.active_object, context.scene.barymorph.inputs
    if active is None:
        return []
    chosen = [active, *sorted((it for it in context.selected_objects if it != active), key=lambda it: str(it.name))]
    groups = grouped(context, chosen, collection if way == "COLLECTIONS" else top)
    if len(groups) > MOST_INPUTS and 1 < len(whole := grouped(context, chosen, collection)) <= MOST_INPUTS:
        groups = whole
    if way == "OBJECTS" or len(groups) < 2:
        groups = [[each] for each in chosen if is_shape(each)]
    return groups if groups and active in groups[0] and meshes_of(groups[0]) else []


def meshes_of(objects: Sequence[bpy.types.Object]) -> list[bpy.types.Object]:
    return [each for each in objects if each.type == "MESH"]


def name_of(group: Group) -> str:
    """That of its one shape, or else of what holds them together."""
    if sum(is_shape(each) for each in group) == 1:
        return str(group[0].name)
    return str((top(group[0]) if len({top(each) for each in group}) == 1 else top(group[0]).users_collection[0]).name)


def is_plain(group: Group) -> bool:
    """Whether it is one object that has nothing but its surface to match by."""
    first = group[0]
    is_dressed = any(slot.material for slot in first.material_slots) or first.find_armature()
    return first.type in SHAPES and not is_dressed and not any(is_shape(each) for each in group[1:])
