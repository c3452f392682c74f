import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from conftest import lumpy
from PIL import Image
from scipy.spatial import procrustes

import barymorph

STRETCHES = [[0.9, 1, 1], [1, 1, 1.03], [1.1, 1, 1]]


def test_landmarks_reach_each_specimen_and_are_nan_where_it_is_cut(tmp_path):
    vertices, faces = lumpy(4, [1, 1, 1])
    tips = vertices.argmax(axis=0)
    (tmp_path / "tips.csv").write_text(
        "".join(f"{k}_tip,{x},{y},{z}\n" for k, (x, y, z) in zip("xyz", vertices[tips], strict=True))
    )
    whole, cut = lumpy(4, [0.9, 1.1, 1]), (vertices, faces[vertices[faces, 0].max(axis=1) < 1.8])
    found = barymorph.wrap((vertices, faces), [whole, cut], landmarks=tmp_path / "tips.csv")
    assert found.landmark_names == ["x_tip", "y_tip", "z_tip"] and np.array_equal(found.faces, faces)
    assert np.abs(found.landmarks[0] - whole[0][tips]).max() < 0.03 and np.abs(found.shapes[0] - whole[0]).mean() < 0.01
    assert (
        np.isnan(found.landmarks[1, :, 0]).tolist() == [True, False, False] and found.missing[1] > found.missing[0] == 0
    )
    with pytest.raises(ValueError, match="out of range|has no vertex|vertex 99999"):
        barymorph.wrap(whole, [whole], pins={0: [(0, 99999)]})


def test_two_shapes_are_as_far_apart_as_scipy_has_them():
    first, second = np.random.default_rng(0).normal(size=(2, 30, 3))
    second = first + 0.2 * second
    found = barymorph.statistics([first, 3 * second[:, [1, 2, 0]] + 5])
    cosine = np.sqrt(1 - procrustes(first, second)[2])
    assert np.ptp(found.scores) == pytest.approx(np.sqrt(2 - 2 * cosine), rel=1e-5)
    assert found.sizes[0] == pytest.approx(np.linalg.norm(first - first.mean(axis=0)))
    assert found.modes.shape == (1, 30, 3) and barymorph.statistics([first]).scores.shape == (1, 0)
    with pytest.raises(ValueError, match="shape 2"):
        barymorph.statistics([first, np.nan * first])


def test_the_example_plots_a_folder(tmp_path, monkeypatch):
    for number, stretch in enumerate(STRETCHES):
        trimesh.Trimesh(*lumpy(3, stretch)).export(tmp_path / f"{number}.ply")
    monkeypatch.setattr(sys, "argv", ["population.py", str(tmp_path), str(tmp_path / "scores.png")])
    scores = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "population.py"))["found"].scores[:, 0]
    assert np.argsort(scores)[1] == 1 and np.asarray(Image.open(tmp_path / "scores.png").convert("L")).min() < 50
