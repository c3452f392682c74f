#!/usr/bin/env python3
"""Time Barymorph beside POT on two meshes, and evaluate both plans on the same shortest-path gauges.

The meshes must be connected and in a format that trimesh reads. POT needs ten minutes and 3 GB at 5,000 vertices.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import ot
import trimesh
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

Array = NDArray[np.float64]


def welded(path: Path) -> trimesh.Trimesh:
    """The mesh with one vertex at each place, so that both programs count the same points."""
    mesh = trimesh.load_mesh(path, process=False)
    places, numbers = np.unique(mesh.vertices, axis=0, return_inverse=True)
    result = trimesh.Trimesh(places, numbers.ravel()[mesh.faces], process=False)
    result.remove_unreferenced_vertices()
    return result


def path_lengths(mesh: trimesh.Trimesh) -> Array:
    count = len(mesh.vertices)
    graph = csr_array((mesh.edges_unique_length, tuple(mesh.edges_unique.T)), shape=(count, count))
    return np.asarray(csgraph.shortest_path(graph, method="D", directed=False))


def describe(plan: csr_array, first: Array, second: Array) -> str:
    """The plan's GW value, and how far its marginals are from uniform."""
    margins = [plan.sum(axis=1), plan.sum(axis=0)]
    own = sum(margin @ np.square(gauge) @ margin for margin, gauge in zip(margins, (first, second), strict=True))
    shared = np.vdot(plan @ second, (plan.T @ first).T)
    error = max(np.abs(margin - 1 / margin.size).sum() for margin in margins)
    return f"GW {np.sqrt(max(own - 2 * shared, 0)):.6g}, marginal error {error:.1e}"


def seconds_of(*command: str | Path) -> float:
    """The median of three runs."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - began)
    return sorted(times)[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("barymorph", type=Path, help="the program")
    parser.add_argument("meshes", type=Path, nargs=2)
    arguments = parser.parse_args()
    program, meshes = arguments.barymorph.resolve(), [welded(path) for path in arguments.meshes]

    began = time.perf_counter()
    first, second = map(path_lengths, meshes)
    gauge_seconds = time.perf_counter() - began
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        sys.exit("a mesh has loose parts, between which POT has no distance")

    with tempfile.TemporaryDirectory() as name:
        files, session, table = [Path(name, "1.off"), Path(name, "2.off")], Path(name, "s.bary"), Path(name, "p.csv")
        for mesh, file in zip(meshes, files, strict=True):
            mesh.export(file, digits=17)
        default = seconds_of(program, "solve", *files, "-o", session)
        paper = seconds_of(program, "solve", *files, "-o", session, "--preset", "paper")
        seconds_of(program, "export", session, "--plan", "-o", table)
        masses, rows, columns = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    plan = csr_array((masses, (rows.astype(int), columns.astype(int))), shape=(len(first), len(second)))
    print(f"default preset: {default:.2f} s")
    print(f"paper preset:   {paper:.2f} s, {describe(plan, first, second)}", flush=True)

    began = time.perf_counter()
    theirs = ot.gromov.gromov_wasserstein(first, second, numItermaxEmd=10**8)
    pot = gauge_seconds + time.perf_counter() - began
    print(f"POT {ot.__version__}: {pot:.2f} s with its gauges, {describe(csr_array(theirs), first, second)}")
    print(f"speed-up: {pot / default:.1f} times by default, {pot / paper:.1f} times on the same problem")


if __name__ == "__main__":
    main()
