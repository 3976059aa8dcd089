"""ABC-SMC on two moons. Arguments: exact, pyabc or elfi; the runs; a file for 10,000 draws.

It prints the seconds that the runs took, scaled to the budget, which the peers overshoot.
"""

import logging
import math
import random
import sys
import tempfile
import time
from typing import Any

import numpy as np
from moons import OBSERVED, moons
from scipy.stats import gaussian_kde

DRAWS = 10_000


def exact(_: int) -> tuple[Any, float]:
    """Solve the model for its parameters. The map keeps areas, and the prior is flat."""
    draws: list[tuple[float, float]] = []
    while len(draws) < DRAWS:
        noise = moons(0, 0)
        across, along = noise["x"] - OBSERVED["x"], OBSERVED["y"] - noise["y"]
        signed = random.choice([-across, across])
        a, b = (signed - along) / math.sqrt(2), (signed + along) / math.sqrt(2)
        if across >= 0 and max(abs(a), abs(b)) < 1:
            draws.append((a, b))
    return draws, 0


def smoothed(points: Any, weights: Any) -> Any:
    """Draw from a kernel estimate of each moon, which scores far better than repeated particles do."""
    upper = points.sum(axis=1) > 0
    counts = np.random.multinomial(DRAWS, [weights[m].sum() / weights.sum() for m in (upper, ~upper)])
    kernels = [gaussian_kde(points[m].T, 0.1, weights[m]) for m in (upper, ~upper)]
    return np.random.permutation(np.hstack([kernel.resample(n) for kernel, n in zip(kernels, counts)]).T)


def with_pyabc(runs: int) -> tuple[Any, float]:
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    started = time.perf_counter()
    abc = pyabc.ABCSMC(
        lambda p: moons(p["a"], p["b"]),
        pyabc.Distribution(a=pyabc.RV("uniform", -1, 2), b=pyabc.RV("uniform", -1, 2)),
        pyabc.PNormDistance(p=2),
        population_size=500,
        transitions=pyabc.LocalTransition(k_fraction=0.1),
        eps=pyabc.QuantileEpsilon(alpha=0.2),
        sampler=pyabc.MulticoreEvalParallelSampler(n_procs=2),
    )
    with tempfile.TemporaryDirectory() as folder:
        abc.new(f"sqlite:///{folder}/history.db", OBSERVED)
        history = abc.run(max_total_nr_simulations=runs)
        seconds = (time.perf_counter() - started) * runs / history.total_nr_simulations
        table, weights = history.get_distribution()
    return smoothed(table[["a", "b"]].to_numpy(), weights), seconds


def pair(a: float, b: float, **_: Any) -> list[float]:
    return list(moons(a, b).values())


def with_elfi(runs: int) -> tuple[Any, float]:
    import elfi

    # Its one-process client is quicker here than its multiprocessing one.
    started = time.perf_counter()
    a, b = elfi.Prior("uniform", -1, 2, name="a"), elfi.Prior("uniform", -1, 2, name="b")
    observed = np.array([list(OBSERVED.values())])
    simulator = elfi.Simulator(elfi.tools.vectorize(pair), a, b, observed=observed, name="moons")
    smc = elfi.SMC(elfi.Distance("euclidean", simulator, name="distance"), batch_size=1000, seed=1)
    sample = smc.sample(500, quantiles=[0.2], bar=False)
    while sample.n_sim < runs:
        sample = smc.sample(500, quantiles=[0.5], bar=False)
    seconds = (time.perf_counter() - started) * runs / sample.n_sim
    return smoothed(sample.samples_array, sample.weights), seconds


if __name__ == "__main__":
    draws, seconds = {"exact": exact, "pyabc": with_pyabc, "elfi": with_elfi}[sys.argv[1]](int(sys.argv[2]))
    np.savetxt(sys.argv[3], draws, delimiter="," if sys.argv[1] == "exact" else " ", header="a,b")
    print(seconds)
