"""From the arguments of a call to arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._arguments import Floats, floats

# These tune or report on POT's own solvers, and do not change the problem.
UNUSED = frozenset(
    ["armijo", "max_iter", "numItermax", "numItermaxEmd", "random_state", "stop_criterion", "stopThr"]
    + ["tol", "tol_abs", "tol_rel", "verbose", "warmstartT", "warn"]
)


def is_kl(loss_fun: str, rest: Iterable[str]) -> bool:
    """Also fails on any other keyword that would change the problem."""
    for name in sorted(set(rest) - UNUSED):
        raise TypeError(f"Barymorph does not take the argument {name!r}")
    if loss_fun not in ("square_loss", "kl_loss"):
        raise ValueError(f"loss_fun must be 'square_loss' or 'kl_loss', not {loss_fun!r}")
    return loss_fun == "kl_loss"


def is_tensor(value: object) -> bool:
    """Whether it is one of PyTorch's."""
    return hasattr(value, "detach") and hasattr(value, "new_tensor")


def array(name: str, value: Any, dimensions: int) -> Floats:  # noqa: ANN401
    return floats(name, value.detach().cpu().double().numpy() if is_tensor(value) else value, dimensions)


def number(name: str, value: object) -> float:
    return float(array(name, value, 0))


def count(name: str, value: float) -> int:
    """POT's are often floats."""
    if not value >= 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return int(min(value, 2**31))


def square(name: str, value: object) -> Floats:
    matrix = array(name, value, 2)
    if matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"{name} must be square and not empty, but has shape {matrix.shape}")
    return matrix


def flat(name: str, value: object, *shape: int) -> Floats | None:
    """One that may be missing, by rows."""
    if value is None:
        return None
    values = array(name, value, len(shape))
    if values.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {values.shape}")
    return values.ravel()


def masses(name: str, value: object, size: int) -> Floats:
    given = flat(name, value, size)
    return np.full(size, 1 / size) if given is None else given
