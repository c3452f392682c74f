"""Barycenters of matrices, with features or without."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import Floats, Progress, Watch, index, optional_index, warn
from .._inputs import Input, notes
from .given import array, count, flat, is_kl, masses, square

Arrays = Iterable[ArrayLike]


@dataclass
class Spaces:
    gauges: list[Floats]
    measures: list[Floats]
    own: Floats | None
    """The barycenter's masses, if they are prescribed."""
    weights: list[float] | None

    @classmethod
    def of(
        cls, N: int | None, Cs: Arrays, ps: Arrays | None, p: ArrayLike | None, lambdas: ArrayLike | None
    ) -> "Spaces":
        gauges = [square(f"Cs[{k}]", gauge) for k, gauge in enumerate(Cs)]
        given: list[ArrayLike | None] = [None] * len(gauges) if ps is None else list(ps)
        if not gauges or len(given) != len(gauges):
            raise ValueError(
                f"Cs must have at least one input, and ps as many: they have {len(gauges)} and {len(given)}"
            )
        if N is not None and index("N", N) == 0:
            raise ValueError("N must be at least 1, or the barycenter has no masses")
        measures = [masses(f"ps[{k}]", given[k], len(gauge)) for k, gauge in enumerate(gauges)]
        own = None if p is None else array("p", p, 1)
        totals = [one.sum() for one in measures] + ([] if own is None else [own.sum()])
        if np.ptp(totals) > 1e-5 * max(totals):
            raise ValueError(f"p and ps must all have one sum, not {min(totals):g} and {max(totals):g}")
        if N is not None:
            own = masses("p", own, N) * (totals[0] if own is None else 1)
        weights = flat("lambdas", lambdas, len(gauges))
        return cls(gauges, measures, own, None if weights is None else weights.tolist())

    def by_tangents(self, limits: tuple[int | None, float | None], watch: Watch) -> tuple[Floats, dict[str, Any]]:
        """The paper's, which is then reduced to the masses if there are any."""
        named = enumerate(zip(self.gauges, self.measures, strict=True))
        inputs = [Input.gauge(gauge, f"Cs[{k}]").with_masses(measure)._native for k, (gauge, measure) in named]
        warn(notes(inputs))
        mass, own = self.measures[0].sum(), None if self.own is None else self.own.tolist()
        gauge, shares, entries, losses = _native.barycenter(inputs, self.weights, own, limits, watch)
        plans = [np.zeros((len(shares), len(measure))) for measure in self.measures]
        for plan, (rows, columns, values, _) in zip(plans, entries, strict=True):
            plan[rows, columns] = mass * values
        return gauge, {"T": plans, "p": mass * shares, "loss": [mass**2 * loss for loss in losses]}

    def by_turns(
        self, given: dict[str, Any], starts: tuple[object, object], watch: Watch
    ) -> tuple[Floats, Floats, dict[str, Any]]:
        """By the alternating descent."""
        if self.own is None:
            raise ValueError("N must be given with features, 'kl_loss', init_C or asymmetric matrices")
        size, width = len(self.own), given["features"][0].shape[1] if given["features"] else 0
        given = given | {
            "gauges": [gauge.ravel() for gauge in self.gauges],
            "measures": self.measures,
            "features": [rows.ravel() for rows in given["features"]],
            "masses": self.own.tolist(),
            "weights": self.weights,
            "start": (flat("init_C", starts[0], size, size), flat("init_X", starts[1], size, width)),
        }
        gauge, features, plans, history = _native.fused_barycenter(given, watch)
        losses, of_gauge, of_features = map(list, zip(*history, strict=True))
        log = {"T": [plan.reshape(size, -1) for plan in plans], "p": self.own, "loss": losses}
        return (
            features.reshape(size, width),
            gauge.reshape(size, size),
            log | {"err_structure": of_gauge, "err_feature": of_features},
        )


def _changes(losses: list[float]) -> list[float]:
    """Each round's change of the loss, as a share of the last."""
    return [1.0] + [
        abs(after - before) / before if before else 0.0 for before, after in zip(losses, losses[1:], strict=False)
    ]


