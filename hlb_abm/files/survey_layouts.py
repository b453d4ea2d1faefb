"""The three ways in which people keep a survey, each turned into a list of sightings."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

from hlb_abm.errors import InputError
from hlb_abm.files.cells import quoted, whole_number, words
from hlb_abm.files.dates import DateOrder, date_within, is_other_event, order_in_header, readings
from hlb_abm.files.grid import (
    BLOCK_COLUMNS,
    describe_axes,
    find_tree_table,
    is_legend,
    is_prose,
    position_columns,
    read_grid,
    read_position,
    refuse_metres,
    refuse_unknown_table,
    unpack,
    usual_width,
)
from hlb_abm.files.survey_words import LEGEND, is_status
from hlb_abm.files.table import Row, Sheet, Table, find_column, note_unused

_STATUS_COLUMNS = (
    "status", "state", "estado", "situacao", "condition", "condicao", "symptomatic", "symptoms", "symptom",
    "sintomatica", "sintomas", "sintoma", "diseased", "disease", "doente", "doenca", "infected", "infectada",
    "hlb", "greening", "health", "sanidade", "result", "resultado", "incidence", "incidencia", "i",
)  # fmt: skip
_DATE_WORDS = frozenset(("date", "data", "fecha"))
_OTHER_DATE_COLUMNS = ("year", "ano", "t", "time", "survey", "levantamento", "avaliacao", "inspecao")
_REMOVAL = re.compile(r"\b(erradic|eradic|remov|remoc|elimin|rogu)")
_AGE = re.compile(r"\b(age|idade)\b")
_NEARLY_A_DATE = re.compile(r"\b(19|20)\d\d[-/.,]\d|^\d\d?[-/](\d\d?|[a-z]{3})$")
_BLOCK_IN_TITLE = re.compile(rf"\b(?:{'|'.join(BLOCK_COLUMNS)}) (?!\d{{4}})(\w+)")
_PACKED = "01.-XOHDSRI"


class Sighting(NamedTuple):
    sheet: Sheet
    line: Row
    row: int
    column: int
    date: str
    status: str
    block: str = ""


def read_sightings(sheets: list[Sheet], notes: list[str]) -> tuple[list[Sighting], DateOrder | None]:
    """Also returns the order of day and month, if a header declares it."""
    sightings: list[Sighting] = []
    sizes: dict[tuple[int, int], str] = {}
    order = None
    tables = [find_tree_table(sheet) for sheet in sheets]
    has_survey = any(table and is_survey_header(table.header.cells) for table in tables)
    for sheet, table in zip(sheets, tables, strict=True):
        if table and not (has_survey and _only_lists_trees(table)):
            order = order or order_in_header(table.header.text)
            sightings += _from_table(table, notes)
        elif not table and is_drawn(sheet):
            sightings += _from_grids(sheet, sizes, notes)
        else:
            notes.append(f"Skipped the sheet {quoted(sheet.title)}, which holds no survey.")
    if not sightings:
        raise InputError(
            f"{sheets[0].file}: found no trees. A survey has the columns row, column, date and status (or "
            f"linha, coluna, data, estado); or row, column and a column a date; or a grid a date. {LEGEND}"
        )
    _refuse_overlapping_blocks(sightings)
    return sightings, order


def _only_lists_trees(table: Table) -> bool:
    """A workbook may keep the ages and varieties on a sheet beside the survey."""
    header = table.header.cells
    return not (is_survey_header(header) or _date_columns(header) or date_within(table.sheet.title))


def _block_of_sheet(sheet: Sheet) -> str:
    match = _BLOCK_IN_TITLE.search(words(sheet.title))
    return match[1] if match else ""


def _refuse_overlapping_blocks(sightings: list[Sighting]) -> None:
    """Blocks that each count from row 1 would be laid one over another, as the same trees."""
    blocks: dict[tuple[int, int], str] = {}
    for sheet, line, row, column, _, _, block in sightings:
        first = blocks.setdefault((row, column), block) if block else block
        if words(first).lstrip("0") != words(block).lstrip("0"):
            raise sheet.error(
                line,
                f"row {row}, column {column} is in two blocks, {quoted(first)} and {quoted(block)}. Keep one "
                "block in a file.",
            )


def _date_columns(header: list[str]) -> list[int]:
    named = [
        index
        for index, cell in enumerate(header)
        if _DATE_WORDS & set(words(cell).split())
        and "plant" not in words(cell)
        and not date_within(cell)
        and not is_other_event(cell)
        and not _REMOVAL.search(words(cell))
    ]
    if named:
        return named[:1]
    parts = [find_column(header, names) for names in (_OTHER_DATE_COLUMNS, ("month", "mes"), ("day", "dia"))]
    known = parts[: parts.index(None)] if None in parts else parts
    return [index for index in known if index is not None]


def _may_head_a_survey(cell: str) -> bool:
    return not is_other_event(cell) and not _AGE.search(words(cell))


def is_survey_header(header: list[str]) -> bool:
    return find_column(header, _STATUS_COLUMNS) is not None or any(
        date_within(cell) or _NEARLY_A_DATE.search(cell.lower())
        for cell in filter(_may_head_a_survey, header)
    )


def _dated_titles(titles: list[Row]) -> dict[str, Row]:
    return {date: row for row in titles if not is_other_event(row.text) and (date := date_within(row.text))}


def _date_in_titles(sheet: Sheet, titles: list[Row]) -> str | None:
    dated = _dated_titles(titles)
    # "Survey 2021" above "15/03/2021" is one date, given twice.
    dates = [date for date in dated if not any(date != other and date in other for other in dated)]
    if len(dates) > 1:
        raise sheet.error(
            dated[dates[1]],
            f"the titles give two dates, {quoted(dates[0])} and {quoted(dates[1])}. Keep only the survey's.",
        )
    return dates[0] if dates else None


def _date_of_whole(sheet: Sheet, titles: list[Row], notes: list[str]) -> str:
    """The date of a survey whose lines have none: from its sheet's name, its titles or the file's name."""
    if date := date_within(sheet.title):
        # The sheet "2021" may give its day in a title.
        exact = [text for text in _dated_titles(titles) if date != text and date in text]
        return exact[0] if len(exact) == 1 else date
    if date := _date_in_titles(sheet, titles):
        return date
    if date := date_within(PurePath(sheet.file).stem):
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
    refuse_metres(table, position)
    axes = describe_axes(header, position)
    status, dated = find_column(header, _STATUS_COLUMNS), _date_columns(header)
    heads = {index: cell for index, cell in enumerate(header) if _may_head_a_survey(cell)}
    wide = {index: date for index, cell in heads.items() if (date := date_within(cell))}
    records = table.records(notes)
    block_column, sheet_block = find_column(header, BLOCK_COLUMNS), _block_of_sheet(sheet)

    def block_of(line: Row) -> str:
        return sheet_block if block_column is None else line.cell(block_column)

    if (wide and not (dated and status is not None)) or (status is None and is_survey_header(header)):
        notes.append(f"A line a tree and a column a date: {axes}.")
        for index, cell in heads.items():
            if index not in wide and (
                re.search(r"\d[-/.]\d|^\d+$", cell) or _NEARLY_A_DATE.search(cell.lower())
            ):
                raise sheet.error(
                    table.header, f"{quoted(cell)} is not a date. Write it as 2024-03-15, or 2024."
                )
        note_unused(header, (*position, *wide), notes)
        for line in records:
            row, column = read_position(sheet, line, position)
            for index, date in wide.items():
                yield Sighting(sheet, line, row, column, date, line.cell(index), block_of(line))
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
    note_unused(header, (*position, status, *dated, tree_count), notes)
    for line in records:
        trees = 1 if tree_count is None else whole_number(line.cell(tree_count))
        if trees and trees != 1:
            raise sheet.error(line, f"n is {trees}, so the line pools several trees. Give each tree a line.")
        date = only_date or "-".join(line.cell(index) for index in dated)
        seen = "" if trees == 0 else line.cell(status)
        yield Sighting(sheet, line, *read_position(sheet, line, position), date, seen, block_of(line))


def is_drawn(sheet: Sheet) -> bool:
    """Whether the sheet is mostly statuses, as a legend or a page of notes is not."""
    rows = unpack(sheet, _PACKED, 60)
    known = [sum(map(is_status, filter(None, row.cells[:60]))) for row in rows]
    others = [cell for row in rows for cell in row.cells[:60] if not is_status(cell) and not cell.isdigit()]
    return not is_legend(sheet) and max(known) > 1 and sum(known) > len(others)


def drawn_grids(sheet: Sheet) -> list[tuple[list[Row], list[Row]]]:
    """The titles and the rows of each grid: a line with a date starts a new one."""
    rows = unpack(sheet, _PACKED)
    width = usual_width(rows)
    grids: list[tuple[list[Row], list[Row]]] = [([], [])]
    for row in rows:
        filled = [cell for cell in row.cells if cell]
        is_title = not all(map(is_status, filled)) and is_prose(row, is_status, width)
        has_dated_corner = not is_status(row.cells[0]) and len(row.cells[0]) > 3 and readings(row.cells[0])
        if grids[-1][1] and (has_dated_corner or (is_title and date_within(row.text))):
            grids.append(([], []))
        titles, body = grids[-1]
        (titles if is_title and not body else body).append(row)
    return [grid for grid in grids if grid[1]]


def _refuse_side_by_side(sheet: Sheet, titles: list[Row]) -> None:
    for row in titles:
        dates = {date_within(cell) for cell in row.cells if cell and not is_other_event(cell)}
        if len(dates) > 1 and None not in dates and "" in row.cells:
            raise sheet.error(
                row,
                "the grids seem to stand side by side. Put each under the last, or on a sheet of its own.",
            )


def _from_grids(sheet: Sheet, sizes: dict[tuple[int, int], str], notes: list[str]) -> Iterator[Sighting]:
    """`sizes` holds the size of the grids so far: if it changes, which tree is which is unknown."""
    notes.append("A drawn grid a date: each line is a row of trees.")
    grids = drawn_grids(sheet)
    block = _block_of_sheet(sheet)
    for titles, body in grids:
        _refuse_side_by_side(sheet, titles)
        refuse_unknown_table(sheet, titles, body)
        rows = read_grid(sheet, body, is_status, LEGEND, notes)
        corner = body[0].cells[0] if date_within(body[0].cells[0]) else None
        own_date = corner or (_date_in_titles(sheet, titles) if len(grids) > 1 else None)
        date = own_date or _date_of_whole(sheet, titles, notes)
        sizes.setdefault((len(rows), len(rows[0].cells)), date)
        if len(sizes) > 1:
            found = " and ".join(
                f"{down} × {across} for {quoted(day)}" for (down, across), day in sizes.items()
            )
            raise sheet.error(body[0], f"the grids differ in size: {found}. Type . for each missing tree.")
        for row, line in enumerate(rows, 1):
            yield from (
                Sighting(sheet, line, row, i, date, text, block) for i, text in enumerate(line.cells, 1)
            )
