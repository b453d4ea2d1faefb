"""The one reader of tables: delimited text or a workbook in, rows of trimmed text cells out."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from hlb_abm.errors import InputError
from hlb_abm.files.cells import listed, quoted, words
from hlb_abm.files.text import as_path, decode, read_bytes

MAX_UNPACKED_BYTES = 400 * 2**20
MAX_TITLE_ROWS = 200
SPACES = " "

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\u00ad]")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?|[“"](.*)[”"]""")
_COMMENT = re.compile(r"//|#(?!$|[A-Z/0]+[!?]$|N/[AD]$)")  # not a road, nor a spreadsheet's #REF!
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_REMARKS = frozenset(
    "total totals totais subtotal sum soma mean average media source fonte note notes nota obs".split()  # noqa: SIM905
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True)
class Sheet:
    """A text file or one sheet of a workbook, with no empty rows and no empty cells at the end of a row."""

    file: str
    rows: list[Row]
    saved_as: str
    title: str = ""
    separator: str = ""

    @property
    def name(self) -> str:
        return f"{self.file}, sheet {quoted(self.title)}" if self.title else self.file

    def place(self, row: Row) -> str:
        return f"{self.name}, line {row.line}"

    def error(self, row: Row, problem: str) -> InputError:
        return InputError(f"{self.place(row)}: {problem}")

    def find_header(self, accepts: Callable[[list[str]], object]) -> "Table | None":
        """The table under the header that `accepts` knows.

        A title may pass for a header ("Data of 2024, temperature"), so the last one before the data wins.
        """
        found = None
        for index, row in enumerate(self.rows[:MAX_TITLE_ROWS]):
            if found is not None and any(cell[:1].isdigit() for cell in row.cells[:2]):
                break
            if accepts(row.cells):
                found = index
        if found is None:
            return None
        return Table(self, self.rows[:found], self.rows[found], self.rows[found + 1 :])


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    titles: list[Row]
    header: Row
    body: list[Row]

    def records(self, notes: list[str]) -> list[Row]:
        """The rows of data, less comments, units, totals and the headers of files joined end to end."""
        repeats = {row.cells[0] for row in self.titles if row.cells[0].endswith(":")}
        records, remarks = [], []
        for row in self.body:
            if row.cells == self.header.cells or row.cells[0] in repeats:
                continue
            if self._is_remark(row):
                remarks.append(f"line {row.line}, {quoted(row.text)}")
            elif len(row.cells) > len(self.header.cells) and self.sheet.separator in (",", SPACES):
                raise self.sheet.error(
                    row,
                    f"it has {len(row.cells)} cells and the header has {len(self.header.cells)}. If a cell "
                    "holds a decimal comma or a space, separate the columns with semicolons.",
                )
            else:
                records.append(row)
        if remarks:
            notes.append(f"Skipped as remarks: {listed(remarks)}.")
        return records

    def _is_remark(self, row: Row) -> bool:
        first = next(cell for cell in row.cells if cell)
        if first[0].isdigit():
            return False
        if _COMMENT.match(first) or words(first).partition(" ")[0] in _REMARKS:
            return True
        if sum(map(bool, row.cells)) == 1:
            return True
        return row is self.body[0] and not any(character.isdigit() for character in row.text)


def find_column(header: Sequence[str], names: Iterable[str], taken: Iterable[int | None] = ()) -> int | None:
    """The column headed by the earliest of `names`, whatever its case, accents or bracketed unit."""
    found = {}
    for index, cell in reversed(list(enumerate(header))):
        if index not in taken:
            found[words(re.sub(r"[(\[].*", "", cell)).replace(" ", "")] = index
    return next((found[name] for name in names if name in found), None)


def note_unused(header: Sequence[str], used: Iterable[int | None], notes: list[str]) -> None:
    taken = set(used)
    if unused := [quoted(name) for index, name in enumerate(header) if name and index not in taken]:
        notes.append(f"Columns not used: {', '.join(unused)}.")


def _tidy_text(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))


def _unwrap(cell: str) -> str:
    match = _KEPT_AS_TEXT.fullmatch(cell)
    return match[match.lastindex or 0].strip() if match else cell


