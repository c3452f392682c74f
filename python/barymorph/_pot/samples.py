"""Clouds that are too large for matrices."""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import Progress
from .given import array, masses


def gromov_wasserstein_samples(
    X_s: ArrayLike,
    X_t: ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    F_s: ArrayLike | None = None,
    F_t: ArrayLike | None = None,
    alpha: float = 0.5,
    seed: int = 0,
    log: bool = False,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Any:  # noqa: ANN401
    """The problem of `fused_gromov_wasserstein` with squared distances for C1, C2 and M, which are never formed.

    Args:
        X_s: n points of any dimension, a row for each.
        X_t: m points, whose dimension may be another.
        a: The masses of the first, which are scaled to sum to one; uniform by default.
        b: Those of the second.
        F_s: A row of features for each point of the first. Without them the problem is plain GW.
        F_t: The same features for the second.
        alpha: The weight of the points against the features.
        seed: Seeds every random choice.
        log: Whether to return a dictionary too, whose "value" is the objective.
        progress: Called with the share that is done and the stage.
        cancel: Once this is set, the call raises `Cancelled`.

    Returns:
        The plan as a SciPy `csr_array` of shape (n, m), with about n + m entries at most.
    """
    from scipy.sparse import csr_array

    first, second = array("X_s", X_s, 2), array("X_t", X_t, 2)
    own = array("F_s", np.empty((len(first), 0)) if F_s is None else F_s, 2)
    theirs = array("F_t", np.empty((len(second), 0)) if F_t is None else F_t, 2)
    if not first.size or not second.size:
        raise ValueError(f"X_s and X_t must have points, not shapes {first.shape} and {second.shape}")
    if (len(own), *theirs.shape) != (len(first), len(second), own.shape[1]):
        raise ValueError(
            f"F_s and F_t must have the same features for each point, not shapes {own.shape} and {theirs.shape}"
        )
    given = {
        "first": (first.ravel(), first.shape[1]),
        "second": (second.ravel(), second.shape[1]),
        "features": (own.ravel(), theirs.ravel(), own.shape[1]),
        "masses": (masses("a", a, len(first)), masses("b", b, len(second))),
        "alpha": alpha,
        "seed": seed,
    }
    rows, columns, shares, value = _native.clouds(given, (progress, cancel))
    plan = csr_array((shares, (rows, columns)), shape=(len(first), len(second)))
    return (plan, {"value": value**2}) if log else plan
