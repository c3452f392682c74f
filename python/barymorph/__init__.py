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
from ._pot.barycenters import fgw_barycenters, gromov_barycenters
from ._pot.plans import (
    entropic_fused_gromov_wasserstein,
    entropic_fused_gromov_wasserstein2,
    entropic_gromov_wasserstein,
    entropic_gromov_wasserstein2,
    fused_gromov_wasserstein,
    fused_gromov_wasserstein2,
    fused_unbalanced_gromov_wasserstein,
    fused_unbalanced_gromov_wasserstein2,
    gromov_wasserstein,
    gromov_wasserstein2,
    partial_fused_gromov_wasserstein,
    partial_fused_gromov_wasserstein2,
    partial_gromov_wasserstein,
    partial_gromov_wasserstein2,
    semirelaxed_fused_gromov_wasserstein,
    semirelaxed_fused_gromov_wasserstein2,
    semirelaxed_gromov_wasserstein,
    semirelaxed_gromov_wasserstein2,
)
from ._pot.samples import gromov_wasserstein_samples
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
    "entropic_fused_gromov_wasserstein",
    "entropic_fused_gromov_wasserstein2",
    "entropic_gromov_wasserstein",
    "entropic_gromov_wasserstein2",
    "fused_gromov_wasserstein",
    "fused_gromov_wasserstein2",
    "fused_unbalanced_gromov_wasserstein",
    "fused_unbalanced_gromov_wasserstein2",
    "gromov_wasserstein",
    "gromov_wasserstein2",
    "partial_fused_gromov_wasserstein",
    "partial_fused_gromov_wasserstein2",
    "partial_gromov_wasserstein",
    "partial_gromov_wasserstein2",
    "semirelaxed_fused_gromov_wasserstein",
    "semirelaxed_fused_gromov_wasserstein2",
    "semirelaxed_gromov_wasserstein",
    "semirelaxed_gromov_wasserstein2",
    "fgw_barycenters",
    "gromov_wasserstein_samples",
    "match_graphs",
    "solve",
    "statistics",
    "wrap",
]