def _rows(numbered: Iterable[tuple[int, Iterable[str]]], has_quotes: bool) -> list[Row]:
    rows = []
    for line, raw in numbered:
        cells = list(map(str.strip, raw))
        if has_quotes:
            cells = list(map(_unwrap, cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    return rows


def _find_separator(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    sample = [re.sub(r'"[^"]*"', "q", line[:2000]) for line in filled[-200:]]
    counts = {mark: sum(mark in line for line in sample) for mark in "\t;|,"}
    if counts["\t"] and not any("\t" in line.strip() for line in sample):
        counts["\t"] = 0  # indentation, or padding at the end of a line
    best = max(counts.values())
    # Commas come last because they may be decimal marks within cells that another mark separates.
    mark = next(mark for mark, count in counts.items() if count >= 0.6 * best)
    split = [line for line in sample if mark in line]
    if not split or (2 * len(split) <= len(sample) and not any(mark in line for line in sample[-3:])):
        return SPACES
    if len(split) == 1 and len(sample) > 2:
        return SPACES  # only a title or a footnote has the mark
    if mark == "," and all(
        " " in line.strip() and not re.search(r"\D,|,\D|\d:\d\d,|,\d+[.,]", line) for line in split
    ):
        return SPACES
    return mark


def parse_text(text: str, name: str, encoding: str = "") -> Sheet:
    lines = _tidy_text(text).replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if declared := re.fullmatch(r'"?sep=([\t;|,])"?[\t;|, ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator(lines)
    has_quotes = any(mark in text for mark in ("'", '="', "“"))
    if separator == SPACES:
        split = re.compile(r'"[^"]*"|\S+').findall if '"' in text else str.split
        rows = _rows(enumerate(map(split, lines), 1), has_quotes or '"' in text)
    else:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        try:
            rows = _rows(((reader.line_num, cells) for cells in reader), has_quotes)
        except csv.Error:
            raise InputError(
                f'{name}, line {reader.line_num}: a cell is far too long. Look above for an unclosed ".'
            ) from None
        _check_quotes_close(lines, rows, name, separator)
    saved_as = f"text in {encoding.upper().removesuffix('-SIG')}" if encoding else "text"
    if any(len(row.cells) > 1 for row in rows):
        saved_as += f", separated by {_SEPARATORS[separator]}"
    return Sheet(name, rows, saved_as, separator=separator)


def _check_quotes_close(lines: list[str], rows: list[Row], name: str, separator: str) -> None:
    """An unclosed quote would silently swallow the rest of the file into one cell."""
    if rows and separator in rows[-1].cells[-1] and "\n" in rows[-1].cells[-1]:
        start = rows[-2].line if len(rows) > 1 else 0
        if sum(line.count('"') for line in lines[start:]) % 2:
            raise InputError(f'{name}, line {start + 1}: a quote (") is never closed. Close or remove it.')


def _cell_text(cell: Any) -> str:
    value = cell.value
    # A cell that shows 2% holds 0.02, unless its format only prints the sign: 0"%" or 0\%.
    if (
        type(value) in (int, float)
        and "%" in (style := cell.number_format)
        and "%" in _LITERAL.sub("", style)
    ):
        return f"{value * 100:.15g}%"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else _tidy_text(str(value))


def _parse_workbook(data: bytes, name: str) -> list[Sheet]:
    import openpyxl

    sheets = []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{name} unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MB. Save the sheet as CSV."
                )
            warnings.simplefilter("ignore")  # about styles and validation rules, which are not read
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs write a wrong size
                    texts = (map(_cell_text, row) for row in sheet.iter_rows())
                    rows = _rows(enumerate(texts, 1), has_quotes=False)
                    sheets.append(_split_pasted(Sheet(name, rows, "an Excel workbook", sheet.title)))
    except InputError:
        raise
    except Exception:  # a damaged workbook fails in the zip, XML or openpyxl layer, each in its own way
        raise InputError(
            f"{name} is a damaged workbook, or another kind of archive. Save it as .xlsx or CSV."
        ) from None
    return sheets


def _split_pasted(sheet: Sheet) -> Sheet:
    """A CSV file opened under another country's settings lands whole in the first column."""
    if not sheet.rows or any(len(row.cells) > 1 for row in sheet.rows):
        return sheet
    lines = [""] * sheet.rows[-1].line
    for row in sheet.rows:
        lines[row.line - 1] = row.cells[0].replace("\n", " ")
    split = parse_text("\n".join(lines), sheet.name)
    return replace(sheet, rows=split.rows, separator=split.separator)


def read_sheets(path: str | Path, name: str | None = None) -> list[Sheet]:
    """Every sheet that holds something. The content tells the format, not the file's name."""
    path = as_path(path)
    name = name or str(path)
    try:
        data = read_bytes(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), name, 1)) from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        if b"vnd.oasis.opendocument" in data[:100]:
            raise InputError(f"{name} is in LibreOffice's own format (.ods). Save it as .xlsx or CSV.")
        sheets = _parse_workbook(data, name)
    else:
        text, encoding = decode(data, name)
        sheets = [parse_text(text, name, encoding)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError(f"{name} is empty. Only what is typed in the cells is read, not their colours.")
    return sheets
