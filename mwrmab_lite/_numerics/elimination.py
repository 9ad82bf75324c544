"""Kernels that solve small Markov chains, and decision processes, without subtracting.

A discount is written as a *leak*, (1 - discount) / discount. The worth W of being in each state
tomorrow then solves::

    leak * W[s] + (sum over t of P[s, t] * (W[s] - W[t])) = reward[s]

The chance of staying put has gone, and with it the cancellation in 1 - P[s, s]. Elimination keeps
this form if each pivot is rebuilt from its row (Grassmann, Taksar and Heyman, 1985), so every
number in the factors is right to its last digits, however slowly the chain mixes.
"""

from typing import NamedTuple

import numpy as np

from .._problem import Bools, Floats, Ints
from .running import helper, kernel

# Stands for no leak when finding shares of time, which it leaves exact below 1e238 steps.
NO_LEAK = 1e-250
# The same for values, whose differences must survive.
LEAST_LEAK = 1e-12
# That leak moves a value by under 1e-7 of itself if the chain mixes in fewer steps than this.
SLOW = 1e5
# Below this leak the reward per step, over the leak, would swamp the differences between worths.
SMALL_LEAK = 1e-3
# An action must gain this share of the terms' size, some 500 roundings, to count as better.
NOISE = 1e-13
# Policy iteration gets this many rounds beyond one for each state. Only rounding could need more.
EXTRA_ROUNDS = 100
# A leak is the only way out of a state if it is at least this share of all the ways out.
TELLING_LEAK = 1e-12
# A few roundings of one sum. A change below this share of its terms is no change.
_ROUNDING = 1e-15
# A policy is proved best if none can earn this share more: two digits beyond the six we promise.
_PROVED = 1e-8
# Just above where floats end. A possible move must not underflow to 0.
_LEAST_CHANCE = 1e-300


class Processes(NamedTuple):
    """Many decision processes. ``policy`` is a first guess, and is left holding the best."""

    moves: Floats  # (N, A, S, S)
    rewards: Floats  # (N, A, S)
    policy: Ints  # (N, S)
    result: Floats  # see `improve` and `occupy`
    trusted: Bools  # (N,)


class _Scratch(NamedTuple):
    system: Floats  # (S, S + 1): the factors of a policy's equations
    worth: Floats  # less a constant
    sizes: Floats  # of the terms in each worth
    probe: Floats


def _steps(arms: Processes, leak: float) -> int:
    return arms.moves.size * (arms.policy.shape[1] + 8)


@kernel(_steps, seconds_to_compile=3)
def improve(arms: Processes, leak: float) -> None:
    """The result (N, A, S) is what each action adds to tomorrow's worth, over action 0."""
    _, n_actions, size = arms.rewards.shape
    scratch = _Scratch(np.empty((size, size + 1)), np.empty(size), np.empty(size), np.empty(size))
    for arm in range(len(arms.moves)):
        moves = arms.moves[arm]
        settled = _iterate(moves, arms.rewards[arm], arms.policy[arm], leak, False, scratch)
        arms.trusted[arm] = settled and (leak >= 1 / SLOW or _mixes_quickly(scratch))
        for action in range(n_actions):
            for state in range(size):
                change, terms = _compare(moves, action, 0, state, scratch)
                arms.result[arm, action, state] = change if abs(change) > _ROUNDING * terms else 0.0


@kernel(_steps, seconds_to_compile=4)
def occupy(arms: Processes, leak: float) -> None:
    """Turn the starts in the result (N, S) into the best policy's shares of time.

    With no leak, the start is the best one.
    """
    size = arms.policy.shape[1]
    scratch = _Scratch(np.empty((size, size + 1)), np.empty(size), np.empty(size), np.empty(size))
    for arm in range(len(arms.moves)):
        moves = arms.moves[arm]
        rewards = arms.rewards[arm]
        policy = arms.policy[arm]
        share = arms.result[arm]
        sound = _iterate(moves, rewards, policy, leak, True, scratch)
        if leak < LEAST_LEAK:
            _factor(moves, policy, max(leak, NO_LEAK), scratch.system)
        if leak == 0:
            sound &= _spread_from_best_start(moves, policy, share, scratch)
        else:
            _spread(scratch.system, share)
        if leak < 1 / SLOW:
            sound &= _is_proved_best(moves, rewards, policy, share, scratch)
        arms.trusted[arm] = sound


@helper
def _iterate(
    moves: Floats, rewards: Floats, policy: Ints, leak: float, from_best: bool, scratch: _Scratch
) -> bool:
    """Policy iteration. It leaves the last policy's values in ``scratch``. Did it settle?"""
    for _ in range(EXTRA_ROUNDS + len(policy)):
        _evaluate(moves, rewards, policy, max(leak, LEAST_LEAK), from_best, scratch)
        settled = True
        for state in range(len(policy)):
            for action in range(len(rewards)):
                held = rewards[policy[state], state]
                change, terms = _compare(moves, action, policy[state], state, scratch)
                if rewards[action, state] - held + change > NOISE * (terms + abs(held)):
                    policy[state] = action
                    settled = False
        if settled:
            return True
    return False


