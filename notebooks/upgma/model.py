"""UPGMA against neighbour joining, after Leigh and Bryant (2015).

A run grows a Yule tree, bends it away from a molecular clock, evolves DNA along it under the
Jukes-Cantor model, rebuilds the tree by both methods, and measures how far off each is.
"""

from __future__ import annotations

import math
import random

import dendropy
import numpy as np
from dendropy.simulate import treesim
from numpy.typing import NDArray

try:
    import p4
except ImportError:
    p4 = None

Matrix = NDArray[np.float64]
Alignment = NDArray[np.uint8]  # a row for each taxon; bases are 0 to 3
Clade = int  # a set of taxa, one bit each


def simulate(
    scale: float, skew: float, seed: int, taxa: int = 30, sites: int = 1000, sequences: str = "auto"
) -> dict[str, float]:
    """Return each method's Robinson-Foulds distance from the true tree, and the data's saturation.

    `sequences` is "p4", "numpy", or "auto" for P4 where it is installed.
    """
    tree = true_tree(taxa, scale, skew, random.Random(seed))
    differing = share_differing(evolve(tree, sites, seed, sequences))
    distances = jukes_cantor(differing, sites)
    truth = splits(clades_of(tree), taxa)
    return {
        "upgma": len(truth ^ splits(upgma(distances), taxa)),
        "nj": len(truth ^ splits(neighbour_joining(distances), taxa)),
        "saturation": float(differing.max()) / 0.75,
    }


def true_tree(taxa: int, scale: float, skew: float, rng: random.Random) -> dendropy.Tree:
    """Grow a tree whose edges are stretched by up to exp(±skew) and whose longest path is scale."""
    # Both methods break ties by position, which must say nothing about the tree.
    labels = [str(i) for i in rng.sample(range(taxa), taxa)]
    tree: dendropy.Tree = treesim.uniform_pure_birth_tree(dendropy.TaxonNamespace(labels), rng=rng)
    # DendroPy runs on until the next birth. Stop at the last tip's birth instead.
    leaves = tree.leaf_nodes()
    overrun = min(leaf.edge.length for leaf in leaves)
    for leaf in leaves:
        leaf.edge.length -= overrun

    root, *nodes = tree.preorder_node_iter()
    root.edge.length = None
    depth = {root: 0.0}
    for node in nodes:
        node.edge.length *= math.exp(rng.uniform(-skew, skew))
        depth[node] = depth[node.parent_node] + node.edge.length
    height = max(depth.values())
    for node in nodes:
        node.edge.length *= scale / height
    return tree


def evolve(tree: dendropy.Tree, sites: int, seed: int, sequences: str) -> Alignment:
    if sequences not in ("auto", "p4", "numpy"):
        raise ValueError(f'sequences is "auto", "p4" or "numpy", not {sequences!r}')
    if sequences == "p4" and p4 is None:
        raise ImportError('sequences = "p4", but P4 (pgfoster/p4-phylogenetics) is not installed')
    if sequences == "numpy" or p4 is None:
        return evolve_numpy(tree, sites, seed)
    return evolve_p4(tree, sites, seed)


def evolve_numpy(tree: dendropy.Tree, sites: int, seed: int) -> Alignment:
    """Along an edge of length t, a site takes a random base with probability 1 − exp(−4t/3)."""
    rng = np.random.default_rng(seed)
    nodes = list(tree.preorder_node_iter())
    fresh = rng.integers(4, size=(len(nodes), sites), dtype=np.uint8)
    chance = rng.random((len(nodes), sites), dtype=np.float32)
    state = {nodes[0]: fresh[0]}
    alignment = np.empty((len(tree.taxon_namespace), sites), dtype=np.uint8)
    for i, node in enumerate(nodes[1:], start=1):
        kept = chance[i] < math.exp(-4 / 3 * node.edge.length)
        state[node] = np.where(kept, state[node.parent_node], fresh[i])
        if node.taxon is not None:
            alignment[int(node.taxon.label)] = state[node]
    return alignment


