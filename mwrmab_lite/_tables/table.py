"""One table, from a file or a DataFrame, that can say in which row something is wrong."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import partial
from itertools import count
from math import isnan
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from .._problem import Bools, Floats, Ints, as_seen, as_text, positions_in, suggestion
from .csv_file import decode, read_cells
from .headings import ROWS_TO_SEARCH, Columns, Headings, key
from .text import (
    DASHES,
    ERROR,
    NOBODY,
    both_ways,
    is_date,
    name_in,
    parse_hours,
    parse_number,
    parse_numbers,
    trimmed,
)

Source = str | PathLike[str] | IO[Any] | pd.DataFrame
_NAMES = ("arm", "worker", "state", "next_state")
_NO_NAME = re.compile(r"[-–—]*|[(\[].*[)\]]|name|text|id", re.IGNORECASE)


def numbered(texts: Iterable[str]) -> tuple[Ints, list[str]]:
    """Number the texts by first appearance: each one's number, and the distinct texts."""
    seen: dict[str, int] = defaultdict(count().__next__)  # no Python code runs for each text
    return np.fromiter(map(seen.__getitem__, texts), np.int64), list(seen)


class Table:
    """The wanted columns as trimmed text, without the empty rows.

    ``columns`` holds each one `numbered`, so that a text is worked on once however often it occurs.
    """

    def __init__(self, kind: str, source: Source, columns: Columns = None) -> None:
        cells = Cells(source, Headings(kind, columns))
        self.title, self._labels, self._mark = cells.title, cells.labels, cells.mark
        self._from_frame = isinstance(source, pd.DataFrame)
        self._allows_nobody = kind in ("transitions", "rewards")
        self.columns = {name: numbered(texts) for name, texts in cells.columns.items()}
        for name in self.columns:
            self.respell(name, trimmed)
        wanted = np.any([self._filled(name) for name in self.columns], axis=0)
        if kind != "states":  # a printed sheet repeats its header on each page
            wanted &= ~np.all([self._holds(*pair) for pair in cells.headings.items()], axis=0)
        if not wanted.any():
            raise ValueError(f"{self.title} has no rows under its header")
        if not wanted.all():
            self._keep(wanted)
        for name, (_, texts) in self.columns.items():
            if ERROR in "".join(texts):
                text = next(text for text in texts if ERROR in text)
                at = int(self._holds(name, text).argmax())
                raise ValueError(f"{self.place(at)}: {name} holds {text[len(ERROR) :]}")

    def _holds(self, column: str, text: str) -> Bools:
        codes, texts = self.columns[column]
        return codes == (texts.index(text) if text in texts else -1)

    def _filled(self, column: str) -> Bools:
        return ~self._holds(column, "")

    def _keep(self, rows: Bools) -> None:
        kept = {}
        for name, (codes, texts) in self.columns.items():
            renumbered, used = pd.factorize(codes[rows])
            kept[name] = renumbered.astype(np.int64), [texts[code] for code in used.tolist()]
        self.columns = kept
        self._labels = self._labels[rows]

    def respell(self, column: str, spelling: Callable[[str], str]) -> bool:
        """Change each text of a column. Did any change?"""
        codes, texts = self.columns[column]
        if changed := (spelt := list(map(spelling, texts))) != texts:
            merged, spelt = numbered(spelt)
            self.columns[column] = merged[codes], spelt
        return changed

    def merge_look_alikes(self) -> bool:
        """Give names that no eye can tell apart one of their spellings. Were there any?"""
        texts = [text for _, own in self.columns.values() for text in own]
        best = {as_seen(t): t for t in sorted(texts[::-1], key=lambda t: as_seen(t) == t)}
        return any([self.respell(name, lambda t: best[as_seen(t)]) for name in self.columns])

    def cell(self, column: str, at: int) -> str:
        codes, texts = self.columns[column]
        return texts[codes[at]]

    def row(self, at: int) -> str:
        return f"row {self._labels[at]}"

    def place(self, at: int) -> str:
        return f"{self.title}, {self.row(at)}" + (" (by its index)" if self._from_frame else "")

    def reject(self, bad: Bools, cause: Callable[[int], str]) -> None:
        """Raise at the first row that is ``bad``; ``cause`` words what is wrong with it."""
        if bad.any():
            at = int(bad.argmax())
            others = f" ({bad.sum()} rows in all)" if bad.sum() > 1 else ""
            raise ValueError(f"{self.place(at)}: {cause(at)}{others}")

    def about(self, at: int, *columns: str) -> str:
        """``arm 'Press', state 'worn'``, from those of the columns that the table has."""
        present = [column for column in columns if column in self.columns]
        return ", ".join(f"{column} {self.cell(column, at)!r}" for column in present)

    def reject_repeats(self, **columns: Ints | Floats) -> None:
        """No two rows may agree in all these columns."""
        keys = pd.DataFrame(columns)

        def cause(at: int) -> str:
            first = int((keys == keys.iloc[at]).all(axis=1).argmax())
            return f"a duplicate of {self.row(first)}, for {self.about(at, *columns)}"

        self.reject(keys.duplicated().to_numpy(), cause)

    def names(self, column: str) -> tuple[Ints, list[str]]:
        """Each row's number, by first appearance, and the distinct names."""
        hint = ""
        if column == "worker" and self._allows_nobody:
            hint = f"; write {NOBODY!r} for no intervention"
        if self._from_frame:
            hint += "; pandas reads NA and None as empty unless keep_default_na=False"
        self.reject(~self._filled(column), lambda _: f"{column} is empty{hint}")
        codes, cells = self.columns[column]
        if column == "worker":
            cells = [NOBODY if cell.casefold() == NOBODY else cell for cell in cells]
        merged, names = numbered(map(name_in, cells))
        return merged[codes], names

    def look_up(self, column: str, known: Sequence[str], home: str) -> Ints:
        """Each row's position among the ``known`` names, which come from ``home``."""
        codes, names = self.names(column)
        positions = np.array(positions_in(known, names))[codes]
        self.reject(
            positions < 0,
            lambda at: (
                f"{self.about(at, column)} is not in {home}{suggestion(names[codes[at]], known)}"
            ),
        )
        return positions

    def numbers(self, column: str, rule: str, holds: Callable[[Floats], Bools]) -> Floats:
        """A column of numbers, for each of which the ``rule`` holds."""
        self.reject(~self._filled(column), lambda _: f"{column} is empty")
        codes, texts = self.columns[column]
        parsed, unclear = parse_numbers(texts, self._mark)
        if column in ("cost", "budget", "max_gap"):
            parsed = [parse_hours(t) if isnan(x) else x for x, t in zip(parsed, texts, strict=True)]
        values = np.array(parsed)[codes]
        wrong = np.isnan(values) | ~holds(values)
        if column != "probability":  # where nobody means thousands
            self.reject(
                np.isin(codes, unclear),
                lambda at: (
                    f"{self.about(at, column)} is ambiguous; write {both_ways(texts[codes[at]])}"
                ),
            )
        self.reject(wrong, lambda at: f"{column} must be {rule}, but got {texts[codes[at]]!r}")
        return values

    def setting(self, column: str, rule: str, holds: Callable[[Floats], Bools]) -> float | None:
        """One number for the whole table, given in any of its rows; None if in none."""
        if column not in self.columns or not self._filled(column).any():
            return None
        given = copy(self)
        given._keep(self._filled(column))
        values = given.numbers(column, rule, holds)
        given.reject(
            values != values[0],
            lambda _: f"{column} differs from {given.row(0)}, but is one number for all rows",
        )
        return float(values[0])


