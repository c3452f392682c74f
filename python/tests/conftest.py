import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import trimesh

import barymorph

ROOT = Path(__file__).resolve().parents[2]


def lumpy(subdivisions, stretch):
    """A shape without symmetries."""
    ball = trimesh.creation.icosphere(subdivisions)
    lumps = np.array([[1, 0, 0], [0, 1, 0.2], [-0.5, -0.3, 0.8]])
    radii = 1 + np.exp(-6 * ((ball.vertices[:, None] - lumps) ** 2).sum(axis=2)) @ [1.5, 0.9, 0.5]
    return np.array(ball.vertices * radii[:, None] * stretch), np.array(ball.faces)


@pytest.fixture(scope="session")
def meshes():
    return [lumpy(3, [1, 1, 1]), lumpy(2, [1.2, 1, 0.9])]


@pytest.fixture(scope="session")
def session(meshes):
    return barymorph.solve(meshes)


@pytest.fixture(scope="session")
def figures():
    return sorted((ROOT / "assets").glob("*.ply"))


@pytest.fixture(scope="session")
def command():
    """Runs the program that the variable BARYMORPH names."""

    def run(*arguments):
        return subprocess.run([os.environ["BARYMORPH"], *arguments], check=True, stdout=subprocess.PIPE).stdout

    return run
