"""Keys that a vertex group limits to a region."""

from dataclasses import dataclass

import numpy as np

import barymorph

from .grouping import Group, meshes_of
from .meshes import Floats, basis, group_weights, moved, nearest, positions


@dataclass(frozen=True)
class Limits:
    """The first input's vertices at rest, and for each input their weights in its region, if it has one."""

    points: Floats
    shares: list[Floats | None]

    @classmethod
    def of(cls, groups: list[Group], frame: Floats) -> "Limits":
        """`frame` leads from the scene to the inputs."""
        meshes, shares = meshes_of(groups[0]), list[Floats | None]([None])
        for name in (group[0].barymorph.region for group in groups[1:]):
            if name and not any(name in each.vertex_groups for each in meshes):
                raise ValueError(f"{meshes[0].name} has no vertex group {name}")
            shares.append(np.concatenate([group_weights(each, name) for each in meshes]) if name else None)
        return cls(np.concatenate([moved(basis(it.data), frame @ np.array(it.matrix_world)) for it in meshes]), shares)

    def weights(self, session: barymorph.Session, input: int, rest: Floats) -> Floats:
        """All the weight on an input; or, if it has a region, a row for each vertex, with the `rest` outside that."""
        corner, shares = np.eye(len(self.shares))[input], self.shares[input]
        if shares is None:
            return np.asarray(corner, np.float64)
        own = shares[nearest(self.points, positions(session.inputs[0]))].clip(0, 1)[:, None]
        return np.asarray(own * corner + (1 - own) * rest, np.float64)
