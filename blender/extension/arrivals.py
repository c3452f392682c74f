"""New characters from the solver's files, with sliders that drive their shape keys."""

from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

from .characters import only_selected
from .grouping import Group, meshes_of

# The custom property of a holder that has the names of its sliders, a line each.
SLIDERS = "_barymorph_sliders"
# The clip that a spread's file plays it with, and the start of its keys' names.
SPREAD = "Spread"


def imported(context: bpy.types.Context, path: Path, name: str) -> tuple[bpy.types.Object, list[bpy.types.Object]]:
    """The objects of a file, and a holder of this name that they all hang on, which is then the one selected."""
    before = set(bpy.data.objects)
    with only_selected(context, []):
        bpy.ops.import_scene.gltf(filepath=str(path), guess_original_bind_pose=False, bone_heuristic="BLENDER")
    new = [each for each in bpy.data.objects if each not in before]
    shapes = {bone.custom_shape for each in new if each.pose for bone in each.pose.bones}
    objects = [each for each in new if each not in shapes]
    holder = bpy.data.objects.new(name, None)
    holder.empty_display_size = 0.2
    context.collection.objects.link(holder)
    for each in objects:
        each.parent = each.parent or holder
    context.view_layer.update()
    for each in context.view_layer.objects:
        each.select_set(each == holder)
    context.view_layer.objects.active = holder
    return holder, objects


def reach(objects: Sequence[bpy.types.Object]) -> tuple[float, float]:
    """The least and the greatest x of their meshes."""
    boxes = [np.c_[np.array(it.bound_box), np.ones(8)] @ np.array(it.matrix_world)[0] for it in meshes_of(objects)]
    return float(np.min(boxes)), float(np.max(boxes))


def stand_beside(holder: bpy.types.Object, objects: Sequence[bpy.types.Object], groups: Sequence[Group]) -> None:
    left, right = reach(objects)
    holder.location.x = reach([each for group in groups for each in group])[1] - left + 0.1 * (right - left)


def add_slider(holder: bpy.types.Object, name: str, value: float) -> None:
    holder[name] = value
    holder.id_properties_ui(name).update(min=0.0, max=1.0)
    holder[SLIDERS] = "\n".join([*sliders_of(holder), name])


def sliders_of(holder: bpy.types.Object) -> list[str]:
    return [name for name in holder.get(SLIDERS, "").splitlines() if name in holder]


def path_of(slider: str) -> str:
    return f'["{bpy.utils.escape_identifier(slider)}"]'


def drive(owner: bpy.types.bpy_struct, value: str, holder: bpy.types.Object, sliders: Sequence[str], by: str) -> None:
    """The expression calls the sliders s0, s1 and so on. It is simple enough for Blender to need no Python for it."""
    driver = owner.driver_add(value).driver
    for number, slider in enumerate(sliders):
        variable = driver.variables.new()
        variable.name, variable.targets[0].id, variable.targets[0].data_path = f"s{number}", holder, path_of(slider)
    driver.expression = by


def keys_of(objects: Sequence[bpy.types.Object]) -> list[bpy.types.Key]:
    return [each.data.shape_keys for each in meshes_of(objects) if each.data.shape_keys]


def add_weights(holder: bpy.types.Object, objects: Sequence[bpy.types.Object], weights: dict[str, float]) -> None:
    """A slider for each input. Its key has its share of their sum."""
    total = " + ".join(f"s{number}" for number in range(len(weights)))
    for name, weight in weights.items():
        add_slider(holder, name, weight)
    for keys in keys_of(objects):
        for number, name in enumerate(weights):
            if name in keys.key_blocks:
                drive(keys.key_blocks[name], "value", holder, list(weights), f"s{number} / max({total}, 1e-6)")


def add_progress(holder: bpy.types.Object, objects: Sequence[bpy.types.Object]) -> None:
    """One slider in place of the clip that plays a spread. It moves the joints on top of any other action."""
    add_slider(holder, "Progress", 0.5)
    for keys in keys_of(objects):
        keys.animation_data_clear()
        steps = keys.key_blocks[1:]
        for number, key in enumerate(steps, 1):
            drive(key, "value", holder, ["Progress"], f"max(0, 1 - abs(s0 * {len(steps)} - {number}))")
    for rig in (each for each in objects if each.pose and each.animation_data):
        data = rig.animation_data
        data.action = None
        for track in [track for track in data.nla_tracks if track.name == SPREAD]:
            follow(rig, track.strips[0], holder)
            data.nla_tracks.remove(track)


def follow(rig: bpy.types.Object, strip: bpy.types.NlaStrip, holder: bpy.types.Object) -> None:
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
        constraint = bone.constraints.new("ACTION")
        constraint.name, constraint.action, constraint.mix_mode = SPREAD, strip.action, "BEFORE_SPLIT"
        # Blender 4.4 and later.
        if hasattr(strip, "action_slot"):
            constraint.action_slot = strip.action_slot
        constraint.frame_start, constraint.frame_end = (round(frame) for frame in strip.action.frame_range)
        constraint.use_eval_time = True
        drive(constraint, "eval_time", holder, ["Progress"], "s0")


def play_like(own: Group, objects: Sequence[bpy.types.Object]) -> None:
    """Gives the new armature its copy of the action that the user's own has, or else none."""
    playing = []
    for data in (it.animation_data for it in own if it.pose and it.animation_data and it.animation_data.action):
        # The exporter calls an action after the track that it is stashed on, if there is one.
        stashes = [track for track in data.nla_tracks if any(strip.action == data.action for strip in track.strips)]
        playing += [each.name for each in (data.action, *stashes)]
    for data in (each.animation_data for each in objects if each.pose and each.animation_data):
        track = next((track for track in data.nla_tracks if track.name in playing), None)
        data.action = track and track.strips[0].action
        if track and hasattr(data, "action_slot"):
            data.action_slot = track.strips[0].action_slot
        for bone in data.id_data.pose.bones:
            bone.matrix_basis.identity()
