"""The keys, the rig or the actions of a transfer's result, on the user's own objects."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import bpy
import numpy as np
from numpy.typing import NDArray

from .characters import NUMBER, only_selected
from .grouping import meshes_of
from .meshes import add_keys, basis, coordinates

Numbers = NDArray[np.int64]

# What Blender's importer may add to a file.
KINDS = ("objects", "meshes", "armatures", "materials", "images", "actions", "collections", "node_groups")


def copies(
    meshes: Sequence[bpy.types.Object], imported: Sequence[bpy.types.Object]
) -> Iterator[tuple[bpy.types.Object, bpy.types.Object, Numbers]]:
    """Each mesh with its imported copy, and for each vertex of that copy its own."""
    firsts = np.cumsum([0, *(len(each.data.vertices) for each in meshes)])
    for copy in meshes_of(imported):
        if NUMBER in copy.data.attributes and len(copy.data.vertices):
            values = np.empty(len(copy.data.vertices), np.float32)
            copy.data.attributes[NUMBER].data.foreach_get("value", values)
            which = int(np.searchsorted(firsts, values[0], side="right")) - 1
            yield meshes[which], copy, values.astype(np.int64) - firsts[which]


def take_keys(own: bpy.types.Object, copy: bpy.types.Object, numbers: Numbers) -> None:
    keys = copy.data.shape_keys.key_blocks[1:] if copy.data.shape_keys else []
    turn = np.array(own.matrix_world.inverted_safe() @ copy.matrix_world, np.float64)[:3, :3]
    rest, start = basis(own.data), basis(copy.data)
    for key in keys:
        shape = rest.copy()
        shape[numbers] = rest[numbers] + (coordinates(key.data) - start) @ turn.T
        add_keys(own, [key.name], [shape])


def take_weights(own: bpy.types.Object, copy: bpy.types.Object, numbers: Numbers, rig: bpy.types.Object) -> None:
    for name in {group.name for group in copy.vertex_groups} & {group.name for group in own.vertex_groups}:
        own.vertex_groups[name].name = f"{name}.old"
    groups = [own.vertex_groups.new(name=group.name) for group in copy.vertex_groups]
    for vertex, number in zip(copy.data.vertices, numbers.tolist(), strict=True):
        for share in vertex.groups:
            groups[share.group].add([number], share.weight, "REPLACE")
    own.modifiers.new("Armature", "ARMATURE").object = rig
    own.modifiers.move(len(own.modifiers) - 1, 0)


def receive(context: bpy.types.Context, objects: Sequence[bpy.types.Object], path: Path, *, rig: bool) -> None:
    """Imports the file, takes from it what the objects lack, and removes the rest."""
    before = {each for kind in KINDS for each in getattr(bpy.data, kind)}
    meshes, kept = meshes_of(objects), set()
    own_rig = next((found for each in meshes if (found := each.find_armature())), None)
    try:
        with only_selected(context, []):
            bpy.ops.import_scene.gltf(filepath=str(path), guess_original_bind_pose=False, bone_heuristic="BLENDER")
        imported = [each for each in bpy.data.objects if each not in before]
        new_rig = next((each for each in imported if each.type == "ARMATURE"), None)
        for own, copy, numbers in copies(meshes, imported):
            take_keys(own, copy, numbers)
            if rig and new_rig and not own_rig:
                take_weights(own, copy, numbers, new_rig)
        if rig and new_rig:
            kept = {each for each in bpy.data.actions if each not in before}
            if own_rig:
                play(own_rig, new_rig)
            else:
                kept |= hang(objects, new_rig)
    finally:
        added = {each for kind in KINDS for each in getattr(bpy.data, kind)} - before
        bpy.data.batch_remove(added - kept)


def hang(objects: Sequence[bpy.types.Object], rig: bpy.types.Object) -> set[bpy.types.ID]:
    """Makes the objects children of a new armature, where they stand. Returns what that armature needs."""
    for each in objects:
        if each.parent is None:
            each.parent, each.matrix_parent_inverse = rig, rig.matrix_world.inverted_safe()
    for bone in rig.pose.bones:
        bone.custom_shape = None
    needed, above = {rig.data}, rig
    while above:
        needed.add(above)
        above = above.parent
    return needed


def play(own: bpy.types.Object, copy: bpy.types.Object) -> None:
    """Gives an armature the actions of its copy: each as a muted track, and the first as its action if it has none."""
    data = own.animation_data_create()
    for strip in (track.strips[0] for track in copy.animation_data.nla_tracks) if copy.animation_data else ():
        track = data.nla_tracks.new()
        track.name, track.mute = strip.name, True
        track.strips.new(strip.name, int(strip.frame_start), strip.action)
        if not data.action:
            data.action = strip.action
            # Blender 4.4 and later.
            if hasattr(strip, "action_slot"):
                data.action_slot = strip.action_slot
