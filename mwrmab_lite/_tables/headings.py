"""Which row of a table is its header, and which column is which."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from math import isnan
from typing import Any

from .._problem import warn
from .text import is_date, parse_number, trimmed

Columns = Mapping[str, Any] | None
ROWS_TO_SEARCH = 100
# Each table's required columns, and then its optional ones.
TABLES = {
    "transitions": (["arm", "worker", "state", "next_state", "probability"], ["state_order"]),
    "rewards": (["state", "reward"], ["arm", "worker"]),
    "costs": (["arm", "worker", "cost"], []),
    "budgets": (["worker", "budget"], ["max_gap", "discount_factor", "n_states"]),
    "history": (["arm", "step", "state", "worker"], []),
    "states": (["arm", "state"], []),
}
_OURS = sorted({name for parts in TABLES.values() for part in parts for name in part})


def key(heading: Any) -> str:
    return re.sub(r"[\s_-]", "", trimmed(str(heading))).casefold()


class Headings:
    """The columns of one kind of table, under our names or those that ``columns`` gives them."""

    def __init__(self, kind: str, columns: Columns) -> None:
        self.kind = kind
        self.required, self.optional = TABLES[kind]
        self._theirs = {} if columns is None else columns
        if not isinstance(self._theirs, Mapping) or not set(self._theirs) <= set(_OURS):
            raise ValueError(f"columns must map some of {_OURS} to your own, but got {columns!r}")

    def _names(self, row: Sequence[Any]) -> list[str | None]:
        """Our name for each cell. A heading with a unit, such as "Cost (h)", is the last resort."""
        keys = list(map(key, row))
        ours = [*self.required, *self.optional]
        bare = [re.sub(r"[(\[].*[)\]]$|[:*]$", "", each) for each in keys]
        wanted = [(name, self._theirs[name]) for name in ours if name in self._theirs]
        wanted += zip(ours, ours, strict=True)
        names: list[str | None] = [None] * len(row)
        for spellings, allowed in (keys, ours), (bare, self.required):
            for name, heading in wanted:
                if name in allowed and name not in names:
                    matches = zip(names, (each == key(heading) for each in spellings), strict=True)
                    names = [taken or (name if match else None) for taken, match in matches]
        return names

    def score(self, row: Sequence[Any]) -> int:
        """The header is the first row that names the most required columns."""
        return len(set(self._names(row)) & set(self.required))

    def find(self, header: Sequence[Any], place: str) -> dict[str, int]:
        """Each column's position. Only a grid of costs may lack some: it has arm or worker."""
        names = self._names(header)
        found = {name: position for position, name in enumerate(names) if name}
        if twice := [name for name in found if names.count(name) > 1]:
            raise ValueError(f"{place}: there is more than one column {twice[0]!r}")
        if self.kind != "costs" or list(found) not in (["arm"], ["worker"]):
            self.require(header, found, place)
        ignored = {key(text): text for text, name in zip(header, names, strict=True) if not name}
        for name in (name for name in self.optional if name not in found):
            parts = [part for part in name.split("_") if part in ignored and len(part) > 1]
            if like := parts or get_close_matches(key(name), ignored, 1, 0.8):
                warn(f"{place}: column {ignored[like[0]]!r} is ignored; did you mean {name!r}?")
        return found

    def require(self, header: Sequence[Any], found: dict[str, int], place: str) -> None:
        if missing := [name for name in self.required if name not in found]:
            raise ValueError(
                f"{place}: no column {self._theirs.get(missing[0], missing[0])!r} in the header "
                f"{list(header)!s:.200}; the table needs {', '.join(self.required)}. Name a column "
                f"of your own with columns={{{missing[0]!r}: ...}}"
            )

    def under(self, top: Sequence[list[str]], title: str) -> dict[str, int]:
        """`find` in the last of these rows. No data may hide among the titles above it."""
        found = self.find(top[-1], f"{title}, row {len(top)}")
        for number, row in enumerate(top[:-1], 1):
            if is_data(row, [found.get(name, 1) for name in self.required]):
                raise ValueError(f"{title}, row {number}: this looks like data, above the header")
        return found


def is_data(row: list[str], needed: list[int]) -> bool:
    """Whether the needed cells are filled, with a number or a log's date among them."""
    cells = [trimmed(row[position]) for position in needed if position < len(row)]
    if len(cells) < len(needed) or not all(cells) or len(set(row)) == 1:  # or one merged cell
        return False
    # Two cells with a date are a title, such as "Exported,2031-01-31".
    dated = len(set(needed)) > 2 and any(map(is_date, cells))
    return dated or not all(isnan(parse_number(cell)[0]) for cell in cells)
