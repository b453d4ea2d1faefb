"""Incidence series: the share of a block's trees that is diseased, date by date."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hlb_abm.errors import InputError
from hlb_abm.files.cells import counted, is_blank, number, quoted, words
from hlb_abm.files.dates import DateOrder, is_other_event, order_in_header, readings, resolve_dates
from hlb_abm.files.table import Row, Sheet, Table, find_column, note_unused, read_sheets

VISIBLE, INFECTED = "visible_incidence", "infected_incidence"
DAYS_PER_MONTH = 365 / 12
_LONGEST_DAYS = 36_500

_UNIT_DAYS = {
    r"days?|dias?": 1,
    r"weeks?|semanas?": 7,
    r"months?|mes(es)?": DAYS_PER_MONTH,
    r"years?|anos?": 365,
}
_SHARE = re.compile(r"inciden|prevalen|percent|porcent|propor|share|fraction")
_DISEASED = re.compile(r"\b(diseased|symptomatic|sintomatic|doente|infect|positiv|cases|casos)")
_NAMES_DISEASE = re.compile(rf"inciden|prevalen|hlb|greening|{_DISEASED.pattern}")
_TESTED = re.compile(r"infect|pcr|\btrue\b")
_NOT_INCIDENCE = "health|sadi|sever|psyl|psil|umid|asympt|assintom|sem sintoma"
_CUMULATIVE = re.compile(r"cumul")
_INCREMENT = re.compile(r"\b(new|nov[ao]s?)\b")
_TREES = ("trees", "totaltrees", "total", "n", "plants", "plantas", "totaldeplantas", "arvores", "inspected")
_EQUATION_STATES = ["time", "incubating", "symptomatic", "infective_psyllids"]


@dataclass(frozen=True, eq=False)
class IncidenceSeries:
    """`table` has `date` or `day` (of the scenario); `visible_incidence`, `infected_incidence` or both, as
    shares; and perhaps `trees`, the number examined.
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    from_equations: bool = False


def read_incidence(
    path: str | Path, date_order: DateOrder | None = None, name: str | None = None
) -> IncidenceSeries:
    return incidence_from_sheets(read_sheets(path, name), date_order)


def series_from_trajectory(trajectory: pd.DataFrame, notes: tuple[str, ...] = ()) -> IncidenceSeries:
    """The curves of the HLB compartment model, whose time is in months."""
    exact_days = trajectory["time"] * DAYS_PER_MONTH
    table = pd.DataFrame({"day": np.unique(exact_days.round().astype(int))})
    table[VISIBLE] = np.interp(table["day"], exact_days, trajectory["symptomatic"])
    table[INFECTED] = (table[VISIBLE] + np.interp(table["day"], exact_days, trajectory["incubating"])).clip(
        0, 1
    )
    return IncidenceSeries(table, notes, from_equations=True)


def _time_column(header: list[str]) -> tuple[int, float] | None:
    """The column, and the days in its unit; 0 where it names none."""
    if (day := find_column(header, ("day",))) is not None:
        return day, 1  # the project's own tables have a date beside it
    for index, cell in enumerate(header):
        if re.match(r"(date|data|fecha)\b", words(cell)) and not is_other_event(cell):
            return index, 0
    timed = [
        (index, days)
        for unit, days in _UNIT_DAYS.items()
        for index, cell in enumerate(header)
        if re.search(rf"\b({unit})\b", words(cell))
    ]
    if timed:  # the age of the trees, or the time since planting, serves only if nothing else does
        names = [words(header[index]) for index, _ in timed]
        is_age = [is_other_event(name) or bool(re.search(r"\b(age|idade)\b", name)) for name in names]
        return timed[is_age.index(min(is_age))]
    bare = find_column(header, ("time", "tempo", "t"))
    return None if bare is None else (bare, 0)


def _rank(name: str) -> tuple[bool, ...]:
    """Lowest for the column most likely to hold all the disease so far."""
    return (
        not _NAMES_DISEASE.search(name),
        bool(_INCREMENT.search(name)),
        not _CUMULATIVE.search(name),
        "inciden" not in name,
    )


