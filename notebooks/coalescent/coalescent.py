"""Kingman's coalescent with infinitely many sites, the running example of Mailund (2007)."""

import random


def simulate(theta: float, sequences: int) -> dict[str, float]:
    """Draw the genealogy of a sample, and give the number of mutations that it should carry."""
    height = length = 0.0
    for lineages in range(sequences, 1, -1):
        wait = random.expovariate(lineages * (lineages - 1) / 2)
        height += wait
        length += lineages * wait
    return {"sites": theta * length / 2, "height": height}
