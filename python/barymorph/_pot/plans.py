"""Each form of the problem between two matrices, under POT's name and with its arguments in its order."""

import threading

import numpy as np
from numpy.typing import ArrayLike

from .call import Call, planned, valued
from .given import count, number

Masses = ArrayLike | None


def _solver(name: str) -> str:
    if name not in ("PGD", "PPA"):
        raise ValueError(f"solver must be 'PGD' or 'PPA', not {name!r}")
    return name


@planned
def gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    q: Masses = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = None,
    log: bool = False,
    armijo: bool = False,
    G0: ArrayLike | None = None,
    max_iter: float = 1e4,
    tol_rel: float = 1e-9,
    tol_abs: float = 0.0,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """A Gromov-Wasserstein plan between two spaces, in place of `ot.gromov.gromov_wasserstein`.

    Args:
        C1: A matrix of shape (n, n).
        C2: Another, of shape (m, m).
        p: The n masses of the first space; uniform by default.
        q: The m masses of the second, with the same sum.
        loss_fun: "square_loss" or "kl_loss".
        symmetric: It has no effect: the matrices tell.
        log: Whether to return POT's dictionary too. Its "gw_dist" is the plan's objective.
        armijo: It has no effect: the line search is exact.
        G0: A plan to descend from. By default several starts are tried, and one of them is POT's.
        max_iter: The most steps of each descent.
        tol_rel: One ends once a step gains less than this share, or too little to matter.
        tol_abs: Or once it gains less than this.
        cancel: Once this is set, the call raises `Cancelled`.
        unused: POT's settings of its own solvers, such as `verbose`, which have no effect.

    Returns:
        The dense plan of shape (n, m), whose rows sum to p and columns to q.
    """
    limits = count("max_iter", max_iter), tol_rel, tol_abs
    return Call("gw_dist", (C1, C2), (p, q), loss_fun, G0, limits, log, cancel, unused)


