"""A solved problem."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Self

from numpy.typing import ArrayLike

from . import _native
from ._arguments import Embedding, Floats, Indices, Progress, floats, index, optional_index, optional_path, warn
from ._inputs import Input
from ._weights import Regions, Spread, mix, spreading

if TYPE_CHECKING:
    import numpy as np
    from scipy.sparse import csr_array


Part = str | tuple[int, str]


def _parts(name: str, parts: Iterable[Part]) -> list[tuple[int | None, str]]:
    listed = [parts] if isinstance(parts, str) else parts
    return [(None, part) if isinstance(part, str) else (index(name, part[0]), part[1]) for part in listed]


class Shape(NamedTuple):
    """Vertices of shape (n, 3), and triangles of shape (m, 3), of which a point cloud has none."""

    vertices: Floats
    faces: Indices


class Candidate(NamedTuple):
    """One way to match the inputs: how badly they must be deformed for it, and its mean GW value."""

    score: float
    gw: float


class Session:
    """Matched inputs, from `solve` or `Session.open`. It gives any shape of their morph without solving again.

    Weights are one for each input, equal by default, and are scaled to sum to one. The embedding "pca" is the
    paper's, and "rigid" blends rotations, so that a swinging limb keeps its length. With `topology`, that input's
    own mesh takes the place of the common one.

    For a shape, weights may also have a row for each vertex of input `topology`, or else of the first. `regions` gives
    other weights to some of the session's `regions`, or to an input's object, material or bone, as in
    `{"head": [0, 1], "2:Hair": [1, 0]}`, where inputs count from 1. `exaggerate` allows weights from -0.5 to 1.5.
    """

    def __init__(self, native: _native.Session) -> None:
        self._native = native

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Reads a `.bary` file."""
        return cls(_native.Session.open(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a `.bary` file, which the window and the command line open. It holds the inputs too."""
        self._native.save(path)

    @property
    def inputs(self) -> list[Input]:
        """The inputs, in the order given."""
        return [Input(input) for input in self._native.inputs()]

    @property
    def losses(self) -> list[float]:
        """The barycenter loss after each iteration."""
        return self._native.losses()

    @property
    def gw_values(self) -> Floats:
        """The GW value, not squared, of the plan between each two inputs."""
        return self._native.gw_values()

    @property
    def warnings(self) -> list[str]:
        """The repairs that were made, and the `doubt`."""
        notes, doubt = self._native.warnings(None)
        return [*notes, doubt] if doubt else notes

    @property
    def doubt(self) -> str | None:
        """Why the match is unsure and what would help, if it is."""
        return self._native.warnings(None)[1]

    @property
    def lone_parts(self) -> list[tuple[int, str]]:
        """The parts that some other input has no partner for, such as glasses: the input and the name of each."""
        return self._native.lone_parts()

    @property
    def regions(self) -> list[str]:
        """The names of the regions that the match and the face have."""
        return self._native.regions()

    def explain(self, word: Callable[[str, int | None, str], str | None]) -> tuple[list[str], str | None]:
        """The `warnings` but the doubt, and the `doubt`, for a tool with controls of its own.

        Args:
            word: Gives the words for a cure, or None to leave it out. It is called with the kind of cure, the input or
                the candidate that it is about, and plain words for it. The kinds are "partial", "mirror", "unmirror",
                "turn", "place", "frames", "candidate", "pins", "layered", "pose", "download", "network" and "file".
        """
        return self._native.warnings(word)

    @property
    def candidates(self) -> list[Candidate]:
        """The matches that were found, best first. Only meshes under the default preset have any."""
        return [Candidate(*candidate) for candidate in self._native.candidates()]

    @property
    def candidate(self) -> int:
        """Which of the `candidates` this is."""
        return self._native.candidate()

    def with_candidate(
        self,
        candidate: int,
        *,
        network: str | os.PathLike[str] | None = None,
        download: bool | None = None,
        progress: Progress | None = None,
        cancel: threading.Event | None = None,
    ) -> Self:
        """The session of another of the `candidates`.

        `network` and `download` are as in `solve`, and by default those of this session. A saved one keeps neither.
        """
        candidate, network = index("candidate", candidate), optional_path(network)
        return type(self)(self._native.with_candidate(candidate, network, download, (progress, cancel)))

    def _weights(self, weights: ArrayLike | None) -> list[float]:
        return [1.0] * len(self.inputs) if weights is None else list(floats("weights", weights, 1))

    def shape(
        self,
        weights: ArrayLike | None = None,
        *,
        embedding: Embedding = "pca",
        topology: int | None = None,
        regions: Regions | None = None,
        exaggerate: bool = False,
    ) -> Shape:
        """The shape at some weights: about the origin, or with `topology` in that input's frame and size."""
        topology = optional_index("topology", topology)
        given = mix(self._weights(None) if weights is None else weights, topology or 0, regions, exaggerate)
        return Shape(self._native.shape(given, embedding, topology), self._native.faces(topology))

    def registered(self, input: int, *, topology: int | None = None) -> Shape:
        """An input with the common connectivity, in its own coordinates, of which a cloud may have any number.

        The common faces are turned over on a mirrored input, so that they point outwards; a `topology`'s are not.
        """
        input, topology = index("input", input), optional_index("topology", topology)
        vertices, faces = self._native.registered(input, topology), self._native.faces(topology)
        return Shape(vertices, faces[:, [0, 2, 1]] if topology is None and self._native.is_mirrored(input) else faces)

    def shape_keys(self, topology: int = 0) -> list[Floats]:
        """For each input, the vertices of input `topology` in its shape, in the frame and size of `topology`."""
        return self._native.shape_keys(index("topology", topology))

    def vertex_map(self, source: int = 0, target: int = 1) -> Indices:
        """For each vertex of one input, its vertex in another."""
        return self._native.vertex_map(index("source", source), index("target", target))

    def melting(self) -> tuple[Floats, Indices]:
        """The plan among all inputs: the masses of some tuples, and for each a row of its vertex in every input."""
        masses, vertices = self._native.plan()
        return masses, vertices.T

    def plan(self, source: int = 0, target: int = 1) -> "csr_array[np.float64]":
        """The plan between two inputs' vertices, with a mass of one.

        For meshes under the default preset it is on samples, and most rows are empty: `vertex_map` has them all.
        """
        # Blender has no SciPy.
        from scipy.sparse import csr_array

        inputs, (masses, vertices) = self.inputs, self._native.plan()
        if source not in range(len(inputs)) or target not in range(len(inputs)):
            raise ValueError(f"source and target must be from 0 to {len(inputs) - 1}")
        size = (len(inputs[source]), len(inputs[target]))
        return csr_array((masses, (vertices[source], vertices[target])), shape=size)

    def gauge(self, weights: ArrayLike | None = None) -> Floats:
        """The barycenter's gauge between the tuples of the `melting`."""
        return self._native.gauge(self._weights(weights))

    def export(
        self,
        path: str | os.PathLike[str],
        what: Literal[
            "shape", "grid", "crowd", "registered", "shape-keys", "keyed", "animation", "film", "spread"
        ] = "shape",
        *,
        weights: ArrayLike | None = None,
        input: int = 0,
        size: int = 5,
        format: str | None = None,
        width: int = 640,
        embedding: Embedding = "pca",
        colouring: Literal["correspondence", "checker", "cost", "residual", "material", "own", "none"] | None = None,
        frame: Literal["common", "files"] = "common",
        topology: int | Literal["heaviest"] | None = None,
        uncompressed: bool = False,
        count: int = 12,
        seed: int = 0,
        dissolve: float = 0.2,
        keep: Iterable[Part] = (),
        drop: Iterable[Part] = (),
        regions: Regions | None = None,
        exaggerate: bool = False,
        keys: Mapping[str, ArrayLike] | None = None,
        spread: Spread | None = None,
    ) -> list[Path]:
        """Writes meshes as `barymorph export` does, in the format of the path's extension. Returns the files.

        A "shape" is that at `weights`. A "grid" is a folder of shapes in a `format`, with `size` along an edge.
        "registered" is an `input`. "shape-keys" and "animation" need glTF, FBX or USD. A "film" is a .gif or a
        folder of PNG frames, `width` pixels wide.
        The model of a `topology` keeps its Draco, meshopt or KTX2 compression unless
        `uncompressed`. "heaviest" is the model of the input with the greatest weight, in blended tones; in a film,
        one dissolves into the next over `dissolve` of the weight.

        A "crowd" is a folder of `count` such models, which another `seed` draws anew, with a table of their weights
        and a picture. Its `format` is "glb" by default, and a grid's "obj". `keep` and `drop` list some of the
        `lone_parts`, or only their names. One that is kept is on every input's model.

        `regions` hold for a shape, a grid, a film or a crowd, whose figures draw the weights of those that have None.
        "keyed" is the shape at `weights`, with a shape key for each of the named weights in `keys`. A
        "spread" is the change that `spread` describes: an animation in a format that has any, and otherwise a film.
        """
        if not 0 <= dissolve <= 1:
            raise ValueError(f"dissolve must be from 0 to 1, not {dissolve}")
        if isinstance(topology, str) and topology != "heaviest":
            raise ValueError(f'topology must be an input\'s number or "heaviest", not {topology!r}')
        kept, dropped = _parts("keep", keep), _parts("drop", drop)
        if (kept or dropped) and topology is None and what != "crowd":
            raise ValueError("keep and drop need an input's own model: give a topology")
        host = None if isinstance(topology, str) else optional_index("topology", topology)
        given = {
            "what": what,
            "weights": mix(self._weights(None) if weights is None else weights, host or 0, regions, exaggerate),
            "keys": [(name, mix(own, host or 0, None, exaggerate)) for name, own in (keys or {}).items()],
            "spread": spreading(spread) if spread else None,
            "input": index("input", input),
            "size": index("size", size),
            "format": format or ("glb" if what == "crowd" else "obj"),
            "width": index("width", width),
            "embedding": embedding,
            "uncompressed": bool(uncompressed),
            "colouring": colouring,
            "frame": frame,
            "topology": host,
            "heaviest": isinstance(topology, str),
            "count": index("count", count),
            "seed": index("seed", seed),
            "dissolve": round(100 * dissolve),
            "keep": kept,
            "drop": dropped,
        }
        warn(self._native.forecast(path, given))
        files, notes = self._native.export(path, given)
        warn(notes)
        return files

    def transfer(
        self,
        path: str | os.PathLike[str],
        source: int = 0,
        target: int = 1,
        *,
        keys: bool | str | Iterable[str] = False,
        sculpts: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
        rig: bool = False,
        uncompressed: bool = False,
    ) -> list[str]:
        """Writes the target's own model as a .glb, with what the source gives it, as `barymorph transfer` does.

        Args:
            path: The file to write.
            source: The input that gives.
            target: The input that is written. It keeps its shape, mesh and materials.
            keys: All of the source's shape keys, or those of these names, in which `*` stands for any text.
            sculpts: Meshes with the source's vertices, or folders of them. Each becomes a key named after its file.
            rig: The skeleton, skin weights and clips; or the clips alone, if the target has a skeleton.
            uncompressed: Leaves out the Draco, meshopt or KTX2 compression that the target has.

        Returns:
            What it has warned of, such as keys that were not carried well.
        """
        if isinstance(keys, bool):
            keys = ["*"] if keys else []
        given = {
            "source": index("source", source),
            "target": index("target", target),
            "keys": [keys] if isinstance(keys, str) else list(keys),
            "sculpts": [sculpts] if isinstance(sculpts, str | os.PathLike) else list(sculpts),
            "rig": bool(rig),
            "uncompressed": bool(uncompressed),
        }
        notes = self._native.transfer(path, given)
        warn(notes)
        return notes

    def __repr__(self) -> str:
        return f"<barymorph.Session of {', '.join(input.name for input in self.inputs)}>"
