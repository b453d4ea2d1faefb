"""Dates in the spellings that people use. The order of day and month is settled for a file as a whole."""

import datetime
import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from hlb_abm.errors import InputError
from hlb_abm.files.cells import quoted, words

DateOrder = Literal["day-first", "month-first"]

_MONTH_NAMES = (
    "january janeiro enero", "february fevereiro febrero", "march marco marzo", "april abril",
    "may maio mayo", "june junho junio", "july julho julio", "august agosto",
    "september setembro septiembre", "october outubro octubre", "november novembro noviembre",
    "december dezembro diciembre",
)  # fmt: skip
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
_FILLER = re.compile(
    r"de|of|st|nd|rd|th|o|feira|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
    r"|seg(unda)?|ter(ca)?|qua(rta)?|qui(nta)?|sex(ta)?|sab(ado)?|dom(ingo)?"
)
_TIME = re.compile(
    r"(?:[T\s]+|^)(\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?|\d{4}\s*UTC)"
    r"\s*(?:Z|UTC|GMT)?\s*(?:[+-]\d\d:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_OTHER_EVENT = re.compile(
    r"\b(export|print|generat|creat|planted|planting|impress|gerad|criad|plantio|plantad|replant)"
)
_EXCEL_DAY_ZERO = datetime.date(1899, 12, 30)
_YEARS = range(1900, 2201)


class Readings(NamedTuple):
    """What a text means if the day comes first, and if the month does; None where it cannot."""

    day_first: datetime.date | None
    month_first: datetime.date | None
    precision: Literal["day", "month", "year"] = "day"


def split_time(text: str) -> tuple[str, str]:
    match = _TIME.search(text) if len(text) < 80 else None
    return (text[: match.start()], match[1]) if match else (text, "")


def _date(year: str, month: int | str, day: int | str) -> datetime.date | None:
    full_year = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 69 else 1900)
    try:
        return datetime.date(full_year, int(month), int(day)) if full_year in _YEARS else None
    except (ValueError, OverflowError):
        return None


def _readings(text: str) -> Readings:
    if serial := re.fullmatch(r"([2-6]\d{4})([.,]\d+)?", text):  # a spreadsheet's date shown as a number
        day = _EXCEL_DAY_ZERO + datetime.timedelta(int(serial[1]))
        return Readings(day, day)
    text = re.sub(r"^(\d{4}|\d{8})[.,]0+$", r"\1", text)
    text = re.sub(r"^([12])[., ](\d{3})$", r"\1\2", text)  # a year in a cell formatted with a thousands mark
    if re.fullmatch(r"\d{4}[.,]\d", text):  # 2021.2 is a semester or a fraction of a year, not February
        return Readings(None, None)
    parts = [part for part in re.findall(r"\d+|[a-z]+", words(text)) if not _FILLER.fullmatch(part)]
    shape = "".join(
        "M" if part in _MONTHS else {1: "n", 2: "n", 4: "Y", 8: "8"}.get(len(part) * part.isdigit(), "?")
        for part in parts
    )
    parts = [str(_MONTHS.get(part, part)) for part in parts]
    if shape in ("nnY", "nnn"):
        return Readings(_date(parts[2], parts[1], parts[0]), _date(parts[2], parts[0], parts[1]))
    if shape == "8":
        digits = parts[0]
        if date := _date(digits[:4], digits[4:6], digits[6:]):
            return Readings(date, date)
        return _readings(f"{digits[:2]}/{digits[2:4]}/{digits[4:]}")
    if shape == "Y":
        date = _date(parts[0], 7, 1)
        return Readings(date, date, "year")
    # A two-digit number after a month's name is the year, as spreadsheets show it: "mar/21".
    if shape in ("Yn", "YM", "nY", "MY", "Mn"):
        year, month = parts if shape[0] == "Y" else parts[::-1]
        date = _date(year, month, 15)
        return Readings(date, date, "month")
    order = {"Ynn": "012", "YMn": "012", "nMY": "210", "nMn": "210", "MnY": "201", "Mnn": "201"}.get(shape)
    date = _date(*(parts[int(index)] for index in order)) if order else None
    return Readings(date, date)


