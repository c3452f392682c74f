import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import barymorph

pytestmark = pytest.mark.filterwarnings("ignore:the match is unsure")


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"mirror": [1], "candidate": 1, "up": "-z", "seed": 3}, "--mirror 2 --candidate 2 --up -z --seed 3"),
    ],
)
def test_the_session_is_the_command_lines(figures, command, tmp_path, options, flags):
    barymorph.solve(figures[:2], **options).save(tmp_path / "python.bary")
    command("solve", *figures[:2], *flags.split(), "-o", tmp_path / "command.bary")
    assert (tmp_path / "python.bary").read_bytes() == (tmp_path / "command.bary").read_bytes()


def test_a_registered_input_faces_outwards_mirrored_or_not(figures):
    session = barymorph.solve(figures[:2], mirror=[1], layered=False)
    for input in range(2):
        vertices, faces = session.registered(input)
        assert np.linalg.det(vertices[faces]).sum() > 0


def test_a_session_of_arrays_opens_in_the_program(session, command, tmp_path):
    session.save(tmp_path / "a.bary")
    facts = json.loads(command("info", tmp_path / "a.bary", "--json"))
    assert facts["gw"] == session.gw_values.tolist()
    assert facts["candidate_scores"] == [candidate.score for candidate in session.candidates]
    lines = command("export", tmp_path / "a.bary", "--map", "2:1", "-o", "-").split()
    assert [int(line) for line in lines] == barymorph.Session.open(tmp_path / "a.bary").vertex_map(1, 0).tolist()


@pytest.mark.parametrize(
    "form",
    [
        lambda v, f: (np.asfortranarray(v), np.asfortranarray(f.astype(np.uint16))),
        lambda v, f: (v.astype(">f8"), f.astype(np.float32)),
        lambda v, f: (np.repeat(v, 2, axis=0)[::2], f.astype(object)),
        lambda v, f: [v.tolist(), f.tolist()],
        lambda v, f: trimesh.Trimesh(v, f, process=False),
        lambda v, f: trimesh.Scene(trimesh.Trimesh(v, f, process=False)),
    ],
)
def test_every_form_of_a_mesh_gives_the_same(meshes, session, form):
    other = barymorph.solve([meshes[0], form(*meshes[1])])
    assert np.array_equal(other.shape().vertices, session.shape().vertices)


def test_the_map_finds_the_same_vertices(meshes, session):
    # The coarse sphere's vertices are the first of the fine one's.
    fine, coarse = meshes[0][0], meshes[1][0]
    assert np.linalg.norm(fine[session.vertex_map(1, 0)] - fine[: len(coarse)], axis=1).mean() < 0.15


def test_shapes_lie_on_the_inputs(meshes, session):
    vertices, faces = session.registered(1)
    assert np.array_equal(faces, session.shape([1, 3]).faces)
    assert trimesh.Trimesh(vertices, faces).volume == pytest.approx(trimesh.Trimesh(*meshes[1]).volume, rel=0.03)
    own, other = session.shape_keys(1)[::-1]
    assert np.allclose(own, meshes[1][0], atol=1e-5)
    assert np.allclose(other, session.shape([1, 0], topology=1).vertices)
    assert np.array_equal(session.registered(0, topology=1).faces, meshes[1][1])


def test_the_papers_plan_has_exact_marginals_and_its_gw_value():
    random = np.random.default_rng(0)
    clouds, masses = [random.random((40, 2)), random.random((55, 4))], random.random(40)
    first = barymorph.Input.points(clouds[0]).with_masses(masses)
    session = barymorph.solve([first, clouds[1]], preset="paper", gauge="euclidean")
    plan = session.plan().toarray()
    assert np.allclose(plan.sum(axis=1), masses / masses.sum()) and np.allclose(plan.sum(axis=0), 1 / 55)
    assert np.array_equal(session.plan(1, 0).toarray(), plan.T)
    weights, tuples = session.melting()
    a, b = (np.linalg.norm(c[t, None] - c[t], axis=2) for c, t in zip(clouds, tuples.T, strict=True))
    assert session.gw_values[0, 1] ** 2 == pytest.approx(weights @ (a - b) ** 2 @ weights, rel=1e-5)
    assert np.allclose(session.gauge([1, 3]), (a + 3 * b) / 4, atol=1e-6)
    assert session.registered(1).vertices.shape == (len(weights), 4)


def test_pins_and_candidates_change_the_match(meshes, session):
    tip = int(np.argmax(meshes[0][0][:, 0]))
    [other] = session.inputs[1].vertices_near([meshes[1][0][np.argmax(meshes[1][0][:, 1])]])
    for solved, is_near in [(session, False), (barymorph.solve(meshes, pins=[(tip, other)]), True)]:
        assert (np.linalg.norm(meshes[1][0][solved.vertex_map()[tip]] - meshes[1][0][other]) < 0.4) == is_near
    second = session.with_candidate(1)
    assert second.candidate == 1 and not np.array_equal(second.vertex_map(), session.vertex_map())


def test_exports_are_the_shapes(session, tmp_path):
    [file] = session.export(tmp_path / "mix.ply", weights=[1, 3])
    assert np.allclose(trimesh.load_mesh(file, process=False).vertices, session.shape([1, 3]).vertices, atol=1e-6)
    assert len(session.export(tmp_path / "strip", "grid", size=3, format="off")) == 3


