"""The things that are matched."""

import os
from collections.abc import Hashable, Iterable
from typing import Any, Literal, Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Floats, dense, floats


@runtime_checkable
class Network(Protocol):
    """A graph as NetworkX has it."""

    @property
    def nodes(self) -> Iterable[Hashable]: ...
    @property
    def edges(self) -> Any: ...  # noqa: ANN401
    def is_directed(self) -> bool: ...


@runtime_checkable
class Geometry(Protocol):
    """A mesh, which has `faces` too, or a point cloud, as trimesh has them."""

    @property
    def vertices(self) -> ArrayLike: ...


@runtime_checkable
class Scene(Protocol):
    """Several meshes, as trimesh has them."""

    def to_mesh(self) -> Geometry: ...


class Input:
    """A named mesh, point cloud, gauge matrix or graph. It holds a copy of its data.

    Functions make these themselves, so one is needed only for a name, for masses, or to say what an array is.
    """

    def __init__(self, native: _native.Input) -> None:
        self._native = native

    @classmethod
    def read(cls, path: str | os.PathLike[str], kind: Literal["cloud", "matrix", "graph"] | None = None) -> Self:
        """Any file that the command line reads. `kind` says what it holds, where that is ambiguous."""
        return cls(_native.Input.read(path, kind))

    @classmethod
    def mesh(cls, vertices: ArrayLike, faces: ArrayLike, name: str = "mesh") -> Self:
        """Vertices of shape (n, 3), and faces of shape (m, 3) or with more corners each."""
        positions = floats(f"{name}: the vertices", vertices, 2)
        corners = floats(f"{name}: the faces", faces, 2)
        if positions.shape[1] != 3 or corners.shape[1] < 3:
            shapes = f"{positions.shape} and {corners.shape}"
            raise ValueError(f"{name}: vertices need 3 columns and faces at least 3, but their shapes are {shapes}")
        wrong = np.argwhere(~((corners >= 0) & (corners < 2**32) & (corners == np.floor(corners))))
        if wrong.size:
            raise ValueError(f"{name}: face {wrong[0, 0]}: {corners[*wrong[0]]:g} is not the number of a vertex")
        return cls(_native.Input.mesh(name, positions, corners.astype(np.uint32)))

    @classmethod
    def points(cls, points: ArrayLike, name: str = "cloud") -> Self:
        """A point cloud of any dimension, with a row for each point."""
        return cls(_native.Input.points(name, floats(name, points, 2)))

    @classmethod
    def gauge(cls, matrix: ArrayLike, name: str = "matrix") -> Self:
        """A square matrix of distances, or any other gauge. An asymmetric one is symmetrised, with a warning."""
        return cls(_native.Input.gauge(name, square(name, matrix)))

    @classmethod
    def graph(cls, graph: Network | ArrayLike, name: str = "graph") -> Self:
        """An undirected NetworkX graph, with its `weight`s, or a symmetric adjacency matrix. Loops are left out.

        Here a node is named by its number.
        """
        if isinstance(graph, Network):
            if graph.is_directed():
                raise ValueError(f"{name}: the graph must be undirected")
            numbers = {node: number for number, node in enumerate(graph.nodes)}
            count = len(numbers)
            edges = [(numbers[a], numbers[b], weight) for a, b, weight in graph.edges(data="weight", default=1.0)]
        else:
            matrix = square(name, graph)
            if not np.array_equal(matrix, matrix.T, equal_nan=True):
                raise ValueError(f"{name}: the adjacency matrix must be symmetric")
            count = len(matrix)
            edges = [(a, b, matrix[a, b]) for a, b in np.argwhere(np.triu(matrix)).tolist()]
        links = [edge for edge in edges if edge[0] != edge[1]]
        return cls(_native.Input.graph(name, [str(node) for node in range(count)], links))

    def with_masses(self, masses: ArrayLike) -> Self:
        """The same under a measure of your own: a mass for each point, in any unit."""
        return type(self)(self._native.with_masses(floats(f"{self.name}: the masses", masses, 1)))

    def vertices_near(self, positions: ArrayLike) -> list[int]:
        """The nearest vertex to each of some positions of shape (n, 3), as pins need them."""
        return self._native.vertices_near(floats("positions", positions, 2).tolist())

    @property
    def positions(self) -> Floats | None:
        """The vertices of a mesh, of shape (n, 3), in the order in which they count."""
        return self._native.vertices()

    @property
    def name(self) -> str:
        """What messages, shape keys and the window call it."""
        return self._native.name

    def __len__(self) -> int:
        return self._native.point_count

    def __repr__(self) -> str:
        return f"<barymorph.Input {self.name!r} of {len(self)} points>"


Source = Input | str | os.PathLike[str] | tuple[ArrayLike, ArrayLike] | Geometry | Scene | Network | ArrayLike


def square(name: str, values: ArrayLike) -> Floats:
    matrix = floats(name, values, 2)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, not of shape {matrix.shape}")
    return matrix


def listed(name: str, sources: Iterable[Source]) -> list[Source]:
    if isinstance(sources, str | os.PathLike):
        raise TypeError(f"{name} must be a list, not one path")
    return list(sources)


def as_input(source: Source, name: str) -> Input:
    """Tells what a source is by its form."""
    if isinstance(source, Input):
        return source
    if isinstance(source, str | os.PathLike):
        return Input.read(source)
    if isinstance(source, Network):
        return Input.graph(source, name)
    if isinstance(source, Scene):
        source = source.to_mesh()
    if isinstance(source, Geometry):
        faces = getattr(source, "faces", None)
        return Input.points(source.vertices, name) if faces is None else Input.mesh(source.vertices, faces, name)
    if isinstance(source, tuple | list) and len(source) == 2 and dense(source[0]).ndim == 2:
        return Input.mesh(source[0], source[1], name)
    array = floats(name, source, 2)
    if array.shape[0] != array.shape[1]:
        return Input.points(array, name)
    if not np.allclose(array, array.T, rtol=1e-5, atol=0, equal_nan=True):
        raise ValueError(f"{name} is square but not symmetric: say what it is with Input.points or Input.gauge")
    return Input.gauge(array, name)


def as_inputs(sources: Iterable[Source]) -> list[_native.Input]:
    return [as_input(source, f"input {k}")._native for k, source in enumerate(listed("inputs", sources), 1)]


def notes(inputs: Iterable[_native.Input]) -> list[str]:
    return [f"{input.name}: {note}" for input in inputs for note in input.warnings]
