"""Places the points of distances.npy by SMACOF, from classical scaling."""
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import eigsh
from sklearn.manifold import smacof


def place(distances: NDArray[np.float64], eps: float) -> NDArray[np.float64]:
    squares = distances**2
    means = squares.mean(0)
    gram = (means[:, None] + means - means.mean() - squares) / 2
    values, vectors = eigsh(gram, 2, which="LA")
    positions, _ = smacof(distances, init=vectors * np.sqrt(values), n_init=1,
                          normalized_stress=False, eps=eps)
    return np.ascontiguousarray(positions)


def main() -> None:
    distances = np.load("distances.npy")
    began = time.perf_counter()
    positions = place(distances, float(sys.argv[1].removeprefix("eps=")))
    print("solve seconds", time.perf_counter() - began)
    positions.tofile("peer.bin")


if __name__ == "__main__":
    main()
