#!/usr/bin/env python3
"""Measure Barymorph's vertex maps against ground truth, as the table in docs/matching.md does.

FOLDER has NAME.off for each mesh, truth/NAME.vts with its vertex (from 1) for each point of a template, and pairs.txt
with two names a line. The remeshed FAUST and TOSCA collections of Ren et al. come with such .vts files.
Every mesh is turned, moved and renumbered at random first. Errors are geodesic, in % of the square root of the area.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import trimesh
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array
from scipy.spatial.transform import Rotation

PROBES = 300


def scrambled(folder: Path, name: str, random: np.random.Generator) -> tuple[trimesh.Trimesh, NDArray[np.int64]]:
    """A copy that gives nothing away, and its vertices for the probes of the template."""
    mesh = trimesh.load_mesh(folder / f"{name}.off", process=False)
    order = random.permutation(len(mesh.vertices))
    numbers = np.argsort(order)
    points = Rotation.random(rng=random).apply(np.array(mesh.vertices[order])) + random.normal(size=3)
    truth = numbers[np.loadtxt(folder / "truth" / f"{name}.vts", dtype=np.int64) - 1]
    probes = truth[np.linspace(0, len(truth) - 1, PROBES).astype(int)]
    return trimesh.Trimesh(points, numbers[mesh.faces], process=False), probes


def error(arguments: argparse.Namespace, names: list[str], random: np.random.Generator) -> float:
    (source, here), (target, there) = (scrambled(arguments.folder, name, random) for name in names)
    program = arguments.barymorph.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        files, session = [Path(scratch, "1.off"), Path(scratch, "2.off")], Path(scratch, "s.bary")
        source.export(files[0])
        target.export(files[1])
        solve = [program, "solve", *files, "-o", session, *arguments.options.split()]
        subprocess.run(solve, check=True, stdout=subprocess.DEVNULL)
        lines = subprocess.check_output([program, "export", session, "--map", "1:2", "-o", "-"]).split()
    partners = np.array([int(line) for line in lines])[here]
    count = len(target.vertices)
    graph = csr_array((target.edges_unique_length, tuple(target.edges_unique.T)), shape=(count, count))
    distances = csgraph.dijkstra(graph, directed=False, indices=there)
    return float(100 * distances[np.arange(PROBES), partners].mean() / np.sqrt(target.area))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("barymorph", type=Path, help="the program")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0, help="seeds the turning and renumbering")
    parser.add_argument("--options", default="", help="more options for `barymorph solve`")
    arguments = parser.parse_args()
    random, errors = np.random.default_rng(arguments.seed), []
    for line in (arguments.folder / "pairs.txt").read_text().splitlines():
        errors.append(error(arguments, line.split(), random))
        print(f"{line}: {errors[-1]:.2f}", flush=True)
    print(f"{len(errors)} pairs: mean {np.mean(errors):.2f}, median {np.median(errors):.2f}, worst {max(errors):.2f}")


if __name__ == "__main__":
    main()