def _value_columns(header: list[str]) -> dict[str, int]:
    names = dict(enumerate(map(words, header)))
    shares = {index: name for index, name in names.items() if _SHARE.search(name) or "%" in header[index]}
    shares = {index: name for index, name in shares.items() if not re.search(_NOT_INCIDENCE, name)}
    candidates = shares or {index: name for index, name in names.items() if _DISEASED.search(name)}
    found: dict[str, int] = {}
    for index, name in sorted(candidates.items(), key=lambda item: _rank(item[1])):
        beside_visible = name == "incidence" and "visible incidence" in names.values()
        found.setdefault(INFECTED if _TESTED.search(name) or beside_visible else VISIBLE, index)
    return found


def _find_table(sheet: Sheet) -> Table | None:
    def accepts(header: list[str]) -> bool:
        time, values = _time_column(header), _value_columns(header)
        return bool(time and values and time[0] not in values.values())

    return sheet.find_header(accepts)


def is_incidence_series(sheet: Sheet, must_name_disease: bool = False) -> bool:
    """The title of a drawn grid may have the same words, but it has a date, or the grid is wider."""
    table = _find_table(sheet)
    if table is None or any(map(readings, table.header.cells)):
        return False
    if must_name_disease and not any(_NAMES_DISEASE.search(words(cell)) for cell in table.header.cells):
        return False
    return all(len(row.cells) <= len(table.header.cells) + 1 for row in table.body[:3])


def incidence_from_sheets(sheets: list[Sheet], date_order: DateOrder | None = None) -> IncidenceSeries:
    table = next(filter(None, map(_find_table, sheets)), None)
    if table is None:
        raise InputError(
            f"{sheets[0].name} has no header of an incidence series. It needs a column date (or day, month "
            "or year), and a column incidence (or diseased and trees)."
        )
    header, notes = table.header.cells, [f"Read as {table.sheet.saved_as}."]
    if len(sheets) > 1:
        notes.append(f"The series is the sheet {quoted(table.sheet.title)}; the other sheets were not used.")
    rows = table.records(notes)
    if header == _EQUATION_STATES and rows:
        return _from_equations(table, rows, notes)
    columns = _value_columns(header)
    filled = [row for row in rows if not all(is_blank(row.cell(index)) for index in columns.values())]
    if not filled:
        raise InputError(f"{table.sheet.name} has no values under its header. Add a line for each date.")
    if len(filled) < len(rows):
        notes.append(f"Left out {counted(len(rows) - len(filled), 'line')} with no value.")
    tidy = _times(table, filled, date_order, notes)
    if (repeated := tidy.duplicated()).any():
        raise table.sheet.error(
            filled[int(repeated.argmax())],
            "this time comes twice. An incidence series holds one block or replicate; a tree-by-tree "
            "survey needs the columns row and column.",
        )
    trees_column = find_column(header, _TREES, columns.values())
    trees = None if trees_column is None else _numbers(table, filled, trees_column, whole=True)
    if trees is not None and not trees.all():
        raise table.sheet.error(filled[int(trees.argmin())], "no tree was examined. Remove the line.")
    for name, index in sorted(columns.items(), reverse=True):
        tidy[name] = _shares(table, filled, index, trees, name, notes)
    if trees is not None:
        tidy["trees"] = trees.astype(int)
    unrelated = [i for i, cell in enumerate(header) if not (_SHARE.search(words(cell)) or "%" in cell)]
    note_unused(header, (*columns.values(), *unrelated), notes)
    if list(columns) == [VISIBLE] and words(header[columns[VISIBLE]]) != "visible incidence":
        notes.append(f"If it counts all infected trees, as by PCR, head the column {INFECTED}.")
    return IncidenceSeries(tidy.sort_values(tidy.columns[0], ignore_index=True), tuple(notes))


def _from_equations(table: Table, rows: list[Row], notes: list[str]) -> IncidenceSeries:
    states = pd.DataFrame({name: _numbers(table, rows, index) for index, name in enumerate(_EQUATION_STATES)})
    if (states["incubating"] + states["symptomatic"]).max() > 1.001:
        raise InputError(
            f"{table.sheet.name} is in numbers of trees. Use the shares that `hlb ode hlb` writes."
        )
    states = states.sort_values("time")
    return series_from_trajectory(states, (*notes, "It is a curve of the HLB compartment model, in months."))


