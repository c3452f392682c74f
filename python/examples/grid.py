"""The paper's interpolation grid: four shapes at the corners, and their barycenters in between.

python grid.py A B C D grid.png
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection

import barymorph

*files, picture = sys.argv[1:]
session = barymorph.solve(files)

# A face is coloured by its place on the first shape, so one colour is one part on all of them.
first, faces = session.shape([1, 0, 0, 0])
colours = 0.25 + 0.75 * (first[faces].mean(axis=1) - first.min(axis=0)) / np.ptp(first, axis=0)

steps = np.linspace(0, 1, 5)
figure, cells = plt.subplots(len(steps), len(steps), figsize=(10, 10), sharex=True, sharey=True)
for (row, column), cell in np.ndenumerate(cells):
    down, across = steps[row], steps[column]
    corners = session.shape(np.outer([1 - down, down], [1 - across, across]).ravel()).vertices[faces]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    light = 0.4 + 0.6 * np.abs(normals[:, 2:]) / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30)
    far_first = np.argsort(corners[:, :, 2].mean(axis=1))
    paint = (light * colours)[far_first].clip(0, 1)
    cell.add_collection(PolyCollection(list(corners[far_first, :, :2]), facecolors=paint, antialiaseds=False))
    cell.set_aspect("equal")
    cell.autoscale()
    cell.axis("off")
figure.savefig(picture, dpi=150, bbox_inches="tight")