@pytest.mark.filterwarnings("ignore:.*welded")
def test_people_give_a_crowd_and_lend_their_parts(tmp_path):
    session = barymorph.solve([Path(__file__).parents[2] / "assets" / name for name in ("pupil.glb", "scholar.glb")])
    assert (1, "Glasses") in session.lone_parts

    def faces(**keywords):
        [file] = session.export(tmp_path / "mix.glb", weights=[3, 1], topology="heaviest", **keywords)
        return len(trimesh.load_mesh(file, process=False).faces)

    assert len(session.shape(topology=0).faces) == faces() < faces(keep=["glasses"]) == faces(keep=[(1, "Glasses")])
    files = session.export(tmp_path / "crowd", "crowd", count=2, seed=5)
    assert [file.name for file in files] == ["1.glb", "2.glb", "weights.csv", "sheet.png"]
    with pytest.raises(ValueError, match="no such part"):
        faces(drop="hat")
    with pytest.raises(ValueError, match="give a topology"):
        session.export(tmp_path / "mix.glb", keep="glasses")


@pytest.mark.filterwarnings("ignore:.*welded")
def test_a_statue_gains_a_rig_and_a_sculpt(tmp_path):
    walker = Path(__file__).parents[2] / "assets" / "pupil.glb"
    statue = trimesh.load_mesh(walker.with_name("sailor.glb"), process=False)
    session = barymorph.solve([walker, (statue.vertices, statue.faces)], ignore_looks=True)
    own = session.shape([1, 0], topology=0)
    trimesh.Trimesh(own.vertices * [1.2, 1, 1], own.faces, process=False).export(tmp_path / "wide.ply")
    assert session.transfer(tmp_path / "walking.glb", rig=True, sculpts=tmp_path) == []
    glb = (tmp_path / "walking.glb").read_bytes()
    root = json.loads(glb[20 : 20 + int.from_bytes(glb[12:16], "little")])
    assert len(root["skins"]) == len(root["animations"]) == 1 and root["meshes"][0]["extras"]["targetNames"] == ["wide"]
    with pytest.raises(ValueError, match="has no shape keys"):
        session.transfer(tmp_path / "talking.glb", keys=True)
    with pytest.raises(ValueError, match="has no skeleton"):
        session.transfer(tmp_path / "walking.glb", 1, 0, rig=True)


def test_the_example_draws_a_grid(figures, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr(sys, "argv", ["grid.py", *map(str, figures[:4]), str(tmp_path / "grid.png")])
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "grid.py"))
    drawn = np.asarray(Image.open(tmp_path / "grid.png").convert("L")) < 230
    assert all(cell.mean() > 0.03 for row in np.array_split(drawn, 5) for cell in np.array_split(row, 5, axis=1))


def test_cures_name_keywords_or_the_callers_own_controls():
    balls = [trimesh.creation.icosphere(levels).apply_scale([1, 2, 0.6]) for levels in (3, 4)]
    session = barymorph.solve(balls, ignore_frames=True)
    assert "with_candidate(1)" in session.doubt and session.warnings == [session.doubt]
    assert "with_candidate" not in session.with_candidate(1).doubt
    notes, doubt = session.explain(lambda kind, number, plain: f"press {number}" if kind == "candidate" else None)
    assert not notes and doubt.endswith("nearly as well; press 1")
    with pytest.raises(ZeroDivisionError):
        session.explain(lambda *_: 1 / 0)


def test_the_switches_of_evidence_are_those_of_the_command(command, tmp_path):
    files = [Path(__file__).parents[2] / "tests" / "files" / name for name in ("step.obj", "step.stl")]
    command("solve", *files, "--ignore-looks", "--mirror-pins", "--pose", "saved", "-o", tmp_path / "command.bary")
    with pytest.warns(UserWarning, match="welded"):
        session = barymorph.solve(files, ignore_looks=True, mirror_pins=True, bind_pose=False, network=tmp_path)
    session.save(tmp_path / "python.bary")
    assert (tmp_path / "python.bary").read_bytes() == (tmp_path / "command.bary").read_bytes()
    assert barymorph.Session.open(tmp_path / "python.bary").with_candidate(1, network=tmp_path).candidate == 1


def test_weights_vary_by_vertex_and_go_past_a_corner(session, meshes, tmp_path):
    rest = meshes[0][0]
    assert np.array_equal(session.inputs[0].positions, rest) and session.regions == []
    even = session.shape(np.tile([3, 1], (len(rest), 1)), topology=0)
    assert np.array_equal(even.vertices, session.shape([3, 1], topology=0).vertices)
    share = (rest[:, 0] - 0.8).clip(0, 0.3) / 0.3
    rows = np.c_[1 - share, share]
    steps = np.linalg.norm(session.shape(rows, topology=0).vertices - rest, axis=1)
    assert steps.max() > 0.1 and steps[rest[:, 0] < 0].max() < 0.01
    own, theirs = session.shape_keys(0)
    past = session.shape([-0.5, 1.5], topology=0, exaggerate=True).vertices
    assert np.allclose(past, 1.5 * theirs - 0.5 * own, atol=1e-4)
    session.export(tmp_path / "a.glb", "keyed", keys={"lump": rows}, topology=0)
    session.export(tmp_path / "b.glb", "spread", spread=barymorph.Spread(0))
    assert b'"lump"' in (tmp_path / "a.glb").read_bytes() and b'"Spread 20"' in (tmp_path / "b.glb").read_bytes()
    for given, fault in [({"regions": {"wing": [0, 1]}}, "no region `wing`"), ({"weights": rows[:5]}, "weights for 5")]:
        with pytest.raises(ValueError, match=fault):
            session.shape(**given)