class Cells:
    """``columns`` holds each one's texts, ``labels`` their rows, and ``mark`` the decimal mark."""

    def __init__(self, source: Any, headings: Headings) -> None:
        self.title = headings.kind
        self.mark: str | None = "."
        header, found, column = self._open(source, headings)
        self.headings = {name: trimmed(str(header[at])) for name, at in found.items()}
        self.columns = {name: column(at) for name, at in found.items()}
        if len(found) == 1:
            across = [
                at for at, text in enumerate(header) if key(text) and at not in found.values()
            ]
            self._unfold([(as_text(header[at]), column(at)) for at in across])
            headings.require(header, dict.fromkeys(self.columns, 0), self.title)
        else:
            names = [cells for name, cells in self.columns.items() if name in _NAMES]
            _clear_units(names, [self.columns[name] for name in found if name not in _NAMES])

    def _open(
        self, source: Any, headings: Headings
    ) -> tuple[list[Any], dict[str, int], Callable[[int], list[str]]]:
        """The header, the wanted columns' positions, and a way to get the cells at a position."""
        if isinstance(source, pd.DataFrame):
            self.labels = source.index
            if any(name is not None and name not in source.columns for name in source.index.names):
                source = source.reset_index(allow_duplicates=True)
            header = list(source.columns)
            return header, headings.find(header, self.title), lambda at: _texts(source.iloc[:, at])
        if isinstance(source, str | PathLike):
            self.title += f" ({Path(source).name})"
            data = Path(source).expanduser().read_bytes()
        elif hasattr(source, "read"):
            data = source.read()
        else:
            kind = type(source).__name__
            raise ValueError(f"{self.title} must be a path or a DataFrame, but got {kind}")
        if data[:4] == b"PK\x03\x04":
            from .workbook import read_sheet  # slow to import, and other tables do without it

            if hasattr(source, "seekable") and source.seekable():
                source.seek(0)  # for the next sheet
            sheet, rows = read_sheet(data, self.title, headings)
            self.title += f", sheet {sheet!r}"
            top = rows[: rows.index(max(rows[:ROWS_TO_SEARCH], key=headings.score)) + 1]
            found = headings.under(top, self.title)
            column: Callable[[int], list[str]] = partial(_column, rows[len(top) :])
        else:
            text = data if isinstance(data, str) else decode(data, self.title)
            top, found, column, self.mark = read_cells(text, self.title, headings)
        self.labels = pd.RangeIndex(len(column(0))) + len(top) + 1
        return top[-1], found, column

    def _unfold(self, grid: list[tuple[str, list[str]]]) -> None:
        """Costs with arms down the side and workers across, or the reverse, as a row a job."""
        ((side, names),) = self.columns.items()
        _clear_units([names], [cells for _, cells in grid])
        grid = [(top, list(map(_blank_if_dash, cells))) for top, cells in grid]
        costs = [(top, cells) for top, cells in grid if _may_be_costs(cells)]
        # Beside one column of numbers, one of text is more likely the workers than notes.
        if len(costs) <= (len(costs) < len(grid)):
            return
        jobs = [
            (row, name, top, cells[row] or "inf")
            for row, name in enumerate(names)
            for top, cells in costs
            if cells[row] or trimmed(name)
        ]
        rows, down, across, prices = np.array(jobs, object).reshape(-1, 4).T.tolist()
        self.labels = self.labels[rows]
        self.columns = {side: down, "worker" if side == "arm" else "arm": across, "cost": prices}


def _blank_if_dash(cell: str) -> str:
    return "" if trimmed(cell) in DASHES else trimmed(cell)


def _may_be_costs(cells: list[str]) -> bool:
    return any(map(_is_value, cells)) or not any(cells)


def _clear_units(names: list[list[str]], values: list[list[str]]) -> None:
    """Empty the first row if it has neither a name nor a value, as in ``,(name),hours``."""
    nameless = values and values[0] and all(_NO_NAME.fullmatch(trimmed(c[0])) for c in names)
    if nameless and not any(_is_value(trimmed(cells[0])) for cells in values):
        for cells in names + values:
            cells[0] = ""


def _is_value(text: str) -> bool:
    is_number = not isnan(parse_number(text)[0]) or not isnan(parse_hours(text))
    return is_number or is_date(text) or text.startswith(ERROR)


def _column(rows: list[list[str]], at: int) -> list[str]:
    return [row[at] if at < len(row) else "" for row in rows]


def _texts(column: "pd.Series[Any]") -> list[str]:
    return list(map(as_text, column.astype(object).where(column.notna(), "").tolist()))
