"""Arguments as the extension module takes them."""

import operator
import os
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Progress = Callable[[float, str], object]
Watch = tuple[Progress | None, threading.Event | None]

Axis = Literal["x", "y", "z", "-x", "-y", "-z"]
Embedding = Literal["pca", "rigid"]
Gauge = Literal[
    "geodesic", "geodesic-squared", "euclidean", "euclidean-squared", "one-norm", "inner-product", "adjacency"
]
Measure = Literal["uniform", "area", "degree"]


def dense(values: Any) -> NDArray[Any]:  # noqa: ANN401
    """An array from whatever NumPy takes, or from a SciPy sparse matrix. Masked entries are NaN."""
    if isinstance(values, np.ma.MaskedArray):
        return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
    return np.asarray(values.toarray() if hasattr(values, "toarray") else values)


def floats(name: str, values: object, dimensions: int) -> Floats:
    """Real numbers in double precision and C order."""
    try:
        array = dense(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"{name} must be real numbers, not {array.dtype}")
        result = np.require(array, np.float64, ["C", "A"])
    except ValueError as cause:
        raise ValueError(f"{name} must be a regular array of numbers: {cause}") from None
    if result.ndim != dimensions:
        raise ValueError(f"{name} must have {dimensions} dimension{'s' * (dimensions > 1)}, not shape {result.shape}")
    return result


def index(name: str, value: int) -> int:
    if not 0 <= operator.index(value) < 2**32:
        raise ValueError(f"{name} must be a whole number from 0 to 2**32 - 1, not {value}")
    return operator.index(value)


def optional_index(name: str, value: int | None) -> int | None:
    return None if value is None else index(name, value)


def optional_path(value: str | os.PathLike[str] | None) -> str | None:
    return None if value is None else os.fspath(value)


def warn(messages: Iterable[str]) -> None:
    """Warns at the line that called the public function that calls this."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
