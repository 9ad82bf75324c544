"""What one cell holds, as people type it: a name, a number or a date.

Numbers come as 0.25, 0,25, 25%, 1 200,5, inf, or 2:30 for hours. Dates come as 2031-01-31,
31/01/31, 20310131, 31st Jan 2031, Jan 2031 or 2031-W05. Names must stay plain text.
"""

import re
from contextlib import suppress
from datetime import date
from math import inf, isinf, nan

NOBODY = "none"
ERROR = "\0\ud800"  # starts a workbook's cell that has no value; no file's own text can hold it
DASHES = ("-", "--", "–", "—")
_SPACES = " \t\r\n\xa0\u2009\u200b\u202f\u3000\ufeff"
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")

_NUMBER = re.compile(
    r"""(?P<sign>[-+−]?)
    (?P<whole>\d*|[1-9]\d{0,2}(?P<group>[.,'’\s])\d{3}(?:(?P=group)\d{3})*)
    (?:(?!(?P=group))(?P<mark>[.,])(?P<fraction>\d*))?
    (?:[eE](?P<power>[-+]?\d{1,4}))?
    \s*(?P<percent>%?)""",
    re.VERBOSE,
)
_TWO_WAYS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}\s*%?")
_HOURS = re.compile(
    r"(?:(\d{1,5}) days?,? )?(\d{1,9})(?::| ?h ?)([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
)

# Not calendar.month_name, which changes with the locale.
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:t|\s)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])m)?\s*[a-z]{0,4}(?:[-+][\d:]+)?$"
)
_FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|at)\b")


def trimmed(cell: str) -> str:
    return cell.strip(_SPACES)


def name_in(cell: str) -> str:
    """The name that a trimmed cell stands for: the inverse of `guarded` and `readable`."""
    return cell[1:].removesuffix("'") if cell[:1] == "'" and _needs_guard(cell) else cell


def guarded(name: str) -> str:
    """A cell that no spreadsheet runs as a formula, and that trimming cannot harm."""
    if not _needs_guard(name):
        return name
    return f"'{name}'" if name[-1:] in _SPACES + "'" else f"'{name}"


def readable(name: str) -> str:
    """The name itself, guarded only if it would not be read back otherwise."""
    return name if name and name_in(trimmed(name)) == name else guarded(name)


def is_formula(cell: str) -> bool:
    return trimmed(cell).startswith(_FORMULA_SIGNS)


def _needs_guard(name: str) -> bool:
    # Apostrophes are ignored, so a name and its guarded form get the same answer.
    core = name.strip("'")
    return not core or core[0] in _FORMULA_SIGNS or core != trimmed(core)


def parse_hours(text: str) -> float:
    """2:30 or 2h30 as 2.5, or NaN. Python and pandas print longer times as "1 day, 2:30:00"."""
    match = _HOURS.fullmatch(text)
    days, hours, minutes, seconds = map(float, match.groups("0")) if match else [nan] * 4
    return (((24 * days + hours) * 60 + minutes) * 60 + seconds) / 3600


def parse_number(text: str) -> tuple[float, str | None]:
    """The value, or NaN, and the decimal mark it shows. ``1,234`` is taken for a decimal here."""
    match = _NUMBER.fullmatch(text)
    if match is None or not (match["whole"] or match["fraction"]):
        return inf if text.casefold() in ("inf", "infinity", "∞") else nan, None
    sign, whole, group, mark, fraction, power, percent = match.groups("")
    # A percentage moves the exponent, since 7 / 100 and 0.07 need not be the same float.
    exponent = int(power or 0) - 2 * len(percent)
    value = float(f"{sign.replace('−', '-')}{whole.replace(group, '')}.{fraction}e{exponent}")
    # An overflow must not pass for "no limit". 1,200,000 shows that commas are not decimal.
    return nan if isinf(value) else value, mark or {",": ".", ".": ","}.get(group)


def parse_numbers(texts: list[str], usual_mark: str | None) -> tuple[list[float], list[int]]:
    """A column's values, and the positions of those whose mark may separate thousands."""
    if usual_mark and re.fullmatch(f"[-+0-9eE{usual_mark}]*", "".join(texts)):
        with suppress(ValueError):  # Most columns are this plain, and float is five times as fast.
            plain = [float(text.replace(",", ".")) for text in texts]
            if not any(map(isinf, plain)):
                return plain, []
    values, marks = zip(*map(parse_number, texts), strict=True)
    two_ways = {at for at, text in enumerate(texts) if _TWO_WAYS.fullmatch(text)}
    proven = {mark for at, mark in enumerate(marks) if mark and at not in two_ways}
    return list(values), [at for at in two_ways if {marks[at]} != (proven or {usual_mark})]


def both_ways(text: str) -> str:
    """How to write a number such as ``1,200`` so that it leaves no doubt."""
    digits = text.removesuffix("%").rstrip()
    unit = text[len(digits) :]
    return f"{digits[:-4]}{digits[-3:]}{unit} for thousands or {digits}0{unit} for a decimal"


def readings(text: str) -> list[int]:
    """The day's number as year-month-day, day-month-year and month-day-year; -1 for no such day."""
    text = _FILLER.sub("", _CLOCK.sub("", text.lower())).strip()
    parts = re.findall(r"\d+|[^\W\d年月日]+", text)
    if week := re.fullmatch(r"(\d{4})[-\s]?w(\d\d?)(?:-(\d))?", text):
        with suppress(ValueError):
            return [date.fromisocalendar(*map(int, week.groups("1"))).toordinal()] * 3
    if re.fullmatch(r"\d{6}|\d{8}", text):
        parts = [text[:4], text[4:6], text[6:] or "1"]
        if len(text) == 8 and _day(*parts) < 0:
            parts = [text[:2], text[2:4], text[4:]]
    elif len(parts) == 2 and re.search(r"\d{4}|^[a-z]+['-]\s*\d\d$", text):  # a month and a year
        parts = [*(parts if text[:4].isdigit() else parts[::-1]), "1"]
        return [_day(*parts)] * 3
    if len(parts) != 3:
        return [-1] * 3
    days = [_day(*parts), _day(*parts[::-1]), _day(parts[2], *parts[:2])]
    if parts[0].isdigit() and len(parts[0]) == 4:
        return [days[0]] * 3
    return days if "".join(parts).isdigit() else [max(days[1:])] * 3


def is_date(text: str) -> bool:
    return max(readings(text)) > 0


def time_of_day(text: str) -> float:
    """The share of the day that has passed on a date's own clock; 0 if it shows no time."""
    clock = _CLOCK.search(text.lower())
    *parts, half = clock.groups("0") if clock else ["0"] * 4
    hours, minutes, seconds = map(int, parts)
    hours = hours if half == "0" else hours % 12 + 12 * (half == "p")
    return (hours + minutes / 60 + seconds / 3600) / 24


def _day(year: str, month: str, day: str) -> int:
    named = [at for at, name in enumerate(_MONTHS, 1) if name.startswith(month) and month[2:]]
    with suppress(ValueError, OverflowError):
        full = int(year) if len(year) != 2 else 1969 + (int(year) - 69) % 100  # as strptime does
        if 1600 <= full < 2400 and len(day) < 3:
            return date(full, named[0] if named else int(month), int(day)).toordinal()
    return -1
