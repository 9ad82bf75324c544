"""A frame that reuses a layout looks as it would have without."""

import pytest
from matplotlib.layout_engine import ConstrainedLayoutEngine

import mwrmab_lite as mw
from mwrmab_lite.plots._layouts import Layouts
from mwrmab_lite.plots._style import image_tag

# What a second frame does differently, and whether the first one's layout still fits.
CHANGES = {
    "the data": (lambda fig, ax: ax.plot([0.2, 0.9]), True),
    "the title's words": (lambda fig, ax: ax.set_title("a longer title"), True),
    "a note inside": (lambda fig, ax: ax.text(0.4, 0.5, "here"), True),
    "the title's lines": (lambda fig, ax: ax.set_title("two\nlines"), False),
    "the limits": (lambda fig, ax: ax.set_ylim(0, 12345), False),
    "a label": (lambda fig, ax: ax.set_ylabel("reward"), False),
    "a note outside": (lambda fig, ax: ax.text(1.05, 0.5, "far to the right"), False),
    "a legend outside": (lambda fig, ax: fig.legend(["one"], loc="outside upper center"), False),
    "the figure's title": (lambda fig, ax: fig.suptitle("above all"), False),
}


def frame(change):
    fig, ax = mw.plots.figure(figsize=(3, 2))
    ax.plot([0.5, 0.6])
    ax.set(title="a title", xlim=(0, 1), ylim=(0, 1))
    change(fig, ax)
    return fig


@pytest.mark.parametrize("name", CHANGES)
def test_a_layout_is_reused_only_where_it_fits(name):
    change, fits = CHANGES[name]
    layouts = Layouts()
    for fig in frame(lambda fig, ax: None), frame(change):
        with layouts.reused(fig):
            image_tag(fig, "A line.")
    assert isinstance(fig.get_layout_engine(), ConstrainedLayoutEngine) != fits

    alone = frame(change)
    image_tag(alone, "A line.")
    place = alone.axes[0].get_position().bounds
    assert fig.axes[0].get_position().bounds == pytest.approx(place, abs=0.01)
