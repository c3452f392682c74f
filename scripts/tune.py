#!/usr/bin/env python3
"""Fit the score's weights and the thresholds of doubt to ground truth, and print them as tuning.rs has them.

SURVEY is the program that `cargo build --release --no-default-features --example survey` makes. It gives every match
that the search finds for a pair, with its evidence. Each FOLDER is a collection as ground_truth.py describes it.
Some pairs of each are held out of the fit. Errors are in % of the square root of the area.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from ground_truth import Copy, error, pairs, written
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import logsumexp

Floats = NDArray[np.float64]
Values = dict[str, float]

# The evidence that makes the distortion, and that which counts by the trust. Any other adds to the score as it is.
DISTORTION = ("gap", "angle", "round_trip", "tear", "stretch", "swelling")
HINTS = ("misplacement", "asymmetry")
# A match is as good as a pair's best if its error is within this of that one's.
AS_GOOD = 1.0
# The fit takes a match to be e times as likely as one whose score is higher by this share.
TEMPERATURE = 0.05
# A wrong match without a warning is as bad as so many needless warnings.
UNWARNED = 5
POOR = ("poor_by_shape", "poor_turned", "poor_as_placed")


@dataclass(frozen=True)
class Tuning:
    weights: Values
    trust: Values
    doubt: Values

    def distortions(self, evidence: dict[str, Floats]) -> Floats:
        return np.asarray(sum(self.weights[name] * evidence[name] for name in DISTORTION))

    def scores(self, evidence: dict[str, Floats]) -> Floats:
        """The formula of score.rs."""
        weights, t, distortion = self.weights, self.trust, self.distortions(evidence)
        forced = np.maximum(np.minimum(distortion, t["forced_to"]) - t["forced_from"], 0)
        trust = np.maximum(distortion - t["isometric"], t["least"]) + t["forced_rate"] * forced
        most = t["unplaced"] + t["unlike_rate"] * np.maximum(distortion - t["unlike"], 0)
        hints = weights["misplacement"] * np.minimum(evidence["misplacement"], most)
        hints += weights["asymmetry"] * np.minimum(evidence["asymmetry"], t["asymmetric"])
        rest = sum(weights[name] * evidence[name] for name in weights if name not in DISTORTION + HINTS)
        return np.asarray(distortion + trust * hints + rest)

    def as_rust(self) -> str:
        def constant(head: str, values: Values) -> str:
            fields = "".join(f"    {name}: {float(f'{value:.3g}')},\n" for name, value in values.items())
            return f"pub const {head} {{\n{fields}}};"

        heads = ["WEIGHTS: Evidence = Evidence", "TRUST: Trust = Trust", "DOUBT: Doubting = Doubting"]
        return "\n\n".join(map(constant, heads, [self.weights, self.trust, self.doubt]))


@dataclass(frozen=True)
class Pair:
    """The matches of two meshes. Each array has an entry for each."""

    collection: str
    is_held_out: bool
    evidence: dict[str, Floats]
    errors: Floats
    placements: list[list[list[float]] | None]

    def choice(self, tuning: Tuning) -> "Choice":
        scores = tuning.scores(self.evidence)
        best = int(scores.argmin())
        placement = self.placements[best]
        # Looks have a say in which match wins, but none in how well that one fits.
        by_shape = float(scores[best] - tuning.weights["unlikeness"] * self.evidence["unlikeness"][best])
        rivals = [
            1 + float(scores[k] - scores[best]) / by_shape
            for k, other in enumerate(self.placements)
            if k != best and (placement is None or other != placement)
        ]
        limit = POOR[0 if placement is None else 2 if np.array_equal(placement, np.eye(3)) else 1]
        return Choice(float(self.errors[best]), by_shape, min(rivals, default=np.inf), limit)


@dataclass(frozen=True)
class Choice:
    """A pair's best match: its rival's score as a multiple of its own, and the name of the limit on that."""

    error: float
    score: float
    rival: float
    limit: str

    def is_unsure(self, doubt: Values) -> bool:
        return self.rival <= doubt["close_call"] or self.score > doubt[self.limit]


def survey(arguments: argparse.Namespace) -> tuple[Tuning, list[Pair]]:
    """The values that the program has, and the matches of every pair."""
    random, found = np.random.default_rng(arguments.seed), []
    for folder in [*arguments.folders, *arguments.partial]:
        flags, listed = ["--partial"] * (folder in arguments.partial), pairs(folder)
        drawn = random.permutation(len(listed))[: arguments.count]
        for place, number in enumerate(drawn):
            for turned in [True, False] if arguments.as_placed else [True]:
                source, target = (Copy.read(folder, name, random, turned=turned) for name in listed[number][:2])
                with tempfile.TemporaryDirectory() as scratch:
                    command = [arguments.survey.resolve(), *written([source, target], scratch), *flags]
                    said = json.loads(subprocess.check_output(command))
                shipped, matches = Tuning(said["weights"], said["trust"], said["doubt"]), said["matches"]
                evidence = {name: np.array([one["evidence"][name] for one in matches]) for name in shipped.weights}
                if not np.allclose(shipped.scores(evidence), [one["score"] for one in matches], rtol=1e-4):
                    sys.exit("score.rs gives other scores than Tuning.scores: bring that up to date")
                errors = np.array([error(source, target, one["partners"]) for one in matches])
                is_held_out = place < round(arguments.held_out * len(drawn))
                found.append(Pair(folder.name, is_held_out, evidence, errors, [one["placement"] for one in matches]))
        print(f"{folder.name}: {len(drawn)} pairs", file=sys.stderr)
    if all(pair.is_held_out for pair in found):
        sys.exit("no pairs are left to fit")
    return shipped, found


def fit_score(shipped: Tuning, found: Sequence[Pair], prior: float) -> Tuning:
    """Conditional logistic regression (McFadden, 1974): each pair's good matches are made the likeliest of its own.

    It moves the logarithms of the values, so they stay positive, and a value that the pairs say nothing of stays as it
    is. The best matches keep their mean distortion, since the search has thresholds on that.
    """
    evidence = {name: np.concatenate([pair.evidence[name] for pair in found]) for name in shipped.weights}
    counts = np.array([len(pair.errors) for pair in found])
    exists = np.arange(counts.max()) < counts[:, None]
    errors = np.full(exists.shape, np.inf)
    errors[exists] = np.concatenate([pair.errors for pair in found])
    is_good = errors <= errors.min(axis=1, keepdims=True) + AS_GOOD
    best = counts.cumsum() - counts + errors.argmin(axis=1)

    def moved(steps: Floats) -> Tuning:
        factors = iter(np.exp(steps))
        weights = {name: value * next(factors) for name, value in shipped.weights.items()}
        tuning = replace(shipped, weights=weights, trust={k: v * next(factors) for k, v in shipped.trust.items()})
        scale = shipped.distortions(evidence)[best].mean() / tuning.distortions(evidence)[best].mean()
        return replace(tuning, weights=weights | {name: scale * weights[name] for name in DISTORTION})

    def loss(steps: Floats) -> float:
        odds = np.full(exists.shape, -np.inf)
        odds[exists] = -np.log(moved(steps).scores(evidence)) / TEMPERATURE
        surprise = logsumexp(odds, axis=1) - logsumexp(np.where(is_good, odds, -np.inf), axis=1)
        return float(surprise.sum() + prior * (steps @ steps))

    return moved(minimize(loss, np.zeros(len(shipped.weights) + len(shipped.trust)), method="L-BFGS-B").x)


def fit_doubt(tuning: Tuning, found: Sequence[Pair], wrong: float) -> Tuning:
    """Moves one threshold at a time to where the warnings cost least, and no farther than it must."""
    choices, doubt = [pair.choice(tuning) for pair in found], tuning.doubt

    def cost(doubt: Values) -> int:
        return sum(UNWARNED * (not c.is_unsure(doubt)) if c.error > wrong else c.is_unsure(doubt) for c in choices)

    while True:
        trials = [doubt]
        for name in ["close_call", *POOR]:
            seen = np.unique([c.rival if name == "close_call" else c.score for c in choices])
            between = (seen[1:] + seen[:-1])[np.isfinite(seen[1:])] / 2
            trials += [doubt | {name: float(value)} for value in between[np.argsort(abs(between - doubt[name]))]]
        least = min(trials, key=cost)
        if least is doubt:
            return replace(tuning, doubt=doubt)
        doubt = least


def report(tunings: dict[str, Tuning], found: Sequence[Pair], wrong: float) -> None:
    print("| pairs | count | least error | values | mean error | wrong | wrong, unwarned | right, warned |")
    print("|---" * 8 + "|")
    for part, is_held_out in [("fitted on", False), ("held out", True)]:
        members = [pair for pair in found if pair.is_held_out == is_held_out]
        groups = {f"{p.collection}, {part}": [q for q in members if q.collection == p.collection] for p in members}
        for title, group in (groups | ({f"all, {part}": members} if len(groups) > 1 else {})).items():
            least = np.mean([pair.errors.min() for pair in group])
            for name, tuning in tunings.items():
                choices = [pair.choice(tuning) for pair in group]
                errors, warned = np.array([c.error for c in choices]), [c.is_unsure(tuning.doubt) for c in choices]
                is_wrong = errors > wrong
                counts = f"{is_wrong.sum()} | {(is_wrong > warned).sum()} | {(is_wrong < warned).sum()}"
                print(f"| {title} | {len(group)} | {least:.2f} | {name} | {errors.mean():.2f} | {counts} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("survey", type=Path, metavar="SURVEY")
    parser.add_argument("folders", type=Path, nargs="*", metavar="FOLDER")
    add = parser.add_argument
    add("--partial", type=Path, action="append", default=[], metavar="FOLDER", help="one whose pairs start with a part")
    add("--count", type=int, help="the most pairs of each collection [all]")
    add("--held-out", type=float, default=1 / 3, metavar="SHARE", help="the share of them that is held out [a third]")
    add("--as-placed", action="store_true", help="also match each pair in its files' frames, which are then evidence")
    add("--wrong", type=float, default=10.0, metavar="ERROR", help="a match is wrong above this error [10]")
    add("--prior", type=float, default=1.0, help="what a factor of e from a shipped value costs in log-likelihood [1]")
    add("--seed", type=int, default=0, help="seeds the draw, the turning and the renumbering")
    arguments = parser.parse_args()
    shipped, found = survey(arguments)
    training = [pair for pair in found if not pair.is_held_out]
    fitted = fit_doubt(fit_score(shipped, training, arguments.prior), training, arguments.wrong)
    report({"shipped": shipped, "fitted": fitted}, found, arguments.wrong)
    print(f"\n{fitted.as_rust()}")


if __name__ == "__main__":
    main()
