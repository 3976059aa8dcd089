"""Simulators that hold the model to DendroPy's own methods and to exact formulas."""

import io
import math
import random
import sys
from pathlib import Path

import dendropy
from dendropy.calculate import treecompare

sys.path.insert(0, str(Path(__file__).parent.parent))
import model  # noqa: E402


def against_dendropy(seed: int) -> dict[str, list[float]]:
    """Both methods' errors by the model's code and by DendroPy's, on distances with no ties."""
    taxa, rng = 30, random.Random(seed)
    tree = model.true_tree(taxa, 0.6, 1.5, rng)
    distances = model.jukes_cantor(model.share_differing(model.evolve(tree, 200, seed, "numpy")), 200)
    for i in range(taxa):
        for j in range(i):
            distances[i, j] = distances[j, i] = distances[i, j] + rng.random() / 1e6
    truth = model.splits(model.clades_of(tree), taxa)
    methods = (model.upgma, model.neighbour_joining)
    ours = [float(len(truth ^ model.splits(method(distances), taxa))) for method in methods]

    rows = [["", *range(taxa)], *([i, *row] for i, row in enumerate(distances.tolist()))]
    text = io.StringIO("\n".join(",".join(map(str, row)) for row in rows))
    matrix = dendropy.PhylogeneticDistanceMatrix.from_csv(text, taxon_namespace=tree.taxon_namespace)
    theirs = []
    tree.is_rooted = False
    for rebuilt in (matrix.upgma_tree(), matrix.nj_tree()):
        rebuilt.is_rooted = False
        theirs.append(float(treecompare.symmetric_difference(tree, rebuilt)))
    return {"ours": ours, "theirs": theirs}


def divergence(seed: int, sequences: str) -> dict[str, float]:
    """The tree's height, and how far the share of differing sites is from its expectation."""
    tree = model.true_tree(30, 0.5, 1.0, random.Random(seed))
    differing = model.share_differing(model.evolve(tree, 1000, seed, sequences))
    paths = tree.phylogenetic_distance_matrix()
    excess = [
        differing[int(a.label), int(b.label)] - 0.75 * (1 - math.exp(-4 / 3 * paths.distance(a, b)))
        for a, b in paths.distinct_taxon_pair_iter()
    ]
    return {"height": tree.max_distance_from_root(), "excess": sum(excess) / len(excess)}
