from types import SimpleNamespace

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

LUMPS = np.array([[1, 0, 0], [0, 1, 0.2], [-0.5, -0.3, 0.8]])


def points(data):
    return np.array([point.co for point in data])


def shaped(name, heights, lumps=LUMPS):
    """Makes the new sphere lumpy."""
    made = bpy.context.active_object
    ball = points(made.data.vertices)
    radii = 1 + np.exp(-6 * ((ball[:, None] - lumps) ** 2).sum(axis=2)) @ heights
    made.data.vertices.foreach_set("co", (ball * radii[:, None]).ravel())
    made.data.update()
    made.name = name
    return made


def select(active, *others):
    bpy.context.view_layer.update()
    for each in bpy.data.objects:
        each.select_set(each == active or each in others)
    bpy.context.view_layer.objects.active = active


def lumps_of(shape):
    """How far the shape reaches in the direction of each lump."""
    return (shape @ (LUMPS / np.linalg.norm(LUMPS, axis=1, keepdims=True)).T).max(axis=0)


@pytest.fixture
def pair(extension):
    """A rigged sphere of quads, and one of triangles elsewhere, of another size, whose second lump is longer."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
    bpy.context.scene.barymorph.pins.clear()
    for name in ("candidate", "ignore_looks", "ignore_rigs", "network"):
        bpy.context.scene.barymorph.property_unset(name)
    bpy.context.preferences.system.use_online_access = False
    bpy.ops.object.armature_add()
    rig = bpy.context.active_object
    bpy.ops.mesh.primitive_uv_sphere_add(segments=48, ring_count=24, location=(0, 1, 2), rotation=(0, 0, 0.5))
    hero = shaped("Hero", [1.5, 0.7, 0.3])
    hero.scale = (2, 2, 2)
    hero.vertex_groups.new(name="Bone").add(range(100), 0.5, "REPLACE")
    hero.modifiers.new("Rig", "ARMATURE").object = rig
    hero.modifiers.new("Smooth", "SUBSURF")
    rig.pose.bones["Bone"].location.x = 1
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, location=(9, 0, 0))
    other = shaped("Other", [1.5, 1.1, 0.3])
    select(hero, other)
    return hero, other


def state(of):
    mesh = of.data
    return (
        points(mesh.vertices).tolist(),
        [tuple(polygon.vertices) for polygon in mesh.polygons],
        [tuple(corner.uv) for corner in mesh.uv_layers[0].data],
        [[group.weight for group in vertex.groups] for vertex in mesh.vertices],
        [modifier.name for modifier in of.modifiers],
        of.modifiers["Rig"].object.name,
        np.array(of.matrix_world).tolist(),
    )


def test_a_key_has_the_others_shape_and_one_undo_takes_it_back(pair):
    hero, other = pair
    before = state(hero)
    bpy.ops.ed.undo_push()
    assert bpy.ops.barymorph.add_as_shape_keys("EXEC_DEFAULT", True) == {"FINISHED"}
    basis, key = hero.data.shape_keys.key_blocks
    assert (basis.name, key.name, key.value) == ("Basis", "Other", 0)
    assert state(hero) == before and points(basis.data).tolist() == before[0]
    assert np.allclose(lumps_of(points(key.data)), lumps_of(points(other.data.vertices)), atol=0.17)
    assert not np.allclose(lumps_of(points(key.data)), lumps_of(points(basis.data)), atol=0.17)
    bpy.ops.ed.undo()
    assert bpy.data.objects["Hero"].data.shape_keys is None and state(bpy.data.objects["Hero"]) == before


def test_earlier_keys_stay(pair):
    hero, _ = pair
    hero.shape_key_add(name="Rest")
    smile = hero.shape_key_add(name="Smile")
    smile.data[0].co.x, smile.value = 7, 1
    bpy.ops.barymorph.add_as_shape_keys()
    keys = hero.data.shape_keys.key_blocks
    assert keys.keys() == ["Rest", "Smile", "Other"] and (keys[1].data[0].co.x, keys[1].value) == (7, 1)
    assert np.abs(points(keys[2].data) - points(keys[0].data)).max() < 1


def test_a_morph_has_a_key_on_each_object(pair):
    hero, other = pair
    hero.modifiers.clear()
    assert bpy.ops.barymorph.morph() == {"FINISHED"}
    morph = bpy.context.active_object
    keys = morph.data.shape_keys.key_blocks
    assert morph.name == "Morph" and keys.keys() == ["Basis", "Hero", "Other"] and hero.data.shape_keys is None
    own, theirs = (points(keys[k].data) @ np.array(hero.matrix_world.inverted())[:3, :3].T for k in (1, 2))
    shift = points(hero.data.vertices).max(axis=0) - own.max(axis=0)
    surface = BVHTree.FromObject(hero, bpy.context.evaluated_depsgraph_get())
    assert max(surface.find_nearest(point)[3] for point in own + shift) < 1e-3
    assert np.allclose(lumps_of(theirs + shift), lumps_of(points(other.data.vertices)), atol=0.17)


def test_a_vertex_group_limits_a_key_to_its_region(pair):
    hero, other = pair
    rest = points(hero.data.vertices)
    inside = (rest @ LUMPS[1] / np.linalg.norm(rest, axis=1) - 0.55).clip(0, 0.2) / 0.2
    group = hero.vertex_groups.new(name="Lump")
    for vertex, share in enumerate(inside):
        group.add([vertex], share, "REPLACE")
    other.barymorph.region = "Lump"
    bpy.ops.barymorph.add_as_shape_keys()
    key = points(hero.data.shape_keys.key_blocks["Other"].data)
    assert lumps_of(key)[1] > lumps_of(rest)[1] + 0.15 and np.abs(key - rest)[inside == 0].max() < 0.03
    other.barymorph.region = "Wing"
    with pytest.raises(RuntimeError, match="no vertex group Wing"):
        bpy.ops.barymorph.morph()


def test_half_a_mesh_under_a_mirror_is_matched_whole_and_keeps_its_seam(pair):
    lumps = np.array([[0.9, 0.4, 0], [-0.9, 0.4, 0], [0, 0, 1]])
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=4, location=(5, 0, 0))
    whole = shaped("Whole", [1.0, 1.0, 0.6], lumps)
    bpy.ops.mesh.primitive_uv_sphere_add()
    half = shaped("Half", [0.7, 0.7, 0.6], lumps)
    kept = [list(face.vertices) for face in half.data.polygons if face.center.x > 0]
    used = sorted({vertex for face in kept for vertex in face})
    rest, half.data = points(half.data.vertices)[used], bpy.data.meshes.new("Half")
    half.data.from_pydata(rest.tolist(), [], [np.searchsorted(used, face).tolist() for face in kept])
    half.modifiers.new("Mirror", "MIRROR")
    select(half, whole)
    count = len(bpy.data.objects)
    bpy.ops.barymorph.add_as_shape_keys()
    key, seam = points(half.data.shape_keys.key_blocks["Whole"].data), np.abs(rest[:, 0]) < 1e-5
    assert np.abs(key[seam, 0]).max() < 1e-5 and key[:, 0].min() > -0.01 and len(bpy.data.objects) == count
    assert key[:, 0].max() > rest[:, 0].max() + 0.1


def empty_at(of, lump):
    local = points(of.data.vertices)
    vertex = int(np.argmax(local @ LUMPS[lump]))
    bpy.ops.object.empty_add(location=of.matrix_world @ of.data.vertices[vertex].co)
    return bpy.context.active_object, vertex


def test_a_pair_of_empties_pins_the_match(pair):
    hero, other = pair
    (first, _), (second, vertex) = empty_at(other, 0), empty_at(hero, 1)
    select(first, second)
    bpy.ops.barymorph.add_pin()
    select(hero, other)
    bpy.ops.barymorph.add_as_shape_keys()
    key = points(hero.data.shape_keys.key_blocks["Other"].data)
    reaches = np.linalg.norm(key, axis=1)
    assert np.linalg.norm(key[vertex] - key[np.argmax(reaches)]) < 0.4

    bpy.context.scene.collection.objects.link(spare := first.copy())
    bpy.context.scene.barymorph.pins[0].first, bpy.context.scene.barymorph.pins[0].second = first, spare
    select(spare)
    bpy.ops.object.delete()
    select(hero, other)
    assert bpy.ops.barymorph.add_as_shape_keys() == {"FINISHED"}, "a deleted empty is no pin"

    bpy.context.scene.barymorph.pins[0].first, bpy.context.scene.barymorph.pins[0].second = first, second
    second.location = first.location
    select(hero, other)
    with pytest.raises(RuntimeError, match="lie on the same object"):
        bpy.ops.barymorph.morph()
    bpy.ops.barymorph.remove_pin(index=0)
    assert not bpy.context.scene.barymorph.pins


def test_the_candidate_and_the_mirror_change_the_key(pair, extension):
    hero, other = pair
    for bpy.context.scene.barymorph.candidate, other.barymorph.mirror in [(1, False), (1, True), (2, False)]:
        bpy.ops.barymorph.add_as_shape_keys()
    assert extension.solving.status.summary.startswith("Candidate 2 of")
    best, *rest = (points(key.data) for key in hero.data.shape_keys.key_blocks[1:])
    assert min(np.abs(key - best).max() for key in rest) > 0.1


def test_a_refusal_is_reported_and_changes_nothing(pair, extension):
    hero, other = pair
    hero.barymorph.partial = other.barymorph.partial = True
    with pytest.raises(RuntimeError, match="at least one input must be whole"):
        bpy.ops.barymorph.add_as_shape_keys()
    assert hero.data.shape_keys is None and "whole" in extension.solving.status.warning
    assert bpy.ops.barymorph.morph.poll()
    select(hero)
    assert not bpy.ops.barymorph.morph.poll()


def test_an_unsure_match_is_warned_of(pair, extension):
    bpy.ops.mesh.primitive_torus_add(minor_radius=0.05)
    select(pair[0], bpy.context.active_object)
    with pytest.warns(UserWarning, match="unsure"):
        bpy.ops.barymorph.morph()
    assert "unsure" in extension.solving.status.warning and "--" not in extension.solving.status.warning
    assert "(Add Pin)" in extension.solving.status.warning


def started(extension):
    """Add as Shape Keys as a click starts it. Without a window Blender sends no events, so the test does."""
    kinds = [extension.solving.Solving, extension.operators.BARYMORPH_OT_add_as_shape_keys]
    methods = {name: value for kind in kinds for name, value in vars(kind).items() if callable(value)}
    operator = type("Operator", (), {**methods, "report": lambda *_: None})()
    operator.begin(bpy.context)
    operator.timer = bpy.context.window_manager.event_timer_add(0.1)
    return operator, lambda kind: operator.modal(bpy.context, SimpleNamespace(type=kind, value="PRESS"))


def test_events_pass_during_a_solve_and_esc_cancels(pair, extension):
    operator, send = started(extension)
    assert send("MIDDLEMOUSE") == {"PASS_THROUGH"} and not bpy.ops.barymorph.morph.poll()
    assert send("ESC") == {"CANCELLED"} and operator.stop.is_set()
    operator.future.exception()
    assert pair[0].data.shape_keys is None and bpy.ops.barymorph.morph.poll()


@pytest.mark.parametrize("is_edited", [False, True])
def test_the_result_is_taken_unless_the_mesh_was_edited_meanwhile(pair, extension, is_edited):
    operator, send = started(extension)
    pair[0].data.vertices[0].co.x += is_edited
    operator.future.result()
    assert send("TIMER") == {"CANCELLED" if is_edited else "FINISHED"}
    assert (pair[0].data.shape_keys is None) == is_edited


@pytest.mark.parametrize("is_online", [False, True])
def test_the_switches_and_online_access_reach_the_solve(pair, extension, monkeypatch, is_online):
    def solve(_, **options):
        asked.update(options)
        raise OSError("model.safetensors: the image network is missing")

    asked, settings = {}, bpy.context.scene.barymorph
    monkeypatch.setattr(extension.problem.barymorph, "solve", solve)
    bpy.context.preferences.system.use_online_access = is_online
    settings.ignore_looks, settings.ignore_rigs, settings.network = is_online, not is_online, "/nets"
    with pytest.raises(RuntimeError, match="missing"):
        bpy.ops.barymorph.morph()
    assert extension.solving.status.warning.endswith("missing")
    given = [asked[name] for name in ("download", "ignore_looks", "ignore_rigs", "network")]
    assert given == [is_online, is_online, not is_online, "/nets"]
