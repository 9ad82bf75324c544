"""A planner's tables in, a Problem out, and back again; and the day's roster."""

from .estimate import estimate_transitions
from .read import read_problem
from .today import roster
from .write import to_tables, write_tables

__all__ = ["estimate_transitions", "read_problem", "roster", "to_tables", "write_tables"]
