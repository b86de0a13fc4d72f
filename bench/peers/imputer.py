"""Fills table.npy with lowrank's imputer or, given settings, with
scikit-learn's IterativeImputer."""
import sys
import time

import numpy as np
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer


def main() -> None:
    settings = dict(word.split("=") for word in sys.argv[1:])
    if settings:
        imputer = IterativeImputer(max_iter=int(settings["max_iter"]))
    else:
        from lowrank import Imputer
        imputer = Imputer()
    table = np.load("table.npy")
    began = time.perf_counter()
    scale = np.ones(table.shape[1])
    if settings.get("standardised") == "yes":
        scale = np.nanstd(table, 0)
        scale[scale == 0] = 1
    filled = imputer.fit_transform(table / scale) * scale
    print("solve seconds", time.perf_counter() - began)
    filled.tofile("peer.bin")


if __name__ == "__main__":
    main()
