"""From a file's bytes to rows of text: a CSV file, in any code page and layout."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from itertools import islice

from .headings import ROWS_TO_SEARCH, Headings, is_data
from .text import trimmed

# Each separator, with the decimal mark that goes with it.
_SEPARATORS = {",": ".", ";": ",", "\t": None, "|": None}

LINE_END = re.compile(r"\r\n|\r|\n")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What Western text never holds, when its bytes are read as Windows-1252.
_NOT_WESTERN = re.compile(
    rb"""[\x81\x8d\x8f\x90\x9d]                        # no character at all
    | [\xc2\xc3][\x80-\xbf] | \xe2\x80[\x80-\xbf]      # UTF-8, in part of the file
    | [\xa1-\xff]{5}                                   # a long run with no plain letter
    | (?<![A-Za-z\x80-\xff])[\xc0-\xff][\xa1-\xff]{2,4}(?![A-Za-z\x80-\xff])  # a word with none
    | [\x82\x83].[\x82\x83]                            # Japanese kana
    | [a-z][\x82\x83\x88\x8a\x8c\x8e\x9f]              # an accent from DOS or an old Mac
    | [A-Za-z][\x84\x86\x87\x89\x98\xa1-\xa6\xa8\xaf\xb3\xb6\xb8\xb9\xbe\xbf][a-z]  # a sign
    """,
    re.VERBOSE,
)


def read_cells(
    text: str, title: str, headings: Headings
) -> tuple[list[list[str]], dict[str, int], Callable[[int], list[str]], str | None]:
    """The rows down to the header, the columns' positions, their cells, and the decimal mark."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    stream = io.StringIO(text, newline="")
    separator, top = _find_header(stream, title, headings)
    found = headings.under(top, title)
    header = top[-1]
    needed = [found[name] for name in headings.required if name in found]
    # A program that quotes even the header leaves no stray quotes, whatever its cells hold.
    careful = f'"{header[needed[0]]}"' in text[: stream.tell()].splitlines()[-1]
    width = len(header)
    used = max(found.values()) + 1 if len(found) > 1 else width  # a grid uses every column
    cells = _read_body(stream, title, separator, top, needed, used, careful)
    if separator == "," and used < width and not trimmed(header[used]):
        _reject_split_numbers(cells[used - 1 :: width], cells[used::width], title, len(top) + 1)
    return top, found, lambda position: cells[position::width], _SEPARATORS[separator]


def _read_body(
    stream: io.StringIO,
    title: str,
    separator: str,
    top: list[list[str]],
    needed: list[int],
    used: int,
    careful: bool,
) -> list[str]:
    """The cells below the rows ``top``, in one list, with each row made as wide as the header."""

    def check_quotes(row: list[str]) -> None:
        lines = LINE_END.split(separator.join(row))
        if len(lines) > 1 and not careful:
            rows = sum(is_data(line.split(separator), needed) for line in lines)
            if rows > is_data(row, needed):
                raise csv.Error("a stray quote hides the rows below")

    width = len(top[-1])
    cells: list[str] = []
    number = 1
    try:
        for row in top:
            check_quotes(row)
            number += 1
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
        line = 0
        for row in reader:
            line += 1
            if reader.line_num != line:
                line = reader.line_num
                check_quotes(row)
            if len(row) != width:
                if len(row) > width and trimmed("".join(row[used:])):
                    raise csv.Error(f"{len(row)} cells under a header of {width}")
                row = (row + [""] * width)[:width]
            cells += row
            number += 1
    except csv.Error as error:
        raise ValueError(
            f"{title}, row {number}: {error}; a cell that holds {separator!r} needs quotes, "
            "and each quote must be closed at the end of its cell"
        ) from None
    return cells


def _reject_split_numbers(last: list[str], beyond: list[str], title: str, first: int) -> None:
    """A comma at the end of the header makes room for the second half of ``2,5``."""
    for number, (whole, rest) in enumerate(zip(last, beyond, strict=True), first):
        if rest and re.fullmatch(r"[-+]?\d+,\d+(\.\d+)?%?", f"{whole},{rest}"):
            raise ValueError(
                f"{title}, row {number}: {rest!r} is under no heading; put quotes around "
                f"{whole},{rest} if that is one number, or else give the column a heading"
            )


def _find_header(
    stream: io.StringIO, title: str, headings: Headings
) -> tuple[str, list[list[str]]]:
    """The separator, and the rows down to the header, which the stream is left after."""

    def top_rows(separator: str, count: int) -> list[list[str]]:
        stream.seek(0)
        try:
            rows = csv.reader(stream, delimiter=separator, skipinitialspace=True)
            return list(islice(rows, count))
        except csv.Error:  # an endless cell: the wrong separator, or a quote left open
            return top_rows(separator, count // 2)

    candidates = [
        (headings.score(row), -number, separator)
        for separator in _SEPARATORS
        for number, row in enumerate(top_rows(separator, ROWS_TO_SEARCH), 1)
        if trimmed("".join(row))
    ]
    if not candidates:
        raise ValueError(f"{title} is empty; the table needs {', '.join(headings.required)}")
    _, number, separator = max(candidates, key=lambda candidate: candidate[:2])
    return separator, top_rows(separator, -number)


def decode(data: bytes, title: str) -> str:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{title} is an old or a locked workbook; save it as .xlsx or as CSV")
    marked = [name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)]
    if not marked and data.count(0) > len(data) / 8:
        marked = ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    encoding = marked[0] if marked else "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        end = error.start
    if not marked:
        if not (foreign := _NOT_WESTERN.search(data)):
            return data.decode("cp1252")
        end = max(end, foreign.start())
    row = len(LINE_END.split(data[:end].decode(encoding, "replace")))
    raise ValueError(
        f"{title}, row {row}: the text is not UTF-8, UTF-16 or Windows-1252 throughout; "
        "save the file as CSV UTF-8"
    )
