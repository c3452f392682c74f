"""Exports, as Blender's own importers read them."""

import sys
from pathlib import Path

import bpy
import numpy as np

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
