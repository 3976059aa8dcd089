"""Count how often UPGMA does at least as well as NJ on a lattice, without using Tandem.

The studies of estimator/mapping smooth these counts with mgcv and take that as the true surface:

    python reference.py > ../../estimator/mapping/testdata/upgma-counts.csv
"""

import math

import numpy as np
from model import simulate

LEVELS, REPLICATES = 41, 60


def main() -> None:
    print("scale,skew,runs,hits,difference")
    seed = 0
    for scale in np.linspace(0.02, 1, LEVELS):
        for skew in np.linspace(0, math.log(10), LEVELS):
            runs = [
                simulate(float(scale), float(skew), seed + i, sequences="numpy") for i in range(REPLICATES)
            ]
            seed += REPLICATES
            leads = [run["nj"] - run["upgma"] for run in runs if run["upgma"] <= run["nj"]]
            print(f"{scale:.4f},{skew:.5f},{REPLICATES},{len(leads)},{sum(leads)}", flush=True)


if __name__ == "__main__":
    main()
