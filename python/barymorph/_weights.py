"""Weights that vary over the surface."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._arguments import dense, floats, index

Regions = Mapping[str, ArrayLike | None]


@dataclass(frozen=True)
class Spread:
    """A change from one input to another that spreads along the surface.

    Attributes:
        start: The name of a region, or a vertex of the source.
        source: The input that is there before the front.
        target: The input that is behind it.
        width: That of the front, as a share of its whole way, from 0.01 to 1.
        roughness: How ragged it is, from 0 to 1.
        clip: The source's clip that plays meanwhile.
    """

    start: str | int
    source: int = 0
    target: int = 1
    width: float = 0.15
    roughness: float = 0.3
    clip: str | None = None


def spreading(spread: Spread) -> dict[str, object]:
    start = spread.start
    return {
        **vars(spread),
        "source": index("source", spread.source),
        "target": index("target", spread.target),
        "region": start if isinstance(start, str) else None,
        "vertex": 0 if isinstance(start, str) else index("start", start),
    }


def mix(weights: ArrayLike, input: int, regions: Regions | None, exaggerate: bool) -> dict[str, object]:
    """`input` is the one whose vertices the weights are for, if they have rows."""
    try:
        has_rows = dense(weights).ndim == 2
    except ValueError:
        has_rows = False
    return {
        "rows": floats("weights", weights, 2) if has_rows else floats("weights", weights, 1)[None],
        "input": input if has_rows else None,
        "regions": [
            (name, None if own is None else list(floats(f"the weights of {name}", own, 1)))
            for name, own in (regions or {}).items()
        ],
        "exaggerate": bool(exaggerate),
    }
