"""Whole collections: distances and graph matching."""

import os
import threading
from collections.abc import Hashable, Iterable
from typing import Literal, cast

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Floats, Gauge, Measure, Progress, index, warn
from ._inputs import Input, Network, Source, as_inputs, listed, notes


def distances(
    inputs: Iterable[Source],
    *,
    method: Literal["lgw", "gw", "procrustes"] = "lgw",
    samples: int = 500,
    unit_diameter: bool = False,
    gauge: Gauge | None = None,
    measure: Measure | None = None,
    iterations: int = 5,
    start: int = 0,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Floats:
    """The GW value, not squared, of a plan between each two inputs, which bounds their GW distance from above.

    Args:
        inputs: As `solve` takes them, in any number from two.
        method: "lgw" reads all plans off one barycenter, and "gw" descends for each pair. "procrustes" is for meshes
            of one kind: it wraps `start` onto each, and gives the distances between their Procrustes coordinates.
        samples: The most points of an input that are used, spread evenly over it.
        unit_diameter: Scales each gauge to a largest value of one first.
        gauge: By default that of the kind of input.
        measure: By default the samples have equal masses.
        iterations: The most iterations of the barycenter for "lgw".
        start: The input that this barycenter starts from.
        progress: Called with the share that is done and the stage.
        cancel: Once this is set, the call raises `Cancelled`.
    """
    made = as_inputs(inputs)
    warn(notes(made))
    given = {
        "method": method,
        "samples": index("samples", samples),
        "unit_diameter": unit_diameter,
        "gauge": gauge,
        "measure": measure,
        "iterations": index("iterations", iterations),
        "start": index("start", start),
    }
    return _native.distances(made, given, (progress, cancel))


def match_graphs(
    graphs: Iterable[Source],
    *,
    iterations: int = 4,
    start: int = 0,
    seed: int = 0,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> list[tuple[Hashable | None, ...]]:
    """Matches the nodes of two or more graphs one to one, by their edges alone.

    Args:
        graphs: NetworkX graphs, adjacency matrices (dense or sparse), or paths of edge lists.
        iterations: The most iterations.
        start: The graph that the barycenter starts from.
        seed: Seeds the order in which ties are broken.
        progress: Called with the share that is done and the stage.
        cancel: Once this is set, the call raises `Cancelled`.

    Returns:
        Tuples of a node from each graph, or None where a smaller graph has no partner. A matrix's nodes are its rows'
        numbers, and a file's are their names.
    """
    made: list[_native.Input] = []
    nodes: list[dict[str, Hashable]] = []
    for number, graph in enumerate(listed("graphs", graphs), 1):
        if isinstance(graph, Input | str | os.PathLike):
            made.append((graph if isinstance(graph, Input) else Input.read(graph, "graph"))._native)
            nodes.append({})
        else:
            made.append(Input.graph(cast(Network | ArrayLike, graph), f"graph {number}")._native)
            own = graph.nodes if isinstance(graph, Network) else range(made[-1].point_count)
            nodes.append({str(place): node for place, node in enumerate(own)})
    warn(notes(made))
    found = _native.match_graphs(made, index("iterations", iterations), index("start", start), seed, (progress, cancel))
    return [tuple(name and own.get(name, name) for name, own in zip(row, nodes, strict=True)) for row in found]
