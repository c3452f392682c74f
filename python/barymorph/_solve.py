"""From inputs to a session."""

import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Axis, Gauge, Measure, Progress, floats, index, optional_index, optional_path, warn
from ._inputs import Source, as_inputs
from ._session import Session


def solve(
    inputs: Iterable[Source],
    *,
    preset: Literal["auto", "paper"] = "auto",
    pins: Iterable[Sequence[int | None]] = (),
    mirror_pins: bool = False,
    up: Axis | None = None,
    front: Axis | None = None,
    ignore_frames: bool = False,
    ignore_rigs: bool = False,
    bind_pose: bool | None = None,
    ignore_looks: bool = False,
    network: str | os.PathLike[str] | None = None,
    download: bool = False,
    partial: Iterable[int] = (),
    mirror: Iterable[int] = (),
    turn: Mapping[int, int] | None = None,
    without: Mapping[int, str | Sequence[str]] | None = None,
    layered: bool | None = None,
    candidate: int = 0,
    seed: int = 0,
    gauge: Gauge | None = None,
    measure: Measure | None = None,
    solver: Literal["exact", "entropic", "proximal"] = "exact",
    epsilon: float | None = None,
    gluing: Literal["north-west", "maximum"] | None = None,
    weights: ArrayLike | None = None,
    start: int = 0,
    iterations: int | None = None,
    tolerance: float | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Session:
    """Matches 2 to 8 inputs, as `barymorph solve` does. It warns of repairs and of an unsure match.

    Args:
        inputs: Each is a path, `(vertices, faces)`, a trimesh object, a NetworkX graph, an `Input`, or an array: a
            gauge if it is square and symmetric, and otherwise points.
        preset: "auto" gives one clean common mesh, and "paper" solves the paper's problem on every vertex.
        pins: Points that belong together: for each, its vertex in every input, or None.
        mirror_pins: Gives each pin a twin on the other side, where the inputs are symmetric.
        up: The direction that is up in every input.
        front: The direction that every input faces. It needs `up`.
        ignore_frames: Takes no hint from how the inputs are placed.
        ignore_rigs: Takes no evidence from the skeletons and skin weights of files.
        bind_pose: Whether rigged files are matched in their bind pose. By default they are if the saved one is worse.
        ignore_looks: Takes no evidence from pictures of the inputs, and so needs no image network.
        network: A folder with the `model.safetensors` of DINOv2-small, in place of Hugging Face's cache.
        download: Fetches that file (88 MB) from huggingface.co, if it is needed and not in the cache.
        partial: The inputs that show only a part of the shape.
        mirror: The inputs that are reflected before they are matched.
        turn: For an input, by how many degrees its match is turned about the up axis: 90, 180 or -90.
        without: For an input, the objects, groups or materials of its file that are left out.
        layered: Whether the common mesh has a layer for each input. By default it is one surface where that fits.
        candidate: The match to take, from 0 for the best.
        seed: Seeds every random choice.
        gauge: By default geodesic for meshes, euclidean-squared with clouds, and adjacency for graphs.
        measure: By default area for meshes under the default preset, and otherwise uniform.
        solver: How the GW step is solved.
        epsilon: The regularisation of the entropic or proximal solver.
        gluing: By default maximum for equally many points of equal mass, and otherwise north-west.
        weights: The weights to iterate at; equal by default.
        start: The input to start from, which also gives the morph its faces.
        iterations: The most iterations.
        tolerance: They end once the loss falls by less than this share of itself.
        progress: Called with the share that is done and the stage.
        cancel: Once this is set, the call raises `Cancelled`.
    """
    made = as_inputs(inputs)
    partial, mirror, turn, without = set(partial), set(mirror), turn or {}, without or {}
    for name, named in [("partial", partial), ("mirror", mirror), ("turn", turn), ("without", without)]:
        if any(isinstance(input, bool) or input not in range(len(made)) for input in named):
            raise ValueError(f"{name} must name inputs by their numbers, from 0 to {len(made) - 1}")
    if any(degrees % 90 for degrees in turn.values()):
        raise ValueError("a turn must be a multiple of 90 degrees")
    parts = {input: [names] if isinstance(names, str) else list(names) for input, names in without.items()}
    options = {
        "preset": preset,
        "pins": [[optional_index("a pin's vertex", vertex) for vertex in pin] for pin in pins],
        "up": up,
        "front": front,
        "ignore_frames": ignore_frames,
        "ignore_rigs": ignore_rigs,
        "bind_pose": bind_pose,
        "ignore_looks": ignore_looks,
        "network": optional_path(network),
        "download": download,
        "mirror_pins": mirror_pins,
        "inputs": [
            (parts.get(k, []), int(turn.get(k, 0)) // 90 % 4, k in mirror, k in partial) for k in range(len(made))
        ],
        "layered": layered,
        "candidate": index("candidate", candidate),
        "seed": seed,
        "gauge": gauge,
        "measure": measure,
        "solver": solver,
        "epsilon": epsilon,
        "gluing": gluing,
        "weights": None if weights is None else floats("weights", weights, 1).tolist(),
        "start": index("start", start),
        "iterations": optional_index("iterations", iterations),
        "tolerance": tolerance,
    }
    session = Session(_native.solve(made, options, (progress, cancel)))
    warn(session.warnings)
    return session
