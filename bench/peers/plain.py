"""What a user would write with the standard library. Each function prints its seconds."""

import multiprocessing
import random
import sys
import time

import numpy
from work import empty, work


def seeded(seed: int) -> float:
    random.seed(seed)
    numpy.random.seed(seed)
    value: float = empty()
    return value


def loop(runs: int, steps: int) -> None:
    for _ in range(runs):
        work(steps)


def pool_map(runs: int) -> None:
    with multiprocessing.Pool(2) as pool:
        pool.map(seeded, range(runs), chunksize=1000)


def pool_apply(runs: int) -> None:
    global started
    with multiprocessing.Pool(2) as pool:
        pool.map(seeded, range(100))
        started = time.perf_counter()
        for seed in range(runs):
            pool.apply(seeded, (seed,))


if __name__ == "__main__":
    started = time.perf_counter()
    globals()[sys.argv[1]](*map(int, sys.argv[2:]))
    print(time.perf_counter() - started)
