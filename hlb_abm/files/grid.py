"""What maps and surveys share: trees drawn as a grid, or listed by row and column."""

import re
from collections.abc import Callable, Sequence

from hlb_abm.errors import InputError
from hlb_abm.files.cells import counted, listed, number, quoted, whole_number, words
from hlb_abm.files.dates import readings
from hlb_abm.files.table import SPACES, Row, Sheet, Table, find_column

MAX_SIDE = 2000
MAX_CELLS = 5_000_000

_ROW_NAMES = ("row", "linha", "rua", "fileira", "fila", "line", "lin")
_TOTALS = ("total", "totals", "totais", "sum", "soma")
BLOCK_COLUMNS = ("block", "talhao", "quadra", "bloco", "plot", "parcela", "lote")
_COLUMN_NAMES = (
    "column", "coluna", "col", "columna", "position", "posicao", "pos", "tree", "planta", "arvore", "plant",
    "pe", "cova",
)  # fmt: skip


def position_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """The columns that give a tree's row and its place along the row."""
    if len(header) > MAX_SIDE // 2:
        return None
    bare = [
        re.sub(r"^(n|no|num|numero)( d[ae])? | (no|number|index|id)$", "", words(cell)) for cell in header
    ]
    for cells, rows, columns in (
        (header, _ROW_NAMES, _COLUMN_NAMES),
        (bare, _ROW_NAMES, _COLUMN_NAMES),
        (header, ("y",), ("x",)),  # last, because beside a row and a column these are usually metres
    ):
        row, column = find_column(cells, rows), find_column(cells, columns)
        if row is not None and column is not None:
            return row, column
    return None


def find_tree_table(sheet: Sheet) -> Table | None:
    table = sheet.find_header(position_columns)
    if table and sheet.separator == SPACES:  # "Row 1 column 1 is by the gate" is a title
        row, column = position_columns(table.header.cells) or (0, 0)
        if not any(line.cell(row).isdigit() and line.cell(column).isdigit() for line in table.body[:5]):
            return None
    return table


def refuse_metres(table: Table, columns: tuple[int, int]) -> None:
    """Whole metres would pass for positions, with gaps between the trees."""
    for name in map(table.header.cell, columns):
        if re.search(r" (m|metros|metres|meters)$", words(name)):
            raise table.sheet.error(
                table.header, f"{quoted(name)} is a distance. Give positions as counts of trees, not metres."
            )


def describe_axes(header: Sequence[str], columns: tuple[int, int]) -> str:
    return f"the row is {quoted(header[columns[0]])} and the column {quoted(header[columns[1]])}"


def read_position(sheet: Sheet, row: Row, columns: tuple[int, int]) -> tuple[int, int]:
    position = []
    for axis, index in zip(("row", "column"), columns, strict=True):
        value = whole_number(text := row.cell(index))
        if value is None or value < 0:
            problem = f"{quoted(text)} is not a whole number from 1" if text else "is missing"
            raise sheet.error(row, f"the {axis} {problem}. Give positions as counts of trees, not metres.")
        if value > MAX_SIDE:
            raise sheet.error(
                row, f"{axis} {quoted(text)} is past the limit of {MAX_SIDE:,}. Number the {axis}s from 1."
            )
        position.append(value)
    return position[0], position[1]


def first_number(lowest: int, axis: str, notes: list[str]) -> int:
    if lowest == 0:
        notes.append(f"The file counts {axis}s from 0; here they count from 1.")
    return min(lowest, 1)


def check_size(rows: int, columns: int, name: str) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise InputError(
            f"{name} has {rows:,} × {columns:,} positions, and the limit is {MAX_SIDE:,} a side. Split it."
        )


