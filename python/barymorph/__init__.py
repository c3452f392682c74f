"""Morph between 3D shapes that share nothing, with Gromov-Wasserstein barycenters.

    session = barymorph.solve(["cat.obj", "lion.ply"])
    vertices, faces = session.shape([0.5, 0.5])

Inputs, vertices and candidates count from 0, though messages say "input 1" of the first. Arrays may have any real
dtype and memory order. Long calls release the interpreter lock, stop on Ctrl-C or once their `cancel` event is set,
and call `progress(fraction, stage)` on the calling thread. Bad data raises ValueError, and a bad file OSError.

The method is that of Beier and Beinert, "Tangential Fixpoint Iterations for Gromov-Wasserstein Barycenters".
"""

from ._collections import distances, match_graphs
from ._inputs import Input
from ._native import VERSION, Cancelled
from ._population import Population, Statistics, statistics, wrap
from ._pot import gromov_barycenters, gromov_wasserstein
from ._session import Candidate, Session, Shape
from ._solve import solve
from ._weights import Spread

__version__ = VERSION
__all__ = [
    "Cancelled",
    "Candidate",
    "Input",
    "Population",
    "Session",
    "Shape",
    "Spread",
    "Statistics",
    "distances",
    "gromov_barycenters",
    "gromov_wasserstein",
    "match_graphs",
    "solve",
    "statistics",
    "wrap",
]
