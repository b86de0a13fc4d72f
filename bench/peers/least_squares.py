"""Fits the network of ranges.csv, whose first nodes are those of anchors.csv.

The start is classical scaling of the shortest paths from the anchors, and the
Jacobian is exact and sparse.
"""
import sys

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

settings = {name: float(value) for name, value in (arg.split("=") for arg in sys.argv[1:])}
i, j, measured = np.loadtxt("ranges.csv", delimiter=",", skiprows=1).T
i, j = i.astype(int), j.astype(int)
anchors = np.loadtxt("anchors.csv", delimiter=",")[:, 1:]
n, known = max(i.max(), j.max()) + 1, len(anchors)

squares = dijkstra(csr_matrix((measured, (i, j)), (n, n)), directed=False, indices=range(known)) ** 2
centred = anchors - anchors.mean(0)
start = np.linalg.lstsq(-2 * centred, squares - (centred**2).sum(1)[:, None], rcond=None)[0].T
start = np.c_[start, np.ones(n)]
start = start @ np.linalg.lstsq(start[:known], anchors, rcond=None)[0]

rows = np.tile(np.arange(len(i)), 4)
columns = np.r_[2 * i, 2 * i + 1, 2 * j, 2 * j + 1] - 2 * known
free = columns >= 0


def differences(x):
    positions = np.vstack([anchors, x.reshape(-1, 2)])
    return positions[i] - positions[j]


def jacobian(x):
    d = differences(x)
    d = (d / np.hypot(*d.T)[:, None]).T.ravel()
    return csr_matrix((np.r_[d, -d][free], (rows[free], columns[free])), (len(i), len(x)))


fit = least_squares(lambda x: np.hypot(*differences(x).T) - measured, start[known:].ravel(), jacobian, **settings)
np.vstack([anchors, fit.x.reshape(-1, 2)]).tofile("peer.bin")
