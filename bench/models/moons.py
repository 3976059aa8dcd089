"""The two moons model (Greenberg, Nonnenmacher and Macke 2019)."""

import math
import random

OBSERVED = {"x": -0.64, "y": 0.16}


def moons(a: float, b: float) -> dict[str, float]:
    angle, radius = random.uniform(-math.pi / 2, math.pi / 2), random.gauss(0.1, 0.01)
    return {
        "x": radius * math.cos(angle) + 0.25 - abs(a + b) / math.sqrt(2),
        "y": radius * math.sin(angle) + (b - a) / math.sqrt(2),
    }
