"""From a folder of scans to a plot of their first two principal components.

python population.py FOLDER scores.png
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import barymorph

folder, picture = sys.argv[1:]
files = sorted(Path(folder).glob("*.ply"))
population = barymorph.wrap(files[0], files)
found = barymorph.statistics(population.shapes, population.faces)

shares = found.variances / found.variances.sum()
plt.colorbar(plt.scatter(found.scores[:, 0], found.scores[:, 1], c=found.sizes), label="Centroid size")
for file, scores in zip(files, found.scores, strict=True):
    plt.annotate(file.stem, (scores[0], scores[1]), xytext=(5, 5), textcoords="offset points")
plt.gca().set(xlabel=f"PC1 ({shares[0]:.0%})", ylabel=f"PC2 ({shares[1]:.0%})")
plt.savefig(picture, dpi=150, bbox_inches="tight")
