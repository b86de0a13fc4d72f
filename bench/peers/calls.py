"""Times one call of lowrank's Python package, on data in the given form."""
import sys
import time

import numpy as np
import pandas as pd
from scipy import sparse

import lowrank


def ratings() -> pd.DataFrame:
    frame = pd.DataFrame(np.load("data.npy"), columns=["row", "col", "value"])
    return frame.astype({"row": int, "col": int})


def main() -> None:
    command, form = sys.argv[1:]
    if form == "array":
        data = np.load("data.npy")
    elif form == "frame":
        data = ratings()
    else:
        long = ratings()
        data = sparse.csr_matrix((long.value, (long.row, long.col)))
    lowrank.correlation(np.eye(2))  # loads the library
    began = time.perf_counter()
    fit = getattr(lowrank, command)(data)
    answer = fit.result if form == "array" else fit.U
    print("solve seconds", time.perf_counter() - began)
    assert len(answer) > 0


if __name__ == "__main__":
    main()