def unpack(sheet: Sheet, alphabet: str, first_rows: int | None = None) -> list[Row]:
    """The sheet's rows, with those typed with no separator, such as `CC.M`, split into their cells."""
    rows, known = sheet.rows[:first_rows], set(alphabet + alphabet.lower())
    texts = [row.cells[0] if len(row.cells) == 1 else "" for row in rows]
    clean = {
        text for text in texts if known.issuperset(text) and not re.fullmatch(r"[CMcm]\d[\d.]*|.?", text)
    }
    lengths = set(map(len, clean))
    if (
        max(sum(len(row.cells) for row in rows), sum(len(text) for text in texts if text in clean))
        > MAX_CELLS
    ):
        raise InputError(
            f"{sheet.name} is past the limit of {MAX_SIDE:,} positions a side or {MAX_CELLS:,} in all. "
            "Split it by block."
        )

    def has_slip(text: str) -> bool:
        """Split a row with a wrong letter too, so that the message can point at the letter."""
        return (
            len(text) in lengths
            and 3 * sum(map(known.__contains__, text)) >= 2 * len(text)
            and not readings(text)
        )

    return [
        Row(row.line, list(text)) if text in clean or has_slip(text) else row
        for row, text in zip(rows, texts, strict=True)
    ]


def _numbering(labels: Sequence[str], is_cell: Callable[[str], bool], has_corner: bool) -> int:
    """1 if the labels count up (`1 2 3`, `Rua 1, Rua 2`, `A B C`), -1 if down, 0 if they are no labels."""
    if len(labels) > 2 and "".join(labels[:26]).upper() == "ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: len(labels)]:
        return 1
    prefixes, numbers = set(), []
    for label in labels:
        if not (match := re.fullmatch(r"(\D*)(\d{1,4})(?:[.,]0+)?", label)):
            return 0
        prefixes.add(match[1].casefold())
        numbers.append(int(match[2]))
    if len(prefixes) != 1 or len(numbers) < 2:
        return 0
    could_be_cells = all(map(is_cell, labels)) and not has_corner
    if could_be_cells and (prefixes != {""} or min(numbers) > 1 or max(numbers) < 2):
        return 0
    steps = {after - before for before, after in zip(numbers, numbers[1:], strict=False)}  # noqa: RUF007
    return steps.pop() if steps in ({1}, {-1}) else 0


def _column_numbering(row: Row, is_cell: Callable[[str], bool]) -> int:
    cells = row.cells[next(index for index, cell in enumerate(row.cells) if cell) :]
    has_corner = len(cells) < len(row.cells)
    if len(cells) > 2 and words(cells[-1]) in _TOTALS:
        cells = cells[:-1]
    return _numbering(cells, is_cell, has_corner) or (
        0 if is_cell(cells[0]) else _numbering(cells[1:], is_cell, True)
    )


def is_prose(row: Row, is_cell: Callable[[str], bool], width: int) -> bool:
    """A title or a legend, as against a row of the grid with a slip in it."""
    filled = [cell for cell in row.cells[:40] if cell]
    if len(filled) == 1 < width and readings(filled[0]):
        return True
    known = sum(map(is_cell, filled))
    if known == len(filled) or _column_numbering(row, is_cell):
        return False
    return (
        known == 0
        or (known == 1 and filled[0] == "#")
        or (2 * known <= len(filled) and len(row.cells) != width)
    )


def is_legend(sheet: Sheet) -> bool:
    """A sheet that explains the codes, by its name or by lines such as `1, doente`."""
    if words(sheet.title) in ("legend", "legenda", "key", "codes", "codigos", "notes", "notas", "readme"):
        return True
    lines = [row.cells for row in sheet.rows[:20] if len(row.cells) > 1]
    pairs = [
        cells
        for cells in lines
        if len(cells) == 2 and len(cells[0]) == 1 and words(cells[1])[:4].isalpha() and len(cells[1]) > 3
    ]
    return bool(sheet.title) and len(pairs) >= max(len(lines) - 1, 2)


def refuse_unknown_table(sheet: Sheet, titles: list[Row], rows: list[Row]) -> None:
    """Numbers under a header that was not recognised must not pass for a drawn grid."""
    firsts = [row.cells[0] for row in rows]
    if (
        titles
        and sum(map(bool, titles[-1].cells)) == usual_width(rows) > 1
        and any((number(text) or 0) > 1 for text in firsts)
        and not _numbering(firsts, bool, True)
    ):
        raise sheet.error(
            titles[-1],
            f"{quoted(titles[-1].text)} looks like a header, but does not name the position of each tree. "
            "Head two columns `row` and `column` (or `linha` and `coluna`). If it is a title, remove it.",
        )


