"""Figures in the book's style."""

from ._loads import loads
from ._results import results
from ._style import POLICY_COLOURS, WORKER_COLOURS, figure, show, state_colours

__all__ = [
    "POLICY_COLOURS",
    "WORKER_COLOURS",
    "figure",
    "loads",
    "results",
    "show",
    "state_colours",
]
