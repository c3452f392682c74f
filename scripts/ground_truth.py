"""Collections of meshes whose true matches are known, and the error of a match.

A collection's folder has NAME.off for each mesh, truth/NAME.vts with its vertex (from 1) for each point of a template,
and pairs.txt with two names a line. The remeshed FAUST and TOSCA collections of Ren et al. come with such .vts files.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import trimesh
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array
from scipy.spatial.transform import Rotation

PROBES = 300


def pairs(folder: Path) -> list[list[str]]:
    return [line.split() for line in (folder / "pairs.txt").read_text().splitlines() if line.strip()]


@dataclass(frozen=True)
class Copy:
    """A mesh of a collection, and its vertices for the probes of the template."""

    mesh: trimesh.Trimesh
    probes: NDArray[np.int64]

    @classmethod
    def read(cls, folder: Path, name: str, random: np.random.Generator, *, turned: bool = True) -> "Copy":
        """It is renumbered at random, and if it is `turned` as well, it gives nothing away."""
        mesh = trimesh.load_mesh(folder / f"{name}.off", process=False)
        order = random.permutation(len(mesh.vertices))
        numbers, points = np.argsort(order), np.array(mesh.vertices[order])
        if turned:
            points = Rotation.random(rng=random).apply(points) + random.normal(size=3)
        truth = numbers[np.loadtxt(folder / "truth" / f"{name}.vts", dtype=np.int64) - 1]
        probes = truth[np.linspace(0, len(truth) - 1, PROBES).astype(int)]
        return cls(trimesh.Trimesh(points, numbers[mesh.faces], process=False), probes)

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        """From each probe to every vertex, along the edges."""
        mesh, count = self.mesh, len(self.mesh.vertices)
        graph = csr_array((mesh.edges_unique_length, tuple(mesh.edges_unique.T)), shape=(count, count))
        return np.asarray(csgraph.dijkstra(graph, directed=False, indices=self.probes))


def written(copies: Sequence[Copy], folder: str) -> list[Path]:
    files = [Path(folder, f"{number}.off") for number in range(len(copies))]
    for copy, file in zip(copies, files, strict=True):
        copy.mesh.export(file)
    return files


def error(source: Copy, target: Copy, partners: Sequence[int]) -> float:
    """The mean geodesic distance from a probe's partner to its true one, in % of the square root of the area."""
    found = np.array(partners)[source.probes]
    return float(100 * target.distances[np.arange(PROBES), found].mean() / np.sqrt(target.mesh.area))
