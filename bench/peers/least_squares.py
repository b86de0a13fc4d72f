"""Fits the network of ranges.csv, whose first nodes are those of anchors.csv.

The start is classical scaling of the shortest paths from the anchors, and the
Jacobian is exact and sparse.
"""
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

Floats = NDArray[np.float64]
Nodes = NDArray[np.int64]


def first_guess(i: Nodes, j: Nodes, measured: Floats,
                anchors: Floats) -> Floats:
    n, known = max(i.max(), j.max()) + 1, len(anchors)
    graph = csr_matrix((measured, (i, j)), (n, n))
    squares = dijkstra(graph, directed=False, indices=range(known)) ** 2
    centred = anchors - anchors.mean(0)
    sides = squares - (centred**2).sum(1)[:, None]
    scaled = np.linalg.lstsq(-2 * centred, sides, rcond=None)[0].T
    affine = np.c_[scaled, np.ones(n)]
    onto_anchors = np.linalg.lstsq(affine[:known], anchors, rcond=None)[0]
    return np.asarray(affine[known:] @ onto_anchors)


def place(i: Nodes, j: Nodes, measured: Floats, anchors: Floats,
          ftol: float) -> Floats:
    rows = np.tile(np.arange(len(i)), 4)
    columns = np.r_[2 * i, 2 * i + 1, 2 * j, 2 * j + 1] - 2 * len(anchors)
    free = columns >= 0

    def positions(x: Floats) -> Floats:
        return np.vstack([anchors, x.reshape(-1, 2)])

    def differences(x: Floats) -> Floats:
        nodes = positions(x)
        return np.asarray(nodes[i] - nodes[j])

    def residuals(x: Floats) -> Floats:
        return np.asarray(np.hypot(*differences(x).T) - measured)

    def jacobian(x: Floats) -> csr_matrix:
        d = differences(x)
        d = (d / np.hypot(*d.T)[:, None]).T.ravel()
        return csr_matrix((np.r_[d, -d][free], (rows[free], columns[free])),
                          (len(i), len(x)))

    start = first_guess(i, j, measured, anchors).ravel()
    return positions(least_squares(residuals, start, jacobian, ftol=ftol).x)


def main() -> None:
    i, j, measured = np.loadtxt("ranges.csv", delimiter=",", skiprows=1).T
    anchors = np.loadtxt("anchors.csv", delimiter=",")[:, 1:]
    ftol = float(sys.argv[1].removeprefix("ftol="))
    began = time.perf_counter()
    positions = place(i.astype(int), j.astype(int), measured, anchors, ftol)
    print("solve seconds", time.perf_counter() - began)
    positions.tofile("peer.bin")


if __name__ == "__main__":
    main()
