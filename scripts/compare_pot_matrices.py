#!/usr/bin/env python3
"""Time `barymorph.gromov_wasserstein` beside POT's on the same matrices, and evaluate both plans with NumPy.

POT needs half a minute for each pair at 2,000 points.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import ot
from numpy.typing import NDArray
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

import barymorph

Array = NDArray[np.float64]


def cloud(count: int, random: np.random.Generator) -> Array:
    points = random.normal(size=(count, 3)) * random.uniform(1, 3, 3)
    return cdist(points, points)


def cube(count: int, random: np.random.Generator) -> Array:
    points = random.random((count, 3))
    return cdist(points, points)


def roll(count: int, random: np.random.Generator) -> Array:
    """Shortest paths among ten neighbours on a rolled-up sheet."""
    angles = np.sort(random.uniform(4, 12, count))
    points = np.column_stack([angles * np.cos(angles), angles * np.sin(angles), random.uniform(0, 15, count)])
    lengths = cdist(points, points)
    is_edge = (lengths <= np.sort(lengths)[:, 10:11]) | np.eye(count, k=1, dtype=bool)
    return np.asarray(csgraph.shortest_path(lengths * is_edge, method="D", directed=False))


def measure(call: Callable[[Array, Array], Array], first: Array, second: Array) -> tuple[float, float]:
    """The least time of as many calls as fit in a third of a second, and the plan's GW value."""
    times: list[float] = []
    while sum(times) < 0.3:
        began = time.perf_counter()
        plan = call(first, second)
        times.append(time.perf_counter() - began)
    p, q = plan.sum(axis=1), plan.sum(axis=0)
    return min(times), float(np.sqrt(p @ first**2 @ p + q @ second**2 @ q - 2 * np.vdot(first @ plan @ second, plan)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("points", type=int, nargs="+")
    parser.add_argument("--pairs", type=int, default=3, help="of each kind and size")
    arguments = parser.parse_args()
    for count in arguments.points:
        for kind in (cloud, cube, roll):
            for seed in range(arguments.pairs):
                random = np.random.default_rng([count, seed])
                first, second = kind(count, random), kind(count, random)
                ours = measure(barymorph.gromov_wasserstein, first, second)
                theirs = measure(ot.gromov.gromov_wasserstein, first, second)
                print(
                    f"{count}, {kind.__name__:5}: POT {1e3 * theirs[0]:.1f} ms, Barymorph {1e3 * ours[0]:.1f} ms,",
                    f"{theirs[0] / ours[0]:.1f} times faster; GW value {ours[1] / theirs[1] - 1:+.2%}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
