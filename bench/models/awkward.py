"""Simulators that are awkward to schedule or to store."""

import random
import time


def uneven(x: float, arm: int = 0) -> dict[str, float]:
    seconds = 0.002 * 100 ** random.random()
    time.sleep(seconds)
    return {"value": x + random.gauss(0, 0.1), "slept": seconds}


def bulky(x: float) -> dict[str, object]:
    return {"value": x + random.gauss(0, 0.001), "bulk": random.randbytes(8000)}
