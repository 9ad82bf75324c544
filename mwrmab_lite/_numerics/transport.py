"""The best allocation when each worker has one cost for all jobs: a transportation problem.

Think of M + 1 bins, the first for nobody. Each arm starts in its best bin. A *chain* moves an
arm from one bin to a second, another from the second to a third, and so on, so that only its
two ends change size. Taking the cheapest chain each time keeps the allocation the best one
with its bin sizes. This is the method of successive shortest paths.
"""

import math
from typing import NamedTuple

import numpy as np

from .._problem import (
    ROUNDING,
    Floats,
    Ints,
    heaviest_fair_load,
    is_fair,
    require_memory,
    spending_limits,
)
from .running import helper, kernel

# Steps that take well under a second, so that Ctrl-C is heard between spells of them.
_SPELL = 10**8
# Scanning this many arms is quicker than climbing further down a tree.
_ARMS_IN_A_LEAF = 16


class Bins(NamedTuple):
    """Where the arms are, and a tournament that finds the best one to move from each bin to each.

    The tournament is a binary tree. Node 1 is its root, node k's children are 2k and 2k + 1, and
    each leaf stands for a run of arms. A move changes only the nodes above the arm's leaf.
    """

    worth: Floats  # [arm, bin]
    of_arm: Ints
    sizes: Ints
    total: Floats  # one number: the worth of all the arms where they are
    gain: Floats  # [node, a, b]: the most that moving one of its arms from a to b gains
    mover: Ints  # [node, a, b]: that arm