def _numbers(table: Table, rows: list[Row], index: int, whole: bool = False) -> np.ndarray:
    values = []
    for row in rows:
        text = row.cell(index)
        value = number(text.removesuffix("%").strip())
        shown = f"{quoted(text)}, under {quoted(table.header.cell(index))},"
        if value is None or not 0 <= value < 1e9:
            raise table.sheet.error(
                row, f"{shown} is not a number of 0 or more. Correct it, or remove the line."
            )
        if whole and (not value.is_integer() or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)):
            raise table.sheet.error(row, f"{shown} must be a whole number, with no thousands mark.")
        values.append(value)
    return np.array(values)


def _times(table: Table, rows: list[Row], order: DateOrder | None, notes: list[str]) -> pd.DataFrame:
    header = table.header.cells
    index, unit_days = _time_column(header) or (0, 0)
    texts = [row.cell(index) for row in rows]
    year = find_column(header, ("year", "ano"), [index])
    if unit_days and year is not None and (month := find_column(header, ("month", "mes"))) is not None:
        parts = [year, month] + [index] * (unit_days == 1)
        texts, unit_days = ["-".join(row.cell(part) for part in parts) for row in rows], 0
    plain = (re.sub(r"^([12])[., ](\d{3})$", r"\1\2", text) if unit_days == 365 else text for text in texts)
    first = next((value for value in map(number, plain) if value is not None), None)
    if first is not None and first < 1900 and not unit_days:
        raise table.sheet.error(
            table.header, f"{quoted(header[index])} has no unit. Head the column day, week, month or year."
        )
    if (
        first is None or not unit_days or first >= (1900 if unit_days > 7 else 20_000)
    ):  # a year, or a serial date
        places = {text: table.sheet.place(row) for text, row in reversed(list(zip(texts, rows, strict=True)))}
        dates = resolve_dates(places, order or order_in_header(header[index]), notes)
        return pd.DataFrame({"date": pd.to_datetime([dates[text] for text in texts])})
    days = np.rint(_numbers(table, rows, index, whole=unit_days == 1) * unit_days)
    if days.max() > _LONGEST_DAYS:
        raise table.sheet.error(rows[days.argmax()], "it is over 100 years from the start. Check the unit.")
    notes.append(f"{quoted(header[index])} counts from day 0 of the scenario.")
    return pd.DataFrame({"day": days.astype(int)})


def _shares(
    table: Table, rows: list[Row], index: int, trees: np.ndarray | None, name: str, notes: list[str]
) -> np.ndarray:
    title, values = table.header.cells[index], _numbers(table, rows, index)
    marked = [row.cell(index).endswith("%") for row in rows]
    is_share = _SHARE.search(words(title))
    in_percent = re.search("%|percent|porcent", title.lower())
    bare = [row for row, mark, value in zip(rows, marked, values, strict=True) if not mark and 0 < value <= 1]
    if any(marked) and bare and not in_percent:
        raise table.sheet.error(
            bare[0],
            f"{quoted(bare[0].cell(index))} has no % and other lines do, so it could be a share or a "
            "percentage. Write the whole column one way.",
        )
    if any(marked) or in_percent or (is_share and values.max() > 1):
        shares, unit = values / 100, "a percentage"
    elif is_share or (values.max() <= 1 and (values % 1).any()):
        shares, unit = values, "a share, from 0 to 1,"
    elif trees is not None:
        shares, unit = _numbers(table, rows, index, whole=True) / trees, "a count"
    else:
        raise table.sheet.error(
            table.header,
            f"{quoted(title)} is a count of how many trees? Add a column trees, or (%) to its name.",
        )
    if shares.max() > 1:
        raise table.sheet.error(rows[shares.argmax()], f"{quoted(title)} is more than all the trees.")
    meaning = "found with symptoms" if name == VISIBLE else "infected"
    notes.append(f"Read {quoted(title)} as {unit} of the trees {meaning}.")
    return shares