def usual_width(rows: list[Row]) -> int:
    return sorted(len(row.cells) for row in rows)[len(rows) // 2]


def _without_totals(rows: list[Row], notes: list[str]) -> list[Row]:
    """A last line or a last column that is labelled as the total."""
    kept = rows
    if len(kept) > 1 and words(kept[-1].text).partition(" ")[0] in _TOTALS:
        kept = kept[:-1]
    if (last := len(kept[0].cells) - 1) > 1 and words(kept[0].cells[last]) in _TOTALS:
        kept = [Row(row.line, row.cells[:last]) for row in kept if any(row.cells[:last])]
    if kept is not rows:
        notes.append("Skipped the totals.")
    return kept or rows


def read_grid(
    sheet: Sheet, rows: list[Row], is_cell: Callable[[str], bool], legend: str, notes: list[str]
) -> list[Row]:
    """The rectangle of cells, less titles, margins and the numbers of its rows and columns."""
    width, start, stop = usual_width(rows), 0, len(rows)
    while start < stop and is_prose(rows[start], is_cell, width):
        start += 1
    while start < stop and is_prose(rows[stop - 1], is_cell, width):
        stop -= 1
    if start == stop:
        raise sheet.error(rows[0], f"{quoted(rows[0].text)} is not a row of trees. {legend}")
    if skipped := [f"line {row.line}, {quoted(row.text)}" for row in rows[:start] + rows[stop:]]:
        notes.append(f"Skipped as titles: {listed(skipped)}.")
    refuse_unknown_table(sheet, rows[:start], rows[start:stop])
    rows = _without_totals(rows[start:stop], notes)
    across = _column_numbering(rows[0], is_cell) if len(rows) > 1 else 0
    header, rows = (rows[0].cells, rows[1:]) if across else ([], rows)
    margin = min(
        next(index for index, cell in enumerate(cells) if cell)
        for cells in (header, *(row.cells for row in rows))
        if cells
    )
    has_corner = bool(header) and not (header[margin : margin + 1] != [""] and is_cell(header[margin]))
    down = _numbering([row.cell(margin) for row in rows], is_cell, has_corner)
    margin += abs(down)
    if across or down:
        axes = " and ".join(axis for axis, step in (("rows", down), ("columns", across)) if step)
        notes.append(f"The {axes} are labelled; the lowest label is number 1.")
    rows = _rectangle(sheet, [Row(row.line, row.cells[margin:]) for row in rows], len(header) - margin)
    for row in rows:
        if unknown := {cell for cell in set(row.cells) if not is_cell(cell)}:
            column = min(map(row.cells.index, unknown))
            raise sheet.error(
                row, f"cannot read {quoted(row.cells[column])} in column {column + 1}. {legend}"
            )
    if blank := rows[-1].line - rows[0].line + 1 - len(rows):
        notes.append(
            f"Ignored {counted(blank, 'empty line')} within the grid; type . for a row with no trees."
        )
    rows = [Row(row.line, row.cells[:: across or 1]) for row in rows[:: down or 1]]
    if header and words(header[-1]).rstrip("0123456789 ") in _ROW_NAMES:
        notes.append(
            f"Labels such as {quoted(header[-1])} head the columns, so each column is a row of trees."
        )
        return [Row(rows[0].line, list(cells)) for cells in zip(*(row.cells for row in rows), strict=True)]
    return rows


def _rectangle(sheet: Sheet, rows: list[Row], labelled_width: int) -> list[Row]:
    width = max(labelled_width, *(len(row.cells) for row in rows))
    check_size(len(rows), width, sheet.name)
    if sheet.separator == SPACES:  # with no empty cells to hold the place, a short row may be short anywhere
        width = usual_width(rows)
        if odd := next((row for row in rows if len(row.cells) != width), None):
            raise sheet.error(
                odd,
                f"this row has {counted(len(odd.cells), 'position')} and others have {width}. Make the rows "
                "equally long, with . where there is no tree.",
            )
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]
