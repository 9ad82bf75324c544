"""A figure for a report: paired differences, and the reader's own policies."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from scipy import stats

from mwrmab_lite import plots

NAMES = ["CWI+BA", "mine", "$yours$", "theirs"]
RNG = np.random.default_rng(0)
REWARDS = RNG.random((12, 1)) + RNG.normal([0, 0.05, -0.1, 0], 0.02, (12, 4))
TABLE = pd.DataFrame(
    {
        "epoch": np.repeat(range(12), 4),
        "policy": NAMES * 12,
        "mean_reward": REWARDS.ravel(),
        "fair_fraction": RNG.random(48),
    }
)


def test_the_whiskers_are_the_paired_t_intervals_whatever_the_order_of_the_rows():
    table = TABLE.sample(frac=1, random_state=0).assign(seconds=1, bound=2)
    reward, _ = plots.results(table, against="CWI+BA").axes
    names = [label.get_text() for label in reward.get_yticklabels()]
    assert sorted(names) == sorted(NAMES[1:])
    for name, whisker in zip(names, reward.collections[0].get_segments(), strict=True):
        test = stats.ttest_rel(REWARDS[:, NAMES.index(name)], REWARDS[:, 0])
        assert_allclose(whisker[:, 0], test.confidence_interval())
    assert reward.lines[-1].get_xdata()[0] == pytest.approx(2 - REWARDS[:, 0].mean())


def test_own_policies_keep_colours_of_their_own_and_need_no_times():
    both = pd.concat([TABLE.assign(N=1), TABLE[TABLE.policy != "mine"].assign(N=2)])
    first, _, second, _ = plots.results(both, by="N").axes
    top, bottom = ([to_hex(bar.get_facecolor()) for bar in ax.patches] for ax in (first, second))
    assert len(set(top)) == 4 and bottom == [top[0], *top[2:]]
    assert not set(top[1:]) & set(plots.POLICY_COLOURS.values())


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE[TABLE.policy != "CWI+BA"], "against must be one of"),
        (TABLE[TABLE.policy == "CWI+BA"], "two or more policies"),
        (TABLE.drop(columns="epoch"), "column 'epoch'"),
        (TABLE.drop(index=8), "no row for epoch 2"),
    ],
)
def test_rows_that_cannot_be_paired_are_refused(table, message):
    with pytest.raises(ValueError, match=message):
        plots.results(table, against="CWI+BA")
