"""Two calls with the names, arguments and results that they have in POT, the Python Optimal Transport library."""

import threading
from collections.abc import Iterable, Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Floats, Indices, Progress, floats, index, optional_index, warn
from ._inputs import Input, notes

Log = dict[str, Any]

# These tune or report on POT's own descent, and do not change the problem.
UNUSED = frozenset(
    "armijo max_iter tol_rel tol_abs verbose numItermaxEmd stop_criterion warmstartT random_state".split()  # noqa: SIM905
)


def check(loss_fun: str, symmetric: bool | None, rest: Iterable[str]) -> None:
    if loss_fun != "square_loss":
        raise ValueError(f"loss_fun is {loss_fun!r}, but Barymorph has only 'square_loss'")
    if symmetric is not None and not symmetric:
        raise ValueError("symmetric is False, but Barymorph takes only symmetric matrices")
    for name in sorted(set(rest) - UNUSED):
        raise TypeError(f"Barymorph does not take the argument {name!r}")


def space(name: str, gauge: ArrayLike, masses: ArrayLike | None) -> tuple[_native.Input, float]:
    """An input, and its whole mass."""
    input = Input.gauge(gauge, name)
    if masses is None:
        return input._native, 1.0
    weights = floats(f"the masses of {name}", masses, 1)
    return input.with_masses(weights)._native, float(weights.sum())


def common_mass(totals: Sequence[float]) -> float:
    if totals and max(totals) - min(totals) > 1e-5 * max(totals):
        raise ValueError(f"all masses must have one sum, not {min(totals):g} and {max(totals):g}")
    return totals[0] if totals else 1.0


def written_out(rows: Indices, columns: Indices, masses: Floats, shape: tuple[int, int]) -> Floats:
    plan = np.zeros(shape)
    plan[rows, columns] = masses
    return plan


@overload
def gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = None,
    log: Literal[False] = False,
    *,
    G0: ArrayLike | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Floats: ...
@overload
def gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = None,
    *,
    log: Literal[True],
    G0: ArrayLike | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> tuple[Floats, Log]: ...
def gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: ArrayLike | None = None,
    q: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = None,
    log: bool = False,
    *,
    G0: ArrayLike | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Floats | tuple[Floats, Log]:
    """A Gromov-Wasserstein plan between two spaces, in place of `ot.gromov.gromov_wasserstein`.

    Args:
        C1: A symmetric matrix of shape (n, n). An asymmetric one is symmetrised, with a warning.
        C2: Another, of shape (m, m).
        p: The n masses of the first space; uniform by default.
        q: The m masses of the second, with the same sum.
        loss_fun: Only "square_loss".
        symmetric: True or None.
        log: Whether to return a dictionary too. Its "gw_dist" is the plan's sum of squares, as in POT.
        G0: A plan to descend from. By default several starts are tried.
        cancel: Once this is set, the call raises `Cancelled`.
        unused: POT's settings of its own descent, such as `max_iter`, which have no effect.

    Returns:
        The dense plan of shape (n, m), whose rows sum to p and columns to q.
    """
    check(loss_fun, symmetric, unused)
    (source, first), (target, second) = space("C1", C1, p), space("C2", C2, q)
    mass, shape, start = common_mass([first, second]), (source.point_count, target.point_count), None
    warn(notes([source, target]))
    if G0 is not None:
        given = floats("G0", G0, 2)
        if given.shape != shape:
            raise ValueError(f"G0 must have shape {shape}, not {given.shape}")
        places = np.nonzero(given)
        start = (places[0].astype(np.uint32), places[1].astype(np.uint32), given[places])
    rows, columns, masses, value = _native.couple(source, target, start, (None, cancel))
    plan = written_out(rows, columns, mass * masses, shape)
    return (plan, {"gw_dist": (mass * value) ** 2}) if log else plan


@overload
def gromov_barycenters(
    N: int | None,
    Cs: Iterable[ArrayLike],
    ps: Iterable[ArrayLike] | None = None,
    p: ArrayLike | None = None,
    lambdas: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = True,
    *,
    max_iter: int | None = None,
    tol: float | None = None,
    log: Literal[False] = False,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Floats: ...
@overload
def gromov_barycenters(
    N: int | None,
    Cs: Iterable[ArrayLike],
    ps: Iterable[ArrayLike] | None = None,
    p: ArrayLike | None = None,
    lambdas: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = True,
    *,
    max_iter: int | None = None,
    tol: float | None = None,
    log: Literal[True],
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> tuple[Floats, Log]: ...
def gromov_barycenters(
    N: int | None,
    Cs: Iterable[ArrayLike],
    ps: Iterable[ArrayLike] | None = None,
    p: ArrayLike | None = None,
    lambdas: ArrayLike | None = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = True,
    *,
    max_iter: int | None = None,
    tol: float | None = None,
    log: bool = False,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Floats | tuple[Floats, Log]:
    """The Gromov-Wasserstein barycenter of some spaces, in place of `ot.gromov.gromov_barycenters`.

    Args:
        N: How many points it has. None gives Beier and Beinert's barycenter, which chooses its own points and masses;
            the log has those. Otherwise that one is reduced to N points, and descended from.
        Cs: Symmetric matrices, of any sizes.
        ps: The masses of each; uniform by default.
        p: The N masses of the barycenter; uniform by default.
        lambdas: A weight for each space; equal by default.
        loss_fun: Only "square_loss".
        symmetric: True or None.
        max_iter: The most iterations: by default 50, and 3 without N.
        tol: They end once the loss falls by less than this share of itself: by default 1e-4.
        log: Whether to return a dictionary too, of the plan "T" to each space, the masses "p", and the "loss" after
            each iteration.
        progress: Called with the share that is done and the stage.
        cancel: Once this is set, the call raises `Cancelled`.
        unused: POT's settings of its own descent, such as `random_state`, which have no effect.

    Returns:
        The barycenter's matrix.
    """
    check(loss_fun, symmetric, unused)
    gauges = list(Cs)
    measures: Sequence[ArrayLike | None] = [None] * len(gauges) if ps is None else list(ps)
    if len(measures) != len(gauges):
        raise ValueError(f"{len(gauges)} matrices need as many lists of masses, not {len(measures)}")
    spaces = [space(f"Cs[{k}]", gauge, measures[k]) for k, gauge in enumerate(gauges)]
    inputs, totals = [input for input, _ in spaces], [total for _, total in spaces]
    masses = None if p is None else floats("p", p, 1).tolist()
    if N is not None and masses is None:
        masses = [1.0] * index("N", N)
    elif masses is not None:
        if N is not None and len(masses) != N:
            raise ValueError(f"p must have {N} masses, not {len(masses)}")
        totals.append(sum(masses))
    mass = common_mass(totals)
    warn(notes(inputs))
    weights = None if lambdas is None else floats("lambdas", lambdas, 1).tolist()
    limits = (optional_index("max_iter", max_iter), tol)
    gauge, own, plans, losses = _native.barycenter(inputs, weights, masses, limits, (progress, cancel))
    if not log:
        return gauge
    couplings = [
        written_out(rows, columns, mass * shares, (len(own), input.point_count))
        for (rows, columns, shares, _), input in zip(plans, inputs, strict=True)
    ]
    return gauge, {"T": couplings, "p": mass * own, "loss": [mass**2 * loss for loss in losses]}
