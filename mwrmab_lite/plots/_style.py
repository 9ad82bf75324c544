"""The book's look: its colours, its empty figures, and a figure as an image with alt text."""

import base64
import io
import sys
from html import escape
from types import MappingProxyType
from typing import Any

import matplotlib as mpl
import numpy as np
from IPython import get_ipython
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

from .._policies import POLICIES
from .._problem import as_count

POLICY_COLOURS = MappingProxyType({name: record.colour for name, record in POLICIES.items()})
# Violet, olive, wine, mint and brown: hues that no policy has, dark and light by turns.
WORKER_COLOURS = ("#54309b", "#9a9410", "#8f1d45", "#7fd8c8", "#6b4a1e")

# Only settings that an Axes reads when it is made belong here: the style ends with `figure`.
_STYLE: Any = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#777777",
    "axes.labelcolor": "#222222",
    "axes.prop_cycle": cycler(color=WORKER_COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
}

# An inch of figure takes 112 CSS pixels, which makes 10-point labels the size of the book's text.
_CSS_PIXELS_PER_INCH = 112
# Drawn half as fine again as it is shown, to stay sharp on a dense screen.
_DOTS_PER_INCH = 168


class BookFigure(Figure):
    """A Figure that a notebook can show as a cell's value, even before pyplot is loaded."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def figure(
    nrows: int = 1, ncols: int = 1, *, figsize: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Make a figure and its axes, as ``plt.subplots`` does, in the book's style.

    pyplot does not know of the figure, so it needs no closing and does not appear by itself:
    pass it to `show`, make it a cell's last line, or return it from a panel's drawing function.

    Parameters
    ----------
    nrows, ncols : int
        The grid of axes.
    figsize : (float, float), optional
        Width and height in inches. The default is narrow enough to read on a phone.
    **options
        Passed to ``Figure.subplots``: ``sharex``, ``width_ratios`` and so on.

    Returns
    -------
    fig : matplotlib.figure.Figure
    axes : Axes or array of Axes
    """
    if figsize is None:
        figsize = (5.8, 1.6 + 1.7 * nrows) if ncols == 1 else (6.4, 1.1 + 1.9 * nrows)
    with mpl.rc_context(_STYLE):
        fig = BookFigure(figsize=figsize, layout="constrained")
        axes = fig.subplots(nrows, ncols, **options)
    for ax in fig.axes:
        ax.tick_params(color="#777777", labelcolor="#444444", labelsize=9, grid_color="#e6e6e6")
        for spine in ax.spines.values():
            spine.set_in_layout(False)  # slow to measure, and the labels reach further
    return fig, axes


def state_colours(n_states: int) -> list[str]:
    """Colours from sand, for state 0, to green, for the last state.

    Parameters
    ----------
    n_states : int
        How many colours are wanted.

    Returns
    -------
    list of str
        Hex colours that darken steadily, so that their order survives in greyscale.
    """
    ramp = LinearSegmentedColormap.from_list("states", ["#ecdcb8", "#3f7d4e"])
    positions = np.linspace(0, 1, as_count("n_states", n_states))
    return [to_hex(ramp(float(position))) for position in positions]


def show(fig: Figure, *, alt: str) -> None:
    """Display a figure in a notebook, with a description for readers who cannot see it.

    A script has nowhere to display it, and prints the description. Use ``fig.savefig`` there.

    Parameters
    ----------
    fig : matplotlib.figure.Figure
        From `figure` or from pyplot. pyplot's is closed, so that it does not appear twice.
    alt : str
        What the figure shows, in a sentence or two.
    """
    check_alt(alt)
    if not isinstance(fig, Figure):
        raise ValueError(f"show needs a matplotlib Figure, not {type(fig).__name__}")
    if get_ipython() is None:
        print(f"Figure: {alt} (To see it outside a notebook, save it with fig.savefig.)")
        return
    display({"text/html": image_tag(fig, alt), "text/plain": alt}, raw=True)


def check_alt(alt: str) -> None:
    if not isinstance(alt, str) or not alt.strip():
        raise ValueError(f"alt must be a sentence that says what the figure shows, not {alt!r}")


def image_tag(fig: Figure, alt: str, quick: bool = False) -> str:
    """An <img> that holds the whole picture, so that it needs no file and no network.

    ``quick`` packs the same pixels in less time and nearly twice the bytes.
    """
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(fig)
    data = base64.b64encode(_webp(fig, quick)).decode()
    width, height = (round(side * _CSS_PIXELS_PER_INCH) for side in fig.get_size_inches())
    return (
        f'<img class="mw-figure" alt="{escape(alt)}" width="{width}" height="{height}" '
        f'style="max-width: 100%; height: auto" src="data:image/webp;base64,{data}">'
    )


def _webp(fig: Figure, quick: bool) -> bytes:
    """Lossless, because lossy WebP smears thin coloured lines and is no smaller on plots."""
    if fig.get_layout_engine() is None:
        fig.set_layout_engine("tight")  # a plain pyplot figure would lose its outer labels
    dpi = fig.dpi
    fig.set_dpi(_DOTS_PER_INCH)
    try:
        # Fitting each letter to the pixels is slow, and the browser scales the picture anyway.
        with mpl.rc_context({"text.hinting": "no_hinting"}):
            pixels, size = FigureCanvasAgg(fig).print_to_buffer()
    finally:
        fig.set_dpi(dpi)
    # Rounding each channel to a multiple of 5 cannot be seen, and saves a third of the bytes.
    image = Image.frombuffer("RGBA", size, pixels).point(lambda level: 5 * round(level / 5))
    file = io.BytesIO()
    image.save(file, "webp", lossless=True, method=0 if quick else 2, quality=0)
    return file.getvalue()
