#!/usr/bin/env python3
"""Measure Barymorph's vertex maps against ground truth, as the table in docs/matching.md does.

FOLDER is a collection as ground_truth.py describes it.
Every mesh is turned, moved and renumbered at random first. Errors are geodesic, in % of the square root of the area.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from ground_truth import Copy, error, pairs, written


def measure(arguments: argparse.Namespace, names: list[str], random: np.random.Generator) -> float:
    source, target = (Copy.read(arguments.folder, name, random) for name in names)
    program = arguments.barymorph.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        files, session = written([source, target], scratch), Path(scratch, "s.bary")
        solve = [program, "solve", *files, "-o", session, *arguments.options.split()]
        subprocess.run(solve, check=True, stdout=subprocess.DEVNULL)
        lines = subprocess.check_output([program, "export", session, "--map", "1:2", "-o", "-"]).split()
    return error(source, target, [int(line) for line in lines])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("barymorph", type=Path, help="the program")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0, help="seeds the turning and renumbering")
    parser.add_argument("--options", default="", help="more options for `barymorph solve`")
    arguments = parser.parse_args()
    random, errors = np.random.default_rng(arguments.seed), []
    for names in pairs(arguments.folder):
        errors.append(measure(arguments, names, random))
        print(f"{' '.join(names)}: {errors[-1]:.2f}", flush=True)
    print(f"{len(errors)} pairs: mean {np.mean(errors):.2f}, median {np.median(errors):.2f}, worst {max(errors):.2f}")


if __name__ == "__main__":
    main()
