"""Transitions and rewards as people hold them, made into one padded array each.

What we do not accept is never guessed at. The error says what it looks like, and what to write.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .checks import Floats, Ints, as_floats, reject, require_memory, size_when_dense

Place = Callable[..., str]  # words a position: an arm, an action, and one state or two

# 1 - 0.8 - 0.2 is a little below 0, and is taken for 0.
_LEAST_CHANCE = -1e-12
# A row of chances in single precision, or printed to six places, may miss a sum of 1 by this much.
_ROUGH_SUM = 2e-6
# One within this is as good as floats get, and stays bit for bit as given.
_EXACT_SUM = 1e-13
# Only for advice: how far from 1, or from 0, each entry's rounding to two places can take a sum.
_TWO_PLACES = 0.005


def stacked_transitions(transitions: Any) -> tuple[Floats, Ints]:
    """The (N, M+1, S, S) array, with smaller arms padded; and how many states each arm has."""
    arms = _whole_or_by_arm("transitions", transitions)
    if isinstance(arms, np.ndarray):
        _check_shape("transitions", arms.shape)
        return arms, np.full(len(arms), arms.shape[3])
    for arm, own in enumerate(arms):
        _check_shape(f"transitions, judging by arm {arm},", (len(arms), *own.shape))
        if len(own) != len(arms[0]):
            raise ValueError(
                f"transitions has {len(arms[0])} actions for arm 0, but {len(own)} for arm {arm}. "
                "For a worker who cannot go, give a matrix of zeros and a cost of inf."
            )
    counts = np.array([own.shape[2] for own in arms])
    size = int(counts.max())
    require_memory(f"transitions, padded to {size:,} states,", len(arms) * len(arms[0]) * size**2)
    chances = np.zeros((len(arms), len(arms[0]), size, size))
    for arm, own in enumerate(arms):
        chances[arm, :, :, : counts[arm]] = _padded(own, size)
    return chances, counts


def _check_shape(what: str, shape: tuple[int, ...]) -> None:
    if len(shape) == 4 and 0 not in shape and shape[1] > 1 and shape[2] == shape[3]:
        return
    advice = ""
    if len(shape) == 3:
        advice = ". If this is one arm, put it in a list: [transitions]"
    elif len(shape) == 4 and shape[1] == shape[3] != shape[2]:
        advice = ". It seems to have states before actions: use np.swapaxes(transitions, -3, -2)"
    elif len(shape) == 4 and shape[1] == shape[2] != shape[3]:
        advice = ". It seems to have the actions last: use np.moveaxis(transitions, -1, -3)"
    raise ValueError(
        f"{what} must have shape (arms, workers + 1, states, states), with at least one of each, "
        f"but got shape {shape}{advice}"
    )


def check_chances(chances: Floats, counts: Ints, costs: Floats, place: Place) -> None:
    """Make each row a distribution, in place, if that takes no more than undoing rounding."""
    arms, workers = np.nonzero(np.isinf(costs))
    barred = chances[arms, workers + 1]
    is_blank = ((barred == 0) | np.isnan(barred)).all(axis=(1, 2))
    chances[arms[is_blank], workers[is_blank] + 1] = chances[arms[is_blank], 0]

    def with_advice(arm: int, action: int, *states: int) -> str:
        own = chances[arm, action, : counts[arm], : counts[arm]]
        return place(arm, action, *states) + _advice(own, action)

    rule = "transitions must be probabilities, neither negative nor NaN"
    reject(~(chances >= _LEAST_CHANCE), chances, rule, with_advice)
    chances[chances < 0] = 0.0
    sums = chances.sum(axis=-1)
    error = np.abs(sums - 1)
    reject(error > _ROUGH_SUM, sums, "each row of transitions must sum to 1", with_advice)
    rough = error > _EXACT_SUM
    chances[rough] /= sums[rough, None]


def _advice(matrix: Floats, action: int) -> str:
    """What a matrix that is not one of chances seems to be instead."""
    matrix = np.nan_to_num(matrix, posinf=0.0, neginf=0.0)
    room = _TWO_PLACES * len(matrix)
    rows = matrix.sum(axis=1)
    columns = matrix.sum(axis=0)
    rescale = "transitions / transitions.sum(axis=-1, keepdims=True)"
    if not matrix.any():
        return ". If this worker cannot serve this arm, give the job a cost of inf" * (action > 0)
    if matrix.diagonal().min() < 0 and min(abs(rows).max(), abs(columns).max()) <= room:
        return (
            ". It seems to be a matrix of rates, Q: for steps of dt, use scipy.linalg.expm(Q * dt)"
        )
    if matrix.min() < 0:
        return ""
    if not rows.all():
        return ". For a state that is never left, put a 1 on the diagonal"
    if abs(columns - 1).max() <= room and abs(columns - 1).max() < abs(rows - 1).max():
        return ". Its columns sum to 1, so transpose it: np.swapaxes(transitions, -1, -2)"
    if abs(rows - 1).max() <= room:
        return f". The chances seem to be rounded; if so, use {rescale}"
    return f". If these are counts or percentages, use {rescale}"


def stacked_rewards(
    rewards: Any, chances: Floats, counts: Ints, costs: Floats, place: Place
) -> Floats:
    """The (N, M+1, S) array."""
    n_arms, _, n_states, _ = chances.shape
    arms = _whole_or_by_arm("rewards", rewards)
    if isinstance(arms, list):
        if len(arms) != n_arms:
            raise ValueError(f"rewards has {len(arms)} lists for {n_arms} arms")
        array = np.empty(chances.shape[:3])
        for arm, (own, count) in enumerate(zip(arms, counts, strict=True)):
            moves = chances[arm, :, :count, :count]
            array[arm] = _padded(_expected(f"rewards of arm {arm}", own, moves), n_states)
    else:
        array = _expected("rewards", arms, chances)
        if arms.ndim == 1:  # shared by arms that may have fewer states
            array = np.where(np.arange(n_states) < counts[:, None, None], array, arms[0])
    unused = np.zeros(array.shape, bool)
    unused[:, 1:] = np.isinf(costs)[:, :, None] & ~np.isfinite(array[:, 1:])
    array = np.where(unused, array[:, :1], array)

    def with_advice(*where: int) -> str:
        advice = (
            ". To forbid a job in some states, give it a large finite penalty; to forbid it in "
            "all, give it a cost of inf"
        )
        return place(*where) + advice * bool(array[where] == -np.inf)

    reject(~np.isfinite(array), array, "rewards must be finite", with_advice)
    return np.ascontiguousarray(array)


def _expected(what: str, rewards: Floats, chances: Floats) -> Floats:
    """By action and state, from rewards by state, by action too, or by move. One arm or many."""
    *arms, n_actions, n_states = full = chances.shape[:-1]
    by_state = (*arms, n_states)
    if rewards.shape in ((n_states,), by_state):
        return np.broadcast_to(rewards[..., None, :], full)
    if rewards.shape == full:
        return rewards
    if rewards.shape == chances.shape:
        with np.errstate(invalid="ignore"):  # an impossible move may pay anything
            return (chances * rewards).sum(axis=-1, where=chances > 0)
    shapes = dict.fromkeys([(n_states,), by_state, full, chances.shape])
    advice = ""
    if rewards.shape == (*by_state, n_actions):
        advice = ". It seems to have states before actions: use np.swapaxes(rewards, -2, -1)"
    elif rewards.shape in (full[-2:], chances.shape[-3:]):
        advice = ". If this is for each arm, repeat it in a list: [rewards] * n_arms"
    raise ValueError(
        f"{what} must be {' or '.join(f'of shape {shape}' for shape in shapes)}, "
        f"but got shape {rewards.shape}{advice}"
    )


def _padded(own: Floats, n_states: int) -> Floats:
    """One arm's array by action and state, with copies of its first state added."""
    states = np.arange(n_states)
    return own[:, np.where(states < own.shape[1], states, 0)]


def _whole_or_by_arm(name: str, value: Any) -> Floats | list[Floats]:
    """One array, or one for each arm if their shapes differ."""
    require_memory(name, size_when_dense(value))
    value = _dense(value)
    try:
        return as_floats(name, value)
    except ValueError:
        if not isinstance(value, list):
            raise
    return [as_floats(f"{name} of arm {arm}", own) for arm, own in enumerate(value)]


def _dense(value: Any, depth: int = 2) -> Any:
    """Sparse matrices as arrays, alone or in lists by arm and action."""
    if depth and (isinstance(value, list | tuple) or getattr(value, "dtype", None) == "O"):
        return [_dense(part, depth - 1) for part in value] if np.iterable(value) else value
    if not hasattr(value, "toarray"):
        return value
    require_memory("a sparse matrix, once it is dense,", size_when_dense(value))
    return value.toarray()