def gromov_barycenters(
    N: int | None,
    Cs: Arrays,
    ps: Arrays | None = None,
    p: ArrayLike | None = None,
    lambdas: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = True,
    armijo: bool = False,
    max_iter: int | None = None,
    tol: float | None = None,
    stop_criterion: str = "barycenter",
    warmstartT: bool = False,
    verbose: bool = False,
    log: bool = False,
    init_C: ArrayLike | None = None,
    random_state: object = None,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Any:  # noqa: ANN401
    """The Gromov-Wasserstein barycenter of some spaces, in place of `ot.gromov.gromov_barycenters`.

    Args:
        N: How many points it has. None gives Beier and Beinert's barycenter, which chooses its own points and masses;
            the log has those. Otherwise that one is reduced to N points, and descended from.
        Cs: Matrices, of any sizes.
        ps: The masses of each; uniform by default.
        p: The N masses of the barycenter; uniform by default.
        lambdas: A weight for each space; equal by default.
        loss_fun: "square_loss" or "kl_loss".
        symmetric: It has no effect, and neither have armijo, stop_criterion, warmstartT, verbose and random_state.
        max_iter: The most iterations: by default 50, and 3 without N.
        tol: They end once the loss falls by less than this share of itself: by default 1e-4.
        log: Whether to return a dictionary too: the plan "T" to each space, the masses "p", and for each iteration the
            "loss" and its relative change "err".
        init_C: A matrix to descend from.
        progress: Called with the share that is done and the stage.
        cancel: Once this is set, the call raises `Cancelled`.

    Returns:
        The barycenter's matrix.
    """
    spaces, by_kl = Spaces.of(N, Cs, ps, p, lambdas), is_kl(loss_fun, unused)
    is_lopsided = any(np.abs(own - own.T).max() > 1e-6 * np.abs(own).max() for own in spaces.gauges)
    if by_kl or init_C is not None or is_lopsided and spaces.own is not None:
        limits = count("max_iter", 50 if max_iter is None else max_iter), 1e-4 if tol is None else tol
        given = {"features": [], "alpha": 1.0, "is_kl": by_kl, "is_fixed": (False, False), "limits": limits}
        _, gauge, told = spaces.by_turns(given, (init_C, None), (progress, cancel))
    else:
        gauge, told = spaces.by_tangents((optional_index("max_iter", max_iter), tol), (progress, cancel))
    return (gauge, told | {"err": _changes(told["loss"])}) if log else gauge


def fgw_barycenters(
    N: int,
    Ys: Arrays,
    Cs: Arrays,
    ps: Arrays | None = None,
    lambdas: ArrayLike | None = None,
    alpha: float = 0.5,
    fixed_structure: bool = False,
    fixed_features: bool = False,
    p: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    armijo: bool = False,
    symmetric: bool | None = True,
    max_iter: int = 100,
    tol: float = 1e-9,
    stop_criterion: str = "barycenter",
    warmstartT: bool = False,
    verbose: bool = False,
    log: bool = False,
    init_C: ArrayLike | None = None,
    init_X: ArrayLike | None = None,
    random_state: object = None,
    *,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Any:  # noqa: ANN401
    """The features and the matrix of a fused barycenter, in place of `ot.gromov.fgw_barycenters`.

    Ys has a row of features for each point of each space. It starts from init_C and init_X, or else from N points of
    the heaviest space. All else is as for `gromov_barycenters`.
    """
    spaces, features = Spaces.of(N, Cs, ps, p, lambdas), [array(f"Ys[{k}]", rows, 2) for k, rows in enumerate(Ys)]
    if [rows.shape for rows in features] != [
        (len(gauge), rows.shape[1]) for gauge in spaces.gauges for rows in features[:1]
    ] or not features:
        raise ValueError("Ys must have the same features for each point of each of the Cs")
    given = {
        "features": features,
        "alpha": alpha,
        "is_kl": is_kl(loss_fun, unused),
        "is_fixed": (bool(fixed_structure), bool(fixed_features)),
        "limits": (count("max_iter", max_iter), tol),
    }
    own, gauge, told = spaces.by_turns(given, (init_C, init_X), (progress, cancel))
    if not log:
        return own, gauge
    costs = [((own[:, None] - rows) ** 2).sum(axis=2) for rows in features]
    return own, gauge, told | {"Ms": costs, "err_rel_loss": _changes(told["loss"])}
