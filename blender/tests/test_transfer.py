from pathlib import Path

import bpy
import numpy as np
import pytest
from test_operators import points, select

ASSETS = Path(__file__).parents[2] / "assets"


def person(name, x):
    """The armature of one of the demo's people, and its meshes as one."""
    bpy.ops.import_scene.gltf(filepath=str(ASSETS / f"{name}.glb"))
    rig = next(each for each in bpy.context.selected_objects if each.type == "ARMATURE")
    rig.location.x = x
    select(*(each for each in rig.children if each.type == "MESH"))
    bpy.ops.object.join()
    return rig, bpy.context.active_object


def walked(mesh, walker):
    """The vertices a quarter of the way through the walk of the second one's armature. Each has its own pace."""
    frame = walker.parent.animation_data.action.frame_range[1] / 4
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    evaluated = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return points(evaluated.data.vertices) @ np.array(mesh.matrix_world)[:3, :3].T + np.array(mesh.matrix_world)[:3, 3]


def counts():
    return [len(each) for each in (bpy.data.objects, bpy.data.meshes, bpy.data.materials, bpy.data.images)]


@pytest.fixture
def people(extension):
    """A boy who walks, and beside him a sailor without an action, with the way that he used to walk."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes, *bpy.data.actions])
    bpy.context.scene.barymorph.pins.clear()
    for name in ("candidate", "ignore_rigs", "network"):
        bpy.context.scene.barymorph.property_unset(name)
    bpy.context.scene.barymorph.ignore_looks = True
    rig, sailor = person("sailor", 3)
    truth, action = walked(sailor, sailor), rig.animation_data.action
    rig.animation_data_clear()
    bpy.data.actions.remove(action)
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
    _, boy = person("pupil", 0)
    select(sailor, boy)
    return boy, sailor, truth


@pytest.mark.parametrize("is_statue", [True, False])
def test_a_statue_gains_a_rig_and_a_rig_gains_the_walk(people, is_statue):
    boy, sailor, truth = people
    if is_statue:
        rig, place = sailor.parent, sailor.matrix_world.copy()
        sailor.modifiers.clear()
        sailor.vertex_groups.clear()
        bpy.data.objects.remove(rig)
        sailor.matrix_world = place
    select(sailor, boy)
    rest, before = walked(sailor, boy), counts()
    assert bpy.ops.barymorph.transfer_rig() == {"FINISHED"}
    assert counts() == [before[0] + is_statue, *before[1:]] and "_BARYMORPH" not in sailor.data.attributes
    stride, error = (np.linalg.norm(each - truth, axis=1) for each in (rest, walked(sailor, boy)))
    assert np.percentile(error, 99) < 0.3 * stride.max()


def test_keys_reach_the_users_own_mesh(people):
    boy, sailor, _ = people
    with pytest.raises(RuntimeError, match="has no shape keys"):
        bpy.ops.barymorph.transfer_keys()
    boy.shape_key_add(name="Basis")
    dome = boy.shape_key_add(name="Dome")
    shape = points(dome.data)
    top = shape[:, 2].max()
    shape[:, 2] += (shape[:, 2] - 0.9 * top).clip(0)
    dome.data.foreach_set("co", shape.ravel())
    rest, before = points(sailor.data.vertices), counts()
    assert bpy.ops.barymorph.transfer_keys() == {"FINISHED"}
    basis, key = sailor.data.shape_keys.key_blocks
    assert key.name == "Dome" and np.array_equal(points(basis.data), rest) and counts() == before
    steps = points(key.data) - rest
    assert 0.06 < steps[:, 2].max() / rest[:, 2].max() < 0.14 and not steps[rest[:, 2] < 0.7 * rest[:, 2].max()].any()