def readings(text: str) -> Readings | None:
    """None if the text is no date."""
    found = _readings(split_time(text)[0]) if len(text) < 80 else Readings(None, None)
    return found if found.day_first or found.month_first else None


def date_within(label: str) -> str | None:
    """The date in a label such as "Survey of 2021-03-15", "status_2021" or "Levantamento mar/2021"."""
    if readings(label):
        return label
    parts = re.findall(r"\d+(?:[-/.]\d+)*|[a-z]+", label[:200].casefold().replace("ç", "c").replace("_", " "))
    for length in (5, 4, 3, 2, 1):
        for start in range(len(parts) - length + 1):
            chosen = parts[start : start + length]
            text = " ".join(chosen)
            has_month = any(part in _MONTHS for part in chosen)
            # In "Block 3 2021" the 3 is no month, and in "Plot 40123" the number is no date.
            if ((length > 1 and not has_month) or re.fullmatch(r"\d{5}", text)) and not (
                length == 3 and re.fullmatch(r"\d{4} \d\d \d\d|\d\d \d\d \d{4}", text)
            ):
                continue
            if readings(text):
                return text
    return None


def is_other_event(label: str) -> bool:
    """Whether a title or a header dates something other than an observation, such as the planting."""
    return bool(_OTHER_EVENT.search(words(label)))


def order_in_header(header: str) -> DateOrder | None:
    """The order that a header such as "Data (dd/mm/aaaa)" declares."""
    if re.search(r"\bdd mm (yy|aa)", words(header)):
        return "day-first"
    return "month-first" if re.search(r"\bmm dd (yy|aa)", words(header)) else None


def resolve_dates(
    places: Mapping[str, str], order: DateOrder | None, notes: list[str], whole_days: bool = False
) -> dict[str, datetime.date]:
    """Read all the date texts of a file; `places` gives the file and line where each first stands."""
    if order not in (None, "day-first", "month-first"):
        raise InputError(f'The date order is "day-first" or "month-first", not {quoted(str(order))}.')
    found = {}
    for text, place in places.items():
        reading = readings(text)
        if reading is None or (whole_days and reading.precision != "day"):
            problem = f"{quoted(text)} is not a date" if text else "the date is missing"
            if reading:
                problem = f"{quoted(text)} names no day, and a value is needed for every day"
            raise InputError(f"{place}: {problem}. Write it as year-month-day, such as 2024-03-15.")
        found[text] = reading
    order = _settle_order(found, places, order)
    if order:
        notes.append(f"Dates are read {order.replace('-', ' ')}.")
    precisions = {reading.precision for reading in found.values()}
    if "year" in precisions:
        notes.append("A year with no month is taken as 1 July of that year.")
    if "month" in precisions:
        notes.append("A month with no day is taken as the 15th.")
    chosen = {text: r.month_first if order == "month-first" else r.day_first for text, r in found.items()}
    return {text: date for text, date in chosen.items() if date}


def _settle_order(
    found: Mapping[str, Readings], places: Mapping[str, str], order: DateOrder | None
) -> DateOrder | None:
    differing = [text for text, reading in found.items() if reading.day_first != reading.month_first]
    if not differing:
        return None
    day_first = next((text for text in differing if not found[text].month_first), None)
    month_first = next((text for text in differing if not found[text].day_first), None)
    if day_first and month_first:
        raise InputError(
            f"{places[month_first]}: {quoted(month_first)} has the month first, but {quoted(day_first)} has "
            "the day first. Write all the dates one way, such as 2024-03-15."
        )
    if against := {"day-first": month_first, "month-first": day_first, None: None}[order]:
        raise InputError(
            f"{places[against]}: {quoted(against)} is not a {order} date. Correct it, or the date order."
        )
    if order or day_first or month_first:
        return order or ("day-first" if day_first else "month-first")
    text = differing[0]
    raise InputError(
        f"{places[text]}: the date {quoted(text)} is ambiguous: {found[text].day_first} with the day first, "
        f"or {found[text].month_first} with the month first, and no other date settles it. Write the dates "
        "as year-month-day (ISO), or add --date-order day-first (or month-first) to the command; for a "
        "scenario's weather file, set weather.date_order."
    )
