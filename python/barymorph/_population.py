"""Shapes of one kind: a template and its landmarks on each, and their statistics."""

import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Floats, Indices, Progress, floats, index, warn
from ._inputs import Input, Source, as_input, listed, notes


@dataclass(frozen=True)
class Population:
    """A template of V vertices and L landmarks on N specimens, each in its own coordinates.

    Attributes:
        names: The specimens' names.
        shapes: N by V by 3.
        faces: The template's triangles.
        landmark_names: They are empty unless a file gave them.
        landmarks: N by L by 3, with NaN for one that is missing.
        confidences: N by L, from 0 to 1: how firmly the surface around a landmark holds it.
        missing: For each specimen, the share of the template's area that it lacks.
        unsure: For each specimen, whether the template could as well lie another way.
    """

    names: list[str]
    shapes: Floats
    faces: Indices
    landmark_names: list[str]
    landmarks: Floats
    confidences: Floats
    missing: Floats
    unsure: NDArray[np.bool_]


@dataclass(frozen=True)
class Statistics:
    """The Procrustes analysis of N shapes of V points, with K principal components.

    Attributes:
        mean: V by 3, at the mean centroid size, and placed and turned like the first shape.
        sizes: The centroid sizes. That of a surface is the root mean square distance of its area from its centroid.
        coordinates: N by V by 3: each shape centred, at centroid size one, and turned onto the mean.
        variances: K, falling.
        scores: N by K.
        modes: For each of the first 20 components, V by 3: how one standard deviation moves the mean.
    """

    mean: Floats
    sizes: Floats
    coordinates: NDArray[np.float32]
    variances: Floats
    scores: Floats
    modes: Floats


def _landmarks(template: Input, given: str | os.PathLike[str] | ArrayLike | None) -> tuple[list[str], Floats]:
    if isinstance(given, str | os.PathLike):
        read = _native.read_landmarks(template._native, os.fspath(given))
        return [name for name, _ in read], np.array([place or [np.nan] * 3 for _, place in read])
    places = floats("landmarks", np.empty((0, 3)) if given is None else given, 2)
    if places.shape[1] != 3:
        raise ValueError(f"landmarks must have 3 columns, not {places.shape[1]}")
    return [""] * len(places), places


def wrap(
    template: Source,
    specimens: Iterable[Source],
    *,
    landmarks: str | os.PathLike[str] | ArrayLike | None = None,
    pins: Mapping[int, Iterable[Sequence[int]]] | None = None,
    partial: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Population:
    """Fits one mesh to each of many of its kind, without the image network, and carries its landmarks over.

    Args:
        template: A mesh, as `solve` takes it.
        specimens: Meshes. Files are read one at a time.
        landmarks: Positions on the template, or a file of them.
        pins: For the number of a specimen, pairs of a vertex of the template and one of it.
        partial: Whether the specimens may show only a part of the template.
        seed: Seeds every random choice.
        progress: Called with the share that is done and the stage.
        cancel: Once this is set, the call raises `Cancelled`.
    """
    own, sources, pins = as_input(template, "the template"), listed("specimens", specimens), pins or {}
    if any(number not in range(len(sources)) for number in pins):
        raise ValueError(f"pins must name specimens by their numbers, from 0 to {len(sources) - 1}")
    wrapper = _native.Wrapper(own._native, partial, seed, (None, cancel))
    names, places = _landmarks(own, landmarks)
    placed, count = np.flatnonzero(~np.isnan(places).any(axis=1)), len(sources)
    found = Population(
        names=[],
        shapes=np.empty((count, own._native.point_count, 3)),
        faces=wrapper.faces(),
        landmark_names=names,
        landmarks=np.full((count, len(places), 3), np.nan),
        confidences=np.zeros((count, len(places))),
        missing=np.zeros(count),
        unsure=np.zeros(count, bool),
    )
    for number, source in enumerate(sources):
        shape = as_input(source, f"specimen {number + 1}")
        warn(notes([shape._native]))
        pairs = [[index("a pin's vertex", vertex) for vertex in pin] for pin in pins.get(number, ())]
        fit = wrapper.wrap(shape._native, pairs, places[placed].tolist(), (None, cancel))
        found.shapes[number], found.missing[number], found.unsure[number], carried = fit
        found.names.append(shape.name)
        for column, (position, confidence, is_missing) in zip(placed, carried, strict=True):
            if not is_missing:
                found.landmarks[number, column], found.confidences[number, column] = position, confidence
        if progress:
            progress((number + 1) / count, "Wrapping")
    return found


def statistics(
    shapes: ArrayLike, faces: ArrayLike | None = None, *, cancel: threading.Event | None = None
) -> Statistics:
    """Generalised Procrustes analysis and principal components of shapes whose points correspond.

    Args:
        shapes: N by V by 3, such as the shapes or the landmarks of a `Population`, without NaN.
        faces: Triangles. With them each point counts by its area on the first shape, and otherwise all count alike.
        cancel: Once this is set, the call raises `Cancelled`.
    """
    points, triangles = floats("shapes", shapes, 3), floats("faces", np.empty((0, 3)) if faces is None else faces, 2)
    if points.shape[2] != 3:
        raise ValueError(f"shapes must be N by V by 3, not {points.shape}")
    if triangles.shape[1] != 3 or not np.isin(triangles, np.arange(points.shape[1])).all():
        raise ValueError(f"faces must be rows of 3 whole numbers from 0 to {points.shape[1] - 1}")
    mean, sizes, aligned, variances, scores, modes = _native.statistics(
        points, triangles.astype(np.uint32), (None, cancel)
    )
    return Statistics(
        mean=mean.reshape(-1, 3),
        sizes=np.array(sizes),
        coordinates=aligned.reshape(points.shape),
        variances=np.array(variances),
        scores=np.array(scores),
        modes=modes.reshape(-1, *points.shape[1:]),
    )
