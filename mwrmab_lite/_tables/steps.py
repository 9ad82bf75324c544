"""The order of a log: which of its rows follow one another, and after how many steps."""

import re

import numpy as np

from .._problem import Bools, Floats, Ints, warn
from .table import Table
from .text import is_date, readings, time_of_day

# A step's length in days, and by how many days a row may slip: in a full log, and in one of visits.
_PERIODS = {"month": (30.44, 4, 2.5), "week": (7, 2, 0), "day": (1, 0, 0)}
_FIX = "write dates as 2031-01-31"


def following_rows(log: Table, arm: Ints, skip_gaps: bool) -> tuple[Ints, Ints, Ints]:
    """Each row that has a next one for the same arm, that next row, and the steps between them."""
    codes, texts = log.columns["step"]
    numbered = all(map(str.isdigit, texts)) and not all(map(is_date, texts))
    dated = is_date(texts[0]) and not numbered
    when = _days(log) + np.array(list(map(time_of_day, texts)))[codes] if dated else _numbers(log)
    log.reject_repeats(arm=arm, step=when)
    order = np.lexsort((when, arm))
    same_arm = np.diff(arm[order]) == 0
    before = order[:-1][same_arm]
    after = order[1:][same_arm]
    apart = (when[after] - when[before]).astype(np.int64)
    if dated and len(before):
        apart = _steps_between(log, when, before, after, skip_gaps)
    gap = (apart > 1) & skip_gaps
    advice = "If it has rows only for visits, pass gaps='passive'."
    if gap.all():
        raise ValueError(
            f"{log.title} never shows an arm in two steps running; number the steps 1, 2, 3, ... "
            + advice * skip_gaps
        )
    if gap.any():
        first = int(before[gap][0])
        warn(
            f"{log.place(first)}: the step after {log.about(first, 'arm', 'step')} is missing. "
            f"No move is counted across a gap in this log ({gap.sum()} in all). {advice}"
        )
    if (alone := np.bincount(arm)[arm] == 1).any():
        first = int(alone.argmax())
        warn(
            f"{log.place(first)}: {log.about(first, 'arm')} has only one row, so no move is "
            f"counted for it ({alone.sum()} in all). Is its name spelt as in other rows?"
        )
    return before[~gap], after[~gap], apart[~gap]


def _numbers(log: Table) -> Floats:
    rule = "a whole number, or in every row a date with its year, such as 2031-01-31"
    steps = log.numbers("step", rule, lambda step: (step == step.round()) & (abs(step) < 2**53))
    seen = np.unique(steps)
    if seen[0] == 1 and seen[-1] in (12, 52, 53, 365, 366) and np.diff(seen).max() > 1:
        warn(f"{log.title}: the steps may start again at 1 in a new year; if they do, {_FIX}")
    return steps


def _steps_between(log: Table, when: Floats, before: Ints, after: Ints, full: bool) -> Ints:
    """A step is the longest period that fits all the dates, or else their usual distance."""
    elapsed = when[after] - when[before]
    days = np.floor(when[after]) - np.floor(when[before])
    usual = float(np.median(elapsed))
    choices = [(days, name, each[0], each[1 if full else 2]) for name, each in _PERIODS.items()]
    for apart, name, length, slip in [*choices, (elapsed, "", usual, usual / 4)]:
        steps = np.rint(apart / length).astype(np.int64)
        if (steps > 0).all() and (abs(apart - steps * length) <= slip).all():
            common = np.gcd.reduce(steps)
            if common > 1 or not (name == "day" or name and full):
                period = f"{common} {name}(s)" if name else f"{24 * usual:.3g} hour(s)"
                warn(f"{log.title}: a step is taken to be {period}; if not, number the steps")
            return steps // common
    at = int(days.argmin())
    raise ValueError(
        f"{log.place(after[at])}: a duplicate of {log.row(before[at])}, for "
        f"{log.about(after[at], 'arm', 'step')}; keep one row a day, or number the steps"
    )


def _days(log: Table) -> Ints:
    """Each row's day, under the one order of day, month and year that fits the whole column."""
    codes, texts = log.columns["step"]
    days = np.array(list(map(readings, texts)))[codes]

    def reject(bad: Bools, cause: str) -> None:
        log.reject(bad, lambda at: f"{log.about(at, 'step')} {cause}; {_FIX}")

    valid = days > 0
    reject(days.max(axis=1) < 0, "is not a date with its year")
    order = valid.sum(axis=0).argmax()
    proof = log.row(int((~valid[:, valid[valid[:, order].argmin()]].any(axis=1)).argmax()))
    reject(~valid[:, order], f"has its day and month in another order than {proof}")
    # Where the year has two digits, taking the day for it spreads a month over decades.
    days = days[:, valid.all(axis=0)]
    years = np.ptp(days, axis=0) / 365
    days = days[:, years < years.min() + 5]
    too_long = years.min() > 20 and not re.search(r"\d{4}", texts[0])
    reject(
        (np.ptp(days, axis=1) > 0) | too_long, "is ambiguous: no row shows which part is the day"
    )
    return days[:, 0]
