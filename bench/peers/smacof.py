"""Places the points of distances.npy by one SMACOF run from classical scaling."""
import sys

import numpy as np
from scipy.sparse.linalg import eigsh
from sklearn.manifold import smacof

settings = {name: float(value) for name, value in (arg.split("=") for arg in sys.argv[1:])}
distances = np.load("distances.npy")
squares = distances**2
means = squares.mean(0)
values, vectors = eigsh((means[:, None] + means - means.mean() - squares) / 2, 2, which="LA")
positions, _ = smacof(distances, init=vectors * np.sqrt(values), n_init=1, normalized_stress=False, **settings)
np.ascontiguousarray(positions).tofile("peer.bin")