@helper
def _evaluate(
    moves: Floats, rewards: Floats, policy: Ints, leak: float, from_best: bool, scratch: _Scratch
) -> None:
    system, worth, sizes, _ = scratch
    _factor(moves, policy, leak, system)
    for state in range(len(policy)):
        worth[state] = rewards[policy[state], state]
        sizes[state] = abs(worth[state])
    _substitute(system, worth)
    _substitute(system, sizes)
    if leak < SMALL_LEAK:
        per_step = leak * worth[worth.argmax() if from_best else sizes.argmin()]
        for state in range(len(policy)):
            worth[state] = rewards[policy[state], state] - per_step
        _substitute(system, worth)
        for state in range(len(policy)):
            sizes[state] = abs(worth[state]) + leak * sizes[state]


@helper
def _compare(
    moves: Floats, action: int, other: int, state: int, scratch: _Scratch
) -> tuple[float, float]:
    """How much more tomorrow is worth after ``action`` than ``other``, and the terms' size."""
    _, worth, sizes, _ = scratch
    change = terms = 0.0
    for target in range(len(worth)):
        if target != state:
            chance = moves[action, state, target] - moves[other, state, target]
            change += chance * (worth[target] - worth[state])
            terms += abs(chance) * (sizes[target] + sizes[state])
    return change, terms


@helper
def _mixes_quickly(scratch: _Scratch) -> bool:
    """The worths of arbitrary rewards differ by about the time that the chain takes to mix."""
    probe = scratch.probe
    for state in range(len(probe)):
        probe[state] = np.sin((state + 1.0) ** 2)
    _substitute(scratch.system, probe)
    quickly = True
    for worth in probe:
        quickly &= abs(worth - probe[0]) < SLOW
    return quickly


@helper
def _spread_from_best_start(moves: Floats, policy: Ints, share: Floats, scratch: _Scratch) -> bool:
    """False if NO_LEAK, or an underflow, could be hiding a way out of where the chain settles."""
    system = scratch.system
    for guide in scratch.worth, share:  # the best start, then the state where that settles
        best = guide.argmax()
        for state in range(len(share)):
            share[state] = state == best
        _spread(system, share)
    sound = True
    for state in range(len(share)):
        if share[state] > 0:
            leaving = system[state, state + 1 : -1].sum()
            sound &= leaving == 0 or TELLING_LEAK * leaving < system[state, -1]
            for target in range(len(share)):
                sound &= share[target] > 0 or moves[policy[state], state, target] == 0
    return sound


@helper
def _is_proved_best(
    moves: Floats, rewards: Floats, policy: Ints, share: Floats, scratch: _Scratch
) -> bool:
    """Whatever the worths, no policy earns more a step than the best reward plus rise in worth."""
    _, worth, sizes, _ = scratch
    earned = size = 0.0
    for state in range(len(policy)):
        earned += share[state] * rewards[policy[state], state]
        size += share[state] * abs(rewards[policy[state], state])
    proved = True
    for action in range(len(rewards)):
        for state in range(len(policy)):
            most = rewards[action, state]
            for target in range(len(policy)):
                change = moves[action, state, target] * (worth[target] - worth[state])
                most += change + _ROUNDING * abs(change)
            proved &= most <= earned + _PROVED * (size or sizes[state])
    return proved


@helper
def _factor(moves: Floats, policy: Ints, leak: float, system: Floats) -> None:
    for state in range(len(policy)):
        for target in range(len(policy)):
            system[state, target] = -moves[policy[state], state, target]
        system[state, len(policy)] = -leak
    _eliminate(system)


@helper
def _eliminate(system: Floats) -> None:
    """Turn minus the chances, with minus the leaks as a last column, into LU factors."""
    for state in range(len(system)):
        lead = system[state, state + 1 :]
        pivot = -lead.sum()
        system[state, state] = pivot
        for row in range(state + 1, len(system)):
            if system[row, state] != 0.0:
                factor = system[row, state] = system[row, state] / pivot
                line = system[row, state + 1 :]
                for target in range(len(lead)):
                    line[target] -= max(factor * lead[target], min(-lead[target], _LEAST_CHANCE))


eliminate = kernel(lambda system: len(system) ** 3 // 2)(_eliminate)


@helper
def _substitute(system: Floats, vector: Floats) -> None:
    """Rewards become worths."""
    for state in range(len(vector)):
        total = vector[state]
        for earlier in range(state):
            total -= system[state, earlier] * vector[earlier]
        vector[state] = total
    for state in range(len(vector) - 1, -1, -1):
        total = vector[state]
        for target in range(state + 1, len(vector)):
            total -= system[state, target] * vector[target]
        vector[state] = total / system[state, state]


@helper
def _spread(system: Floats, vector: Floats) -> None:
    """A start becomes shares of time."""
    for state in range(len(vector)):
        vector[state] /= system[state, state]
        for target in range(state + 1, len(vector)):
            vector[target] -= vector[state] * system[state, target]
    total = 0.0
    for state in range(len(vector) - 1, -1, -1):
        total += vector[state]
        for earlier in range(state):
            vector[earlier] -= vector[state] * system[state, earlier]
    for state in range(len(vector)):
        vector[state] /= total
