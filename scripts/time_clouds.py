#!/usr/bin/env python3
"""Time `barymorph.gromov_wasserstein_samples` on made-up cells in 50 and 20 dimensions, with 10 features."""

import argparse
import resource
import time

import numpy as np
from numpy.typing import NDArray

import barymorph

Array = NDArray[np.float64]


def states(count: int, random: np.random.Generator) -> Array:
    branch = random.choice(3, count, p=[0.5, 0.3, 0.2])
    return np.asarray(np.eye(3)[branch] * [3, 2, 1.5] * random.random((count, 1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", type=int, nargs=2)
    random = np.random.default_rng(0)
    first, second = (states(count, random) for count in parser.parse_args().cells)
    own, theirs, shared = (random.normal(size=(3, width)) for width in (50, 20, 10))

    def seen(cells: Array, genes: Array) -> Array:
        return np.asarray(np.tanh(cells @ genes / 2) + 0.1 * random.normal(size=(len(cells), genes.shape[1])))

    points, began = (seen(first, own) / 4, seen(second, theirs) / 3), time.perf_counter()
    plan = barymorph.gromov_wasserstein_samples(*points, F_s=seen(first, shared), F_t=seen(second, shared))
    seconds, memory = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gap = np.linalg.norm(len(first) * (plan @ second) - first, axis=1).mean()
    print(f"{seconds:.1f} s, {memory / 1000:.0f} MB; a cell's state is {gap:.3f} from its partners'")


if __name__ == "__main__":
    main()
