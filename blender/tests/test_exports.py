"""Exports, as Blender's own importers read them."""

import re
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest

SAMPLES = Path(__file__).parents[2] / "tests/files"


def posed(load, path, seconds):
    """The distinct places of the vertices of a file, so long into its animation."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    load(filepath=str(path))
    (mesh,) = [each for each in bpy.data.objects if each.type == "MESH" and each.data.shape_keys]
    scene, start = bpy.context.scene, min(action.frame_range[0] for action in bpy.data.actions)
    scene.frame_set(round(start + seconds * scene.render.fps / scene.render.fps_base))
    evaluated = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
    places = np.array([evaluated.matrix_world @ vertex.co for vertex in evaluated.data.vertices])
    return np.unique(places.round(3) + 0.0, axis=0)


def test_an_fbx_plays_its_rig_and_its_key_alike_as_a_glb(extension, tmp_path):
    source, glb = SAMPLES / "step-rigged.fbx", tmp_path / "step.glb"
    session = sys.modules["barymorph"].solve([source, SAMPLES / "step.off"])
    session.export(glb, weights=[1, 0], topology=0, frame="files")
    start, end = (posed(bpy.ops.import_scene.fbx, source, seconds) for seconds in (0, 1))
    assert np.abs(start - end).max() > 0.5
    for seconds, wanted in enumerate([start, end]):
        np.testing.assert_allclose(posed(bpy.ops.import_scene.gltf, glb, seconds), wanted, atol=2e-3)


def opened(load, path):
    """What Blender makes of a character: its counts and names, and the moments of its surface at two times."""
    for things in (bpy.data.objects, bpy.data.meshes, bpy.data.actions, bpy.data.materials, bpy.data.images):
        bpy.data.batch_remove(things)
    load(filepath=str(path))
    scene, meshes = (
        bpy.context.scene,
        [each for each in bpy.data.objects if each.type == "MESH" and each.data.materials],
    )
    facts = {
        "triangles": sum(len(each.data.loop_triangles) for each in meshes),
        "textures": {tuple(image.size) for image in bpy.data.images if image.users},
        "bones": {bone.name.replace(".", "_") for each in bpy.data.objects if each.pose for bone in each.pose.bones},
        "keys": {key.name for each in meshes if each.data.shape_keys for key in each.data.shape_keys.key_blocks[1:]},
    }
    # Each format has its own stand-in for a missing name.
    for kind in ("bones", "keys"):
        facts[kind] = sorted(re.sub(r"^(Node_|Bone|target_|Key )\d*$", "", name) for name in facts[kind])
    moments, start = [], min(action.frame_range[0] for action in bpy.data.actions)
    for seconds in (0, 0.2):
        frame = start + seconds * scene.render.fps / scene.render.fps_base
        scene.frame_set(int(frame), subframe=frame % 1)
        posed = [each.evaluated_get(bpy.context.evaluated_depsgraph_get()) for each in meshes]
        corners = np.array(
            [it.matrix_world @ it.data.vertices[loop.vertex_index].co for it in posed for loop in it.data.loops]
        )
        moments.append(np.concatenate([corners.min(0), corners.max(0), corners.mean(0), corners.std(0)]))
    return facts, np.array(moments)


@pytest.mark.parametrize(
    "inputs", [["../../assets/baker.glb", "../../assets/scholar.glb"], ["step-dressed.glb", "step.off"]]
)
def test_a_halfway_character_opens_alike_in_every_format(extension, tmp_path, inputs):
    session = sys.modules["barymorph"].solve([SAMPLES / name for name in inputs], ignore_looks=True)
    loaders = {"glb": bpy.ops.import_scene.gltf, "gltf": bpy.ops.import_scene.gltf, "fbx": bpy.ops.import_scene.fbx}
    found = {}
    for kind in ("glb", "gltf", "fbx", "usda", "usdc", "usdz"):
        [path] = session.export(tmp_path / f"half way.{kind}", weights=[1, 1], topology="heaviest", frame="files")
        found[kind] = opened(loaders.get(kind, bpy.ops.wm.usd_import), path)
    facts, moments = found["glb"]
    assert facts["textures"] and facts["bones"] and np.abs(moments[0] - moments[1]).max() > 0.01
    for kind, (own_facts, own_moments) in found.items():
        assert own_facts == facts, kind
        np.testing.assert_allclose(own_moments, moments, atol=3e-3, err_msg=kind)