def evolve_p4(tree: dendropy.Tree, sites: int, seed: int) -> Alignment:
    names = [f"t{i}" for i in range(len(tree.taxon_namespace))]
    p4.var.warnReadNoFile = False
    model = p4.func.readAndPop(newick(tree.seed_node) + ";")
    model.taxNames = names
    empty = p4.func.newEmptyAlignment(dataType="dna", taxNames=names, length=sites)
    model.data = p4.Data([empty])
    model.newComp(free=0, spec="equal")
    model.newRMatrix(free=0, spec="ones")
    model.setNGammaCat(nGammaCat=1)
    model.setPInvar(free=0, val=0.0)
    # P4 draws from a GSL generator of its own, which it would seed from the clock.
    if not p4.var.gsl_rng:
        p4.var.gsl_rng = p4.pf.gsl_rng_get()
    p4.pf.gsl_rng_set(p4.var.gsl_rng, seed)
    model.simulate()
    text = "".join(row.sequence for row in model.data.alignments[0].sequences)
    codes = text.encode().translate(bytes.maketrans(b"acgt", bytes(range(4))))
    return np.frombuffer(codes, dtype=np.uint8).reshape(len(names), sites)


def newick(node: dendropy.Node) -> str:
    if node.taxon is not None:
        text = f"t{node.taxon.label}"
    else:
        text = "(" + ",".join(newick(child) for child in node.child_nodes()) + ")"
    return text if node.edge.length is None else f"{text}:{node.edge.length:.12f}"


def share_differing(alignment: Alignment) -> Matrix:
    marks = np.concatenate([alignment == base for base in range(4)], axis=1).astype(np.float32)
    shares: Matrix = 1 - (marks @ marks.T).astype(np.float64) / alignment.shape[1]
    return shares


def jukes_cantor(differing: Matrix, sites: int) -> Matrix:
    """A saturated pair, whose distance would be infinite, counts as one site short of saturation."""
    distances: Matrix = -0.75 * np.log(1 - 4 / 3 * np.minimum(differing, 0.75 - 1 / sites))
    return distances


def upgma(distances: Matrix) -> list[Clade]:
    """Sokal and Sneath (1963): join the two clusters that are closest on average."""
    n = len(distances)
    d = distances + np.diag(np.full(n, np.inf))
    clades, sizes, joined = [1 << i for i in range(n)], [1] * n, []
    for _ in range(n - 2):
        i, j = divmod(int(d.argmin()), n)
        d[i] = d[:, i] = (sizes[i] * d[i] + sizes[j] * d[j]) / (sizes[i] + sizes[j])
        d[j] = d[:, j] = np.inf
        sizes[i] += sizes[j]
        clades[i] |= clades[j]
        joined.append(clades[i])
    return joined


def neighbour_joining(distances: Matrix) -> list[Clade]:
    """Saitou and Nei (1987): join the pair that shortens the tree most."""
    d = distances.copy()
    clades, joined = [1 << i for i in range(len(d))], []
    for n in range(len(d), 3, -1):
        totals = d.sum(axis=1)
        cost = (n - 2) * d - totals - totals[:, None]
        cost.flat[:: n + 1] = np.inf
        i, j = sorted(divmod(int(cost.argmin()), n))
        d[i] = d[:, i] = (d[i] + d[j] - d[i, j]) / 2
        clades[i] |= clades[j]
        joined.append(clades[i])
        # The last cluster takes the place of j.
        d[j] = d[-1]
        d[:, j] = d[:, -1]
        clades[j] = clades[n - 1]
        d = d[:-1, :-1]
    return joined


def clades_of(tree: dendropy.Tree) -> list[Clade]:
    below: dict[dendropy.Node, Clade] = {}
    for node in tree.postorder_node_iter():
        if node.taxon is not None:
            below[node] = 1 << int(node.taxon.label)
        else:
            below[node] = sum(below[child] for child in node.child_nodes())
    return list(below.values())


def splits(clades: list[Clade], taxa: int) -> set[Clade]:
    """Name each inner edge of the unrooted tree by the side that lacks taxon 0."""
    everyone = (1 << taxa) - 1
    sides = {clade ^ everyone if clade & 1 else clade for clade in clades}
    return {side for side in sides if 1 < bin(side).count("1") < taxa - 1}
