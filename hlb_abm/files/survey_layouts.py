"""The three ways in which people keep a survey, each turned into a list of sightings."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from hlb_abm.errors import InputError
from hlb_abm.files.cells import quoted, whole_number, words
from hlb_abm.files.dates import DateOrder, date_within, order_in_header
from hlb_abm.files.grid import (
    describe_axes,
    is_prose,
    position_columns,
    read_grid,
    read_position,
    unpack,
    usual_width,
)
from hlb_abm.files.survey_words import LEGEND, is_status
from hlb_abm.files.table import Row, Sheet, Table, find_column

_STATUS_COLUMNS = (
    "status", "state", "estado", "situacao", "condition", "condicao", "symptomatic", "symptoms", "symptom",
    "sintomatica", "sintomas", "sintoma", "diseased", "disease", "doente", "doenca", "infected", "infectada",
    "hlb", "greening", "health", "sanidade", "result", "resultado", "incidence", "incidencia", "i",
)  # fmt: skip
_DATE_WORDS = frozenset(("date", "data", "fecha"))
_OTHER_DATE_COLUMNS = ("year", "ano", "t", "time", "survey", "levantamento", "avaliacao", "inspecao")
_PACKED = "01.-XOHDSRI"


class Sighting(NamedTuple):
    sheet: Sheet
    line: Row
    row: int
    column: int
    date: str
    status: str


def read_sightings(sheets: list[Sheet], notes: list[str]) -> tuple[list[Sighting], DateOrder | None]:
    """Also returns the order of day and month, if a header declares it."""
    sightings: list[Sighting] = []
    order = None
    for sheet in sheets:
        if table := sheet.find_header(position_columns):
            order = order or order_in_header(table.header.text)
            sightings += _from_table(table, notes)
        elif is_drawn(sheet):
            sightings += _from_grids(sheet, notes)
        else:
            notes.append(f"Skipped the sheet {quoted(sheet.title)}, which holds no survey.")
    if not sightings:
        raise InputError(
            f"{sheets[0].file}: found no trees. A survey has the columns row, column, date and status (or "
            f"linha, coluna, data, estado); or row, column and a column a date; or a grid a date. {LEGEND}"
        )
    return sightings, order


def _date_columns(header: list[str]) -> list[int]:
    named = [
        index
        for index, cell in enumerate(header)
        if _DATE_WORDS & set(words(cell).split()) and "plant" not in words(cell) and not date_within(cell)
    ]
    if named:
        return named[:1]
    parts = [find_column(header, names) for names in (_OTHER_DATE_COLUMNS, ("month", "mes"), ("day", "dia"))]
    known = parts[: parts.index(None)] if None in parts else parts
    return [index for index in known if index is not None]


def is_survey_header(header: list[str]) -> bool:
    return find_column(header, _STATUS_COLUMNS) is not None or any(map(date_within, header))


def _date_of_whole(sheet: Sheet, titles: list[Row], notes: list[str]) -> str:
    """The date of a survey whose lines have none: from its titles, its sheet's name or the file's."""
    labels = [sheet.title, *(row.text for row in reversed(titles)), PurePath(sheet.file).stem]
    for label in labels:
        if date := date_within(label):
            if label is labels[-1]:
                notes.append("The date comes from the name of the file.")
            return date
    raise InputError(
        f"{sheet.name}: the survey has no date. Add a `date` column, or put the date or the year on a line "
        "above the trees or in the name of the sheet."
    )


def _from_table(table: Table, notes: list[str]) -> Iterator[Sighting]:
    sheet, header = table.sheet, table.header.cells
    position = position_columns(header)
    assert position
    axes = describe_axes(header, position)
    status, dated = find_column(header, _STATUS_COLUMNS), _date_columns(header)
    wide = {index: date for index, cell in enumerate(header) if (date := date_within(cell))}
    records = table.records(notes)
    if wide and not (dated and status is not None):
        notes.append(f"A line a tree and a column a date: {axes}.")
        if unused := [quoted(cell) for i, cell in enumerate(header) if cell and i not in (*position, *wide)]:
            notes.append(f"Columns not used: {', '.join(unused)}.")
        for line in records:
            row, column = read_position(sheet, line, position)
            yield from (Sighting(sheet, line, row, column, date, line.cell(i)) for i, date in wide.items())
        return
    if status is None:
        raise sheet.error(
            table.header,
            "no column gives the state of the trees. Head it `status` (or `estado`), or head each survey's "
            "column with its date.",
        )
    notes.append(f"A line a tree and date: {axes}; the status is {quoted(header[status])}.")
    only_date = "" if dated else _date_of_whole(sheet, table.titles, notes)
    tree_count = find_column(header, ("n",)) if words(header[status]) == "i" else None
    for line in records:
        trees = 1 if tree_count is None else whole_number(line.cell(tree_count))
        if trees and trees != 1:
            raise sheet.error(line, f"n is {trees}, so the line pools several trees. Give each tree a line.")
        date = only_date or "-".join(line.cell(index) for index in dated)
        seen = "" if trees == 0 else line.cell(status)
        yield Sighting(sheet, line, *read_position(sheet, line, position), date, seen)


def is_drawn(sheet: Sheet) -> bool:
    """Whether the sheet is mostly statuses, as a legend or a page of notes is not."""
    rows = unpack(sheet.rows[:60], _PACKED)
    known = [sum(map(is_status, filter(None, row.cells[:60]))) for row in rows]
    others = [cell for row in rows for cell in row.cells[:60] if not is_status(cell) and not cell.isdigit()]
    return max(known) > 1 and sum(known) > len(others)


def drawn_grids(sheet: Sheet) -> list[tuple[list[Row], list[Row]]]:
    """The titles and the rows of each grid: a line with a date starts a new one."""
    rows = unpack(sheet.rows, _PACKED)
    width = usual_width(rows)
    grids: list[tuple[list[Row], list[Row]]] = [([], [])]
    for row in rows:
        filled = [cell for cell in row.cells if cell]
        is_title = not all(map(is_status, filled)) and is_prose(row, is_status, width)
        if is_title and date_within(row.text) and grids[-1][1]:
            grids.append(([], []))
        titles, body = grids[-1]
        (titles if is_title and not body else body).append(row)
    return [grid for grid in grids if grid[1]]


def _from_grids(sheet: Sheet, notes: list[str]) -> Iterator[Sighting]:
    notes.append("A drawn grid a date: each line is a row of trees.")
    grids = drawn_grids(sheet)
    for titles, body in grids:
        dated = [date for row in titles if (date := date_within(row.text))]
        corner = body[0].cells[0] if date_within(body[0].cells[0]) else None
        own_date = dated[-1] if len(grids) > 1 and dated else corner
        date = own_date or _date_of_whole(sheet, titles, notes)
        rows = read_grid(sheet, body, is_status, LEGEND, notes)
        for row, line in enumerate(rows, 1):
            yield from (Sighting(sheet, line, row, i, date, text) for i, text in enumerate(line.cells, 1))
