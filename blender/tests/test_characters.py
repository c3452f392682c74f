import bpy
import numpy as np
import pytest
from test_operators import points, select
from test_transfer import person


@pytest.fixture
def pair(extension):
    """The armatures of a boy and a sailor. The boy is cut into more objects than a morph has inputs."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes, *bpy.data.actions])
    settings = bpy.context.scene.barymorph
    settings.pins.clear()
    for name in ("candidate", "ignore_rigs", "network", "inputs"):
        settings.property_unset(name)
    settings.ignore_looks = True
    (sailor, _), (boy, mesh) = person("sailor", 3), person("pupil", 0)
    boy.name, sailor.name = "Boy", "Sailor"
    select(mesh)
    bpy.ops.mesh.separate(type="MATERIAL")
    while len(boy.children) < 9:
        bpy.context.scene.collection.objects.link(
            extra := min(boy.children, key=lambda it: len(it.data.vertices)).copy()
        )
        extra.data = extra.data.copy()
    select(boy, sailor, *boy.children, *sailor.children)
    yield boy, sailor
    settings.property_unset("inputs")


def seen(top, frame=1):
    """The vertices of all that hangs on an object, in its own space."""
    top.update_tag()
    bpy.context.scene.frame_set(frame)
    graph, meshes = bpy.context.evaluated_depsgraph_get(), [it for it in top.children_recursive if it.type == "MESH"]
    matrices = [np.array(each.matrix_world) for each in meshes]
    local = [points(each.evaluated_get(graph).data.vertices) for each in meshes]
    return (
        np.concatenate([it @ matrix[:3, :3].T + matrix[:3, 3] for it, matrix in zip(local, matrices, strict=True)])
        - top.location
    )


def build(shape):
    """How deep a figure is at its belly, for its height."""
    heights = (shape[:, 2] - shape[:, 2].min()) / np.ptp(shape[:, 2])
    return np.ptp(shape[(heights > 0.36) & (heights < 0.44) & (np.abs(shape[:, 0]) < 0.08), 1]) / np.ptp(shape[:, 2])


def stand_still():
    for armature in bpy.data.armatures:
        armature.pose_position = "REST"


def test_a_character_is_one_input_and_each_of_its_meshes_gains_the_key(pair):
    boy, sailor = pair
    stand_still()
    assert bpy.ops.barymorph.add_as_shape_keys() == {"FINISHED"}
    before = build(seen(boy))
    for each in boy.children:
        each.data.shape_keys.key_blocks[1].value = 1
    assert abs(build(seen(boy)) - build(seen(sailor))) < 0.25 * (build(seen(sailor)) - before)


def test_loose_objects_count_by_their_collections(pair, extension):
    for rig in pair:
        bpy.context.scene.collection.children.link(own := bpy.data.collections.new(f"The {rig.name}"))
        for each in rig.children:
            each.parent, old = None, each.users_collection[0]
            each.modifiers.clear()
            old.objects.unlink(each)
            own.objects.link(each)
    meshes = [*bpy.data.collections["The Boy"].objects, *bpy.data.collections["The Sailor"].objects]
    select(*meshes)
    groups = extension.grouping.inputs(bpy.context)
    assert len(groups) == 2 and extension.grouping.name_of(groups[0]) == "The Boy"
    select(meshes[0], meshes[-1])
    assert [len(group) for group in extension.grouping.inputs(bpy.context)] == [1, 1]
    bpy.context.scene.barymorph.inputs = "COLLECTIONS"
    assert sum(len(group) for group in extension.grouping.inputs(bpy.context)) == len(meshes)


def test_a_morph_has_materials_and_a_rig_that_walks_and_sliders_that_can_be_keyed(pair, extension):
    boy, sailor = pair
    assert bpy.ops.barymorph.morph() == {"FINISHED"}
    morph = bpy.context.active_object
    meshes = [each for each in morph.children_recursive if each.type == "MESH"]
    assert len(meshes) == len(boy.children) and all(it.active_material and it.find_armature() for it in meshes)
    assert np.abs(seen(morph, 1) - seen(morph, 8)).max() > 0.1
    stand_still()
    own, theirs = extension.arrivals.sliders_of(morph)
    ends, middle = [build(seen(each)) for each in pair], build(seen(morph))
    for frame, morph[own], morph[theirs] in [(1, 0.7, 0.0), (9, 0.0, 0.2)]:
        for name in (own, theirs):
            morph.keyframe_insert(f'["{name}"]', frame=frame)
    assert np.allclose(
        [build(seen(morph, 1)), middle, build(seen(morph, 9))], np.linspace(*ends, 3), atol=0.25 * np.ptp(ends)
    )


def test_a_spread_starts_at_the_cursor_and_renders_with_its_progress_on_one_slider(pair, tmp_path):
    boy, sailor = pair
    scene, hand = bpy.context.scene, max(seen(boy), key=lambda point: point[0])
    scene.cursor.location = hand
    assert bpy.ops.barymorph.spread() == {"FINISHED"}
    spread, shapes = bpy.context.active_object, []
    for spread["Progress"] in (0.0, 0.15, 1.0):
        shapes.append(seen(spread, 1))
        assert np.abs(shapes[-1] - seen(spread, 8)).max() > 0.1, "it walks"
    moved = np.linalg.norm(shapes[1] - shapes[0], axis=1) > 0.005
    assert moved.any() and shapes[0][moved, 0].min() > 0
    assert np.allclose([build(shapes[0]), build(shapes[2])], [build(seen(each)) for each in pair], rtol=0.15)

    bpy.ops.object.camera_add(location=(spread.location.x, -3, 0.6), rotation=(np.pi / 2, 0, 0))
    scene.camera, scene.render.engine, scene.cycles.samples = bpy.context.active_object, "CYCLES", 4
    scene.render.resolution_x = scene.render.resolution_y = 48
    scene.cycles.use_denoising, scene.render.film_transparent = False, True
    bpy.ops.object.light_add(type="SUN", rotation=(np.pi / 2, 0, 0))
    redness = []
    for spread["Progress"] in (0.0, 1.0):
        spread.update_tag()
        scene.render.filepath = str(tmp_path / f"{len(redness)}.png")
        bpy.ops.render.render(write_still=True)
        pixels = np.array(bpy.data.images.load(scene.render.filepath).pixels).reshape(48, 48, 4)
        red, _, blue, _ = pixels[24:28, 23:25].mean(axis=(0, 1))
        redness.append(red / blue)
    assert redness[0] > 1.2 * redness[1], "the boy has a red shirt, and the sailor wears blue"


def test_the_panel_draws_what_exists(pair, extension):
    class Layout:
        """Fails on a property or a button that Blender does not have."""

        def __getattr__(self, _):
            return lambda *_, **__: self

        def prop(self, owner, name, **_):
            drawn.append(owner.path_resolve(name))

        def operator(self, name, **_):
            getattr(bpy.ops.barymorph, name.removeprefix("barymorph.")).get_rna_type()
            return self

    drawn = []
    extension.arrivals.add_slider(pair[0], 'a "b"', 0.25)
    extension.solving.status.warning, extension.solving.status.notes = "", []
    extension.panel.BARYMORPH_PT_panel.draw(type("Panel", (), {"layout": Layout()}), bpy.context)
    assert drawn[:2] == [0.25, "CHARACTERS"]