@planned
def fused_gromov_wasserstein(
    M: ArrayLike,
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    q: Masses = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = None,
    alpha: float = 0.5,
    armijo: bool = False,
    G0: ArrayLike | None = None,
    log: bool = False,
    max_iter: float = 1e4,
    tol_rel: float = 1e-9,
    tol_abs: float = 0.0,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """As `gromov_wasserstein`, for alpha times its objective plus 1 - alpha times the costs M of shape (n, m)."""
    limits = count("max_iter", max_iter), tol_rel, tol_abs
    return Call("fgw_dist", (C1, C2), (p, q), loss_fun, G0, limits, log, cancel, unused, costs=M, alpha=alpha)


@planned
def partial_gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    q: Masses = None,
    m: float | None = None,
    loss_fun: str = "square_loss",
    nb_dummies: int = 1,
    G0: ArrayLike | None = None,
    thres: float = 1,
    numItermax: float = 1e4,
    tol: float = 1e-8,
    symmetric: bool | None = None,
    warn: bool = True,
    log: bool = False,
    verbose: bool = False,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """As `gromov_wasserstein`, for a plan of mass m whose marginals are at most p and q."""
    limits, form = (count("numItermax", numItermax), tol, 0.0), ("partial", [] if m is None else [number("m", m)])
    return Call("partial_gw_dist", (C1, C2), (p, q), loss_fun, G0, limits, log, cancel, unused, form)


@planned
def partial_fused_gromov_wasserstein(
    M: ArrayLike,
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    q: Masses = None,
    m: float | None = None,
    loss_fun: str = "square_loss",
    alpha: float = 0.5,
    nb_dummies: int = 1,
    G0: ArrayLike | None = None,
    thres: float = 1,
    numItermax: float = 1e4,
    tol: float = 1e-8,
    symmetric: bool | None = None,
    warn: bool = True,
    log: bool = False,
    verbose: bool = False,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """As `fused_gromov_wasserstein`, for a plan of mass m whose marginals are at most p and q."""
    limits, form = (count("numItermax", numItermax), tol, 0.0), ("partial", [] if m is None else [number("m", m)])
    return Call(
        "partial_fgw_dist", (C1, C2), (p, q), loss_fun, G0, limits, log, cancel, unused, form, costs=M, alpha=alpha
    )


@planned
def semirelaxed_gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = None,
    log: bool = False,
    G0: ArrayLike | None = None,
    max_iter: float = 1e4,
    tol_rel: float = 1e-9,
    tol_abs: float = 0.0,
    random_state: int | None = 0,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """As `gromov_wasserstein`, with a free second marginal. The name of a start in G0 counts as none."""
    limits = count("max_iter", max_iter), tol_rel, tol_abs
    G0 = None if isinstance(G0, str) else G0
    return Call(
        "srgw_dist",
        (C1, C2),
        (p, None),
        loss_fun,
        G0,
        limits,
        log,
        cancel,
        unused,
        ("semirelaxed", []),
        seed=random_state or 0,
    )


@planned
def semirelaxed_fused_gromov_wasserstein(
    M: ArrayLike,
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    loss_fun: str = "square_loss",
    symmetric: bool | None = None,
    alpha: float = 0.5,
    G0: ArrayLike | None = None,
    log: bool = False,
    max_iter: float = 1e4,
    tol_rel: float = 1e-9,
    tol_abs: float = 0.0,
    random_state: int | None = 0,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """As `fused_gromov_wasserstein`, with a free second marginal. The name of a start in G0 counts as none."""
    limits = count("max_iter", max_iter), tol_rel, tol_abs
    G0 = None if isinstance(G0, str) else G0
    return Call(
        "srfgw_dist",
        (C1, C2),
        (p, None),
        loss_fun,
        G0,
        limits,
        log,
        cancel,
        unused,
        ("semirelaxed", []),
        seed=random_state or 0,
        costs=M,
        alpha=alpha,
    )


@planned
def entropic_gromov_wasserstein(
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    q: Masses = None,
    loss_fun: str = "square_loss",
    epsilon: float = 0.1,
    symmetric: bool | None = None,
    G0: ArrayLike | None = None,
    max_iter: float = 1000,
    tol: float = 1e-9,
    solver: str = "PGD",
    warmstart: bool = False,
    verbose: bool = False,
    log: bool = False,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """A smooth plan, by Sinkhorn steps from the masses' product or from G0: entropic for "PGD", proximal for "PPA"."""
    limits, form = (count("max_iter", max_iter), tol, 0.0), (_solver(solver), [number("epsilon", epsilon)])
    return Call("gw_dist", (C1, C2), (p, q), loss_fun, G0, limits, log, cancel, unused, form)


@planned
def entropic_fused_gromov_wasserstein(
    M: ArrayLike,
    C1: ArrayLike,
    C2: ArrayLike,
    p: Masses = None,
    q: Masses = None,
    loss_fun: str = "square_loss",
    epsilon: float = 0.1,
    symmetric: bool | None = None,
    alpha: float = 0.5,
    G0: ArrayLike | None = None,
    max_iter: float = 1000,
    tol: float = 1e-9,
    solver: str = "PGD",
    warmstart: bool = False,
    verbose: bool = False,
    log: bool = False,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """As `entropic_gromov_wasserstein`, for the objective of `fused_gromov_wasserstein`."""
    limits, form = (count("max_iter", max_iter), tol, 0.0), (_solver(solver), [number("epsilon", epsilon)])
    return Call("fgw_dist", (C1, C2), (p, q), loss_fun, G0, limits, log, cancel, unused, form, costs=M, alpha=alpha)


@planned
def fused_unbalanced_gromov_wasserstein(
    Cx: ArrayLike,
    Cy: ArrayLike,
    wx: Masses = None,
    wy: Masses = None,
    reg_marginals: float | tuple[float, float] = 10,
    epsilon: float = 0,
    divergence: str = "kl",
    unbalanced_solver: str = "mm",
    alpha: float = 0,
    M: ArrayLike | None = None,
    init_duals: object = None,
    init_pi: ArrayLike | None = None,
    max_iter: float = 100,
    tol: float = 1e-7,
    max_iter_ot: float = 500,
    tol_ot: float = 1e-7,
    log: bool = False,
    verbose: bool = False,
    *,
    cancel: threading.Event | None = None,
    **unused: object,
) -> Call:
    """Two plans whose marginals are only held near wx and wy, by `reg_marginals` times a Kullback-Leibler divergence.

    The objective has alpha times the costs M added. `unbalanced_solver` and `init_duals` have no effect: each step
    is by Sinkhorn if there is an epsilon, and otherwise by majorisation. Errors call Cx, Cy, wx, wy and init_pi by the
    names that they have in `gromov_wasserstein`.
    """
    if divergence != "kl":
        raise ValueError(f"divergence must be 'kl', not {divergence!r}")
    penalties = [number("reg_marginals", own) for own in np.atleast_1d(reg_marginals)]
    if len(penalties) not in (1, 2):
        raise ValueError(f"reg_marginals must be one number or two, not {len(penalties)}")
    numbers = [penalties[0], penalties[-1], number("epsilon", epsilon), count("max_iter_ot", max_iter_ot), tol_ot]
    limits, form = (count("max_iter", max_iter), tol, 0.0), ("unbalanced", numbers)
    return Call("fugw_cost", (Cx, Cy), (wx, wy), "square_loss", init_pi, limits, log, cancel, unused, form, M, alpha)


gromov_wasserstein2 = valued(gromov_wasserstein)
fused_gromov_wasserstein2 = valued(fused_gromov_wasserstein)
partial_gromov_wasserstein2 = valued(partial_gromov_wasserstein)
partial_fused_gromov_wasserstein2 = valued(partial_fused_gromov_wasserstein)
semirelaxed_gromov_wasserstein2 = valued(semirelaxed_gromov_wasserstein)
semirelaxed_fused_gromov_wasserstein2 = valued(semirelaxed_fused_gromov_wasserstein)
entropic_gromov_wasserstein2 = valued(entropic_gromov_wasserstein)
entropic_fused_gromov_wasserstein2 = valued(entropic_fused_gromov_wasserstein)
fused_unbalanced_gromov_wasserstein2 = valued(fused_unbalanced_gromov_wasserstein)
