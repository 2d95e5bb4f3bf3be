"""Times another solver on the pairs in an .npz file, and prints JSON.

It runs under whichever Python has that solver, so it imports nothing of Barrow's.
"""

import json
import sys
import time

import numpy as np
import ot
from scipy.spatial.distance import cdist


def main() -> None:
    arrays = dict(np.load(sys.argv[1]))
    distances, seconds = [], 0.0
    for k in range(len(arrays) // 4):
        x, a, y, b = (arrays[f"{name}{k}"] for name in "xayb")
        start = time.perf_counter()
        distances.append(float(ot.emd2(a, b, cdist(x, y), numItermax=10**9)))
        seconds += time.perf_counter() - start
    print(
        json.dumps({"version": ot.__version__, "ms": 1000 * seconds / len(distances), "distances": distances})
    )


main()
