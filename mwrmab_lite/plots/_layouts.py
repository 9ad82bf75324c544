"""Lay out a panel's figure once, for all the frames that have the same words round their axes.

Measuring those words is a third of the time that a frame takes.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine


class Layouts:
    """Where the axes went in the last frame of each kind, and what stuck out of them."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[list[Any], list[Any]]] = {}

    @contextmanager
    def reused(self, fig: Figure) -> Iterator[None]:
        """Draw the figure inside this. Unless an earlier layout fits, that lays it out as usual."""
        if not _only_its_axes_move(fig):
            yield
            return
        kind = _kind_of(fig)
        if kind in self._known:
            places, overhangs = self._known[kind]
            for ax, place in zip(fig.axes, places, strict=True):
                ax.set_position(place)
                ax.set_in_layout(True)  # which set_position has just denied
            if _overhangs(fig) == overhangs:
                fig.set_layout_engine("none")
                yield
                return
        yield
        places = [ax.get_position(original=True) for ax in fig.axes]
        self._known[kind] = places, _overhangs(fig)


def _only_its_axes_move(fig: Figure) -> bool:
    """A layout also moves a figure's own titles, its subfigures and its colour bars."""
    is_constrained = isinstance(fig.get_layout_engine(), ConstrainedLayoutEngine)
    is_a_grid = all(ax.get_subplotspec() and ax.get_in_layout() for ax in fig.axes)
    return is_constrained and is_a_grid and not fig.texts and not fig.subfigs


def _kind_of(fig: Figure) -> str:
    """The figure's shape, and the words on its axes."""
    parts: list[Any] = [fig.get_size_inches().tolist()]
    for ax in fig.axes:
        parts.append(ax.get_subplotspec())  # its repr has the grid's shape and ratios
        parts += [ax.get_xlim(), ax.get_ylim(), ax.get_aspect(), ax.axison]
        words = [ax.xaxis.label, ax.yaxis.label, *ax.get_xticklabels(), *ax.get_yticklabels()]
        parts += [(word, word.get_fontsize(), word.get_rotation()) for word in words]
        # A title's width plays no part in a layout.
        parts += [len(ax.get_title(side).splitlines()) for side in ("left", "center", "right")]
    return repr(parts)


def _overhangs(fig: Figure) -> list[Any]:
    """In pixels, the boxes of the legends, notes and so on that are not inside their axes."""
    boxes = [legend.get_tightbbox() for legend in fig.legends]
    for ax in fig.axes:
        ax.apply_aspect()
        room = ax.bbox.padded(1)
        for artist in ax.get_default_bbox_extra_artists():
            box = artist.get_tightbbox()
            if box and not (room.contains(*box.min) and room.contains(*box.max)):
                boxes.append(box)
    return [box.get_points().round().tolist() for box in boxes if box]
