"""Particle MCMC on the logistic model with `particles`. It prints the seconds.

Arguments: the number of steps, and of particles.
"""

import sys
import time
from typing import Any

import numpy as np
import particles
from particles import distributions, mcmc

TIMES, COUNTS = np.genfromtxt("../notebooks/logistic/counts.csv", delimiter=",", skip_header=2).T
INTERVALS = np.diff(TIMES, prepend=0)


class Logistic(particles.FeynmanKac):  # type: ignore[misc]
    """The bootstrap filter, with all particles moved at once."""

    def __init__(self, ssm: dict[str, float], data: Any) -> None:
        super().__init__(len(data))
        self.capacity, self.rate, self.error = round(ssm["capacity"]), ssm["rate"], ssm["error"]

    def M0(self, N: int) -> Any:
        return self.M(0, np.random.randint(1, 5, N))

    def M(self, t: int, xp: Any) -> Any:
        counts, left = xp.copy(), np.full(len(xp), INTERVALS[t])
        growing = np.flatnonzero(counts < self.capacity)
        while len(growing):
            n = counts[growing]
            left[growing] -= np.random.standard_exponential(len(n)) / (
                self.rate * n * (1 - n / self.capacity)
            )
            growing = growing[left[growing] > 0]
            counts[growing] += 1
            growing = growing[counts[growing] < self.capacity]
        return counts

    def logG(self, t: int, xp: Any, x: Any) -> Any:
        if np.isnan(COUNTS[t]):
            return np.zeros(len(x))
        return -0.5 * ((COUNTS[t] - x) / self.error) ** 2 - np.log(self.error)


def chain(steps: int, size: int) -> None:
    ranges = {"capacity": (4.5, 60.5), "rate": (0, 5), "error": (0, 10)}
    prior = distributions.StructDist({name: distributions.Uniform(*ends) for name, ends in ranges.items()})
    start = prior.rvs()
    start["capacity"], start["rate"], start["error"] = 41, 1.1, 2.5
    mcmc.PMMH(
        ssm_cls=dict, fk_cls=Logistic, prior=prior, data=COUNTS, Nx=size, niter=steps, theta0=start
    ).run()


if __name__ == "__main__":
    chain(5, 10)  # compiles its resampling
    started = time.perf_counter()
    chain(*map(int, sys.argv[1:]))
    print(time.perf_counter() - started)