def best_by_counts(capacities: Ints, max_gap: int, gains: Floats) -> Ints:
    """At most ``capacities`` jobs for each worker, with counts at most ``max_gap`` apart."""
    bins = _best_bins(gains)
    _settle(bins, 0 * capacities, capacities)
    counts = bins.sizes[1:]
    if is_fair(counts, max_gap):
        return bins.of_arm

    # Fair counts lie in a window [floor, floor + max_gap]. The best total is concave in the
    # floor, so lower it from the highest that could help until the total falls.
    best, best_total = bins.of_arm, -np.inf
    highest = min(counts.max() - max_gap, capacities.min(), len(gains) // len(counts))
    for floor in range(highest, -1, -1):
        if _settle(bins, 0 * capacities + floor, np.minimum(capacities, floor + max_gap)):
            if bins.total[0] < best_total:
                break
            best = bins.of_arm.copy()
            best_total = bins.total[0]
    return best


def best_by_floors(costs: Floats, budgets: Floats, max_gap: float, gains: Floats) -> Ints:
    """The same when the workers' ``costs`` (M,) differ.

    The lightest load is a multiple of some worker's cost, and as a floor it bounds every count.
    Try each such floor, from the highest, until not even the ceilings alone allow a better total.
    """
    n_arms = len(gains)

    def most(loads: Floats) -> Ints:
        return np.minimum(loads / costs, n_arms).astype(np.int64)

    limits = spending_limits(budgets)
    no_least = np.zeros(len(costs), np.int64)
    unfair = _best_bins(gains)
    _settle(unfair, no_least, most(limits))
    if max_gap == np.inf:
        return unfair.of_arm
    highest = min(limits.min(), spending_limits(n_arms / (1 / costs).sum()))
    floors = np.unique(np.concatenate([cost * np.arange(highest // cost + 2) for cost in costs]))
    fair = Bins._make(map(np.copy, unfair))
    best = np.zeros(n_arms, np.int64)
    best_total = 0.0
    for floor in floors[floors <= highest][::-1]:
        lower = np.ceil(floor / costs * (1 - ROUNDING / 4)).astype(np.int64)
        upper = most(np.minimum(limits, heaviest_fair_load(floor, max_gap)))
        if (lower > upper).any() or lower.sum() > n_arms:
            continue
        _settle(unfair, no_least, upper)
        if unfair.total[0] <= best_total:
            break
        if _settle(fair, lower, upper) and fair.total[0] > best_total:
            best = fair.of_arm.copy()
            best_total = fair.total[0]
    return best


def _best_bins(gains: Floats) -> Bins:
    n_arms, n_workers = gains.shape
    n_bins = n_workers + 1
    # With many bins the leaves are longer, so that the tree stays about the size of the gains.
    n_leaves = 1 << (n_arms // max(_ARMS_IN_A_LEAF, n_bins)).bit_length()
    shape = 2 * n_leaves, n_bins, n_bins
    require_memory(f"a roster for {n_workers:,} workers", 2 * math.prod(shape))
    bins = Bins(
        worth=np.zeros((n_arms, n_bins)),
        of_arm=np.zeros(n_arms, np.int64),
        sizes=np.zeros(n_bins, np.int64),
        total=np.zeros(1),
        gain=np.full(shape, -np.inf),
        mover=np.zeros(shape, np.int64),
    )
    bins.worth[:, 1:] = gains
    _fill(bins)
    return bins


@kernel(lambda bins: 4 * bins.gain.size + 2 * bins.worth.size)
def _fill(bins: Bins) -> None:
    """Put each arm in its best bin, the first of equals, and play the whole tournament."""
    for arm, worth in enumerate(bins.worth):
        best = 0
        for other in range(len(worth)):
            if worth[other] > worth[best]:
                best = other
        bins.of_arm[arm] = best
        bins.sizes[best] += 1
        bins.total[0] += worth[best]
    for leaf in range(len(bins.gain) // 2):
        for a in range(len(bins.sizes)):
            _replay(bins, leaf, a)


@helper
def _replay(bins: Bins, leaf: int, a: int) -> None:
    """Find again, from this leaf up, the best arms to move out of bin a. Later arms win ties."""
    _, _, _, _, gain, mover = bins
    n_arms, n_bins = bins.worth.shape
    n_leaves = len(gain) // 2
    node = n_leaves + leaf
    for b in range(n_bins):
        gain[node, a, b] = -np.inf
    length = _leaf_length(bins)
    for arm in range(leaf * length, min((leaf + 1) * length, n_arms)):
        for b in range(n_bins if bins.of_arm[arm] == a else 0):
            change = bins.worth[arm, b] - bins.worth[arm, a]
            if change >= gain[node, a, b]:
                gain[node, a, b] = change
                mover[node, a, b] = arm
    while node > 1:
        node //= 2
        for b in range(n_bins):
            winner = 2 * node + (gain[2 * node + 1, a, b] >= gain[2 * node, a, b])
            gain[node, a, b] = gain[winner, a, b]
            mover[node, a, b] = mover[winner, a, b]


@helper
def _leaf_length(bins: Bins) -> int:
    return 2 * len(bins.of_arm) // len(bins.gain) + 1


def _settle(bins: Bins, least: Ints, most: Ints) -> bool:
    """Move arms until the workers' counts are in bounds and no chain gains. Can they be?"""
    lower = [0, *least.tolist()]
    upper = [len(bins.of_arm), *most.tolist()]
    while not _move(bins, np.array(lower), np.array(upper), 1 + _SPELL // _steps_a_chain(bins)):
        pass
    sizes = bins.sizes.tolist()
    return all(lower[a] <= size <= upper[a] for a, size in enumerate(sizes))


def _steps_a_chain(bins: Bins) -> int:
    return len(bins.sizes) ** 3 + 100 * len(bins.sizes)


@kernel(lambda bins, *_: _steps_a_chain(bins) * (1 + len(bins.of_arm) // 3), seconds_to_compile=2)
def _move(bins: Bins, lower: Ints, upper: Ints, most_chains: int) -> bool:
    """Take the best chain, again and again. Say whether there is none left to take."""
    sizes = bins.sizes
    via = np.empty_like(bins.mover[1])
    for _ in range(most_chains):
        chain = bins.gain[1].copy()
        mover = bins.mover[1].copy()
        _find_chains(chain, via)
        # Mending a bound comes before gain, and gain before leaving a worker idle.
        source = sink = -1
        best = (0, 0.0, 0)
        for a, b in np.ndindex(chain.shape):
            mended = int(sizes[a] > upper[a]) - int(sizes[a] <= lower[a])
            mended += int(sizes[b] < lower[b]) - int(sizes[b] >= upper[b])
            merit = (mended, chain[a, b], (b == 0) - (a == 0))
            if a != b and chain[a, b] > -np.inf and merit > best:
                source, sink, best = a, b, merit
        if source < 0:
            return True
        sizes[source] -= 1
        sizes[sink] += 1
        bins.total[0] += chain[source, sink]
        while source != sink:
            target = via[source, sink]
            arm = mover[source, target]
            bins.of_arm[arm] = target
            for changed in source, target:
                _replay(bins, arm // _leaf_length(bins), changed)
            source = target
    return False


@helper
def _find_chains(chain: Floats, via: Ints) -> None:
    """Floyd and Warshall's best paths, in place. ``via[a, b]`` follows a on the way to b."""
    n_bins = len(chain)
    for a in range(n_bins):
        for b in range(n_bins):
            via[a, b] = b
    for middle in range(n_bins):
        for a in range(n_bins):
            for b in range(n_bins):
                if chain[a, middle] + chain[middle, b] > chain[a, b]:
                    chain[a, b] = chain[a, middle] + chain[middle, b]
                    via[a, b] = via[a, middle]
