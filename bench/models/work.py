"""Simulators that do a set amount of work, or none."""

import random
import time

import numpy  # noqa: F401 (most simulators load it, and then it is seeded too)


def work(steps: int, arm: int = 0) -> float:
    total = 0.0
    for _ in range(steps):
        total += random.random()
    return total


def empty(arm: int = 0) -> float:
    return 0.0


def clock(arm: int = 0) -> float:
    return time.time()
