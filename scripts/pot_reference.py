#!/usr/bin/env python3
"""Record the plans that POT finds on small random problems, for the test in crates/core/src/gw/agreement.rs."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import ot
from numpy.typing import NDArray

Array = NDArray[np.float64]
RECORD = Path(__file__).resolve().parent.parent / "tests" / "pot" / "steps.json"
EPSILON = 0.02
STEPS = 6


def problem(sizes: tuple[int, int], random: np.random.Generator) -> dict[str, Any]:
    """Two clouds with Euclidean distances and uneven masses, and a sparse plan between them."""
    clouds = [random.random((size, 2)) for size in sizes]
    weights = [random.integers(1, 9, size) for size in sizes]
    masses = [weight / weight.sum() for weight in weights]
    return {
        "gauges": [np.linalg.norm(cloud[:, None] - cloud, axis=2).round(4).tolist() for cloud in clouds],
        "masses": [mass.tolist() for mass in masses],
        "start": ot.emd(*masses, random.random(sizes)).tolist(),
        "epsilon": EPSILON,
        "steps": STEPS,
    }


def plans(case: dict[str, Any]) -> dict[str, Array]:
    """The exact descent starts at the sparse plan, and the others halfway between that and the product."""
    first, second, p, q = (np.array(part) for part in (*case["gauges"], *case["masses"]))
    start = np.array(case["start"])
    found = {"exact": ot.gromov.gromov_wasserstein(first, second, p, q, G0=start)}
    for name, solver in (("entropic", "PGD"), ("proximal", "PPA")):
        found[name] = ot.gromov.entropic_gromov_wasserstein(
            first,
            second,
            p,
            q,
            # POT regularises the gradient, which is twice the paper's local cost.
            epsilon=2 * case["epsilon"],
            G0=(start + np.outer(p, q)) / 2,
            max_iter=case["steps"],
            tol=0,
            solver=solver,
            numItermax=100_000,
        )
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only make sure that POT still finds the recorded plans")
    if parser.parse_args().check:
        for case in json.loads(RECORD.read_text()):
            for name, plan in plans(case).items():
                if not np.abs(plan - case[name]).sum() < 1e-6:
                    sys.exit(f"POT {ot.__version__} finds another {name} plan than {RECORD} holds")
        print(f"POT {ot.__version__} finds the recorded plans")
        return
    random = np.random.default_rng(0)
    cases = [problem(sizes, random) for sizes in ((8, 8), (9, 14), (17, 11))]
    solved = (case | {name: plan.round(10).tolist() for name, plan in plans(case).items()} for case in cases)
    RECORD.write_text("[\n" + ",\n".join(json.dumps(case, separators=(",", ":")) for case in solved) + "\n]\n")


if __name__ == "__main__":
    main()
