"""Daily mean temperature from the files that users download or keep."""

import datetime
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hlb_abm.errors import InputError
from hlb_abm.files.cells import counted, is_blank, listed, number, quoted, whole_number
from hlb_abm.files.dates import DateOrder, order_in_header, resolve_dates, split_time
from hlb_abm.files.table import Row, Sheet, read_sheets
from hlb_abm.files.weather_columns import Columns, find_columns, find_weather_table, temperature_unit

MAX_GAP_DAYS = 10
PLAUSIBLE_C = (-40.0, 55.0)
# A day with fewer of its hours than this would lean toward the night or the afternoon.
MIN_SHARE_OF_READINGS = 0.75

_GAP_CODES = (99.9, 99.99, 999, 999.9, 9999, 9999.9)
_HOTTEST_MEDIAN_C = 42


@dataclass(frozen=True, eq=False)
class Weather:
    """`table` has `date` and `temperature_c` for every day; `notes` say how the file was read."""

    table: pd.DataFrame
    notes: tuple[str, ...] = ()


def read_weather(path: str | Path, date_order: DateOrder | None = None, name: str | None = None) -> Weather:
    """Read INMET, NASA POWER or a plain table of date and temperature, hourly or daily."""
    return weather_from_sheets(read_sheets(path, name), date_order)


def weather_from_sheets(sheets: list[Sheet], date_order: DateOrder | None = None) -> Weather:
    name = sheets[0].file
    notes = [f"Read as {sheets[0].saved_as}."]
    found = []
    for sheet in sheets:
        if (table := find_weather_table(sheet)) and (columns := find_columns(table.header.cells)):
            notes.append(columns.describe(table.header.cells))
            order = date_order or order_in_header(table.header.cells[columns.date[0]])
            units = [temperature_unit(table, index) for index in columns.temperature]
            found.append(_readings(sheet, table.records(notes), columns, units, order, notes))
        else:
            notes.append(f"Skipped the sheet {quoted(sheet.title)}, which has no dates and temperatures.")
    if not found:
        raise InputError(
            f"{name}: no line names both a date and an air temperature column. Head the columns `date` and "
            "`temperature` (or `data` and `temperatura`); from NASA POWER, download the daily T2M."
        )
    readings = pd.concat(found, ignore_index=True)
    if readings["temperature_c"].isna().all():
        raise InputError(f"{name} has no temperatures under its header. Check the download.")
    _check_plausible(readings, name)
    daily = _fill_gaps(_daily_means(readings, notes), name, notes)
    return Weather(daily.rename_axis("date").reset_index(name="temperature_c"), tuple(dict.fromkeys(notes)))


def _date_text(row: Row, columns: Columns) -> str:
    if len(columns.date) == 1:
        return row.cell(columns.date[0])
    cells = [row.cell(index) for index in columns.date]
    parts = [whole_number(cell) for cell in cells]
    if len(parts) == 3:
        return "-".join(cell if part is None else str(part) for cell, part in zip(cells, parts, strict=True))
    year, day = parts
    if year and day and 1 <= year < 9999 and 1 <= day <= 366:
        date = datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
        if date.year == year:
            return date.isoformat()
    return f"day {cells[1]} of the year {cells[0]}"


def _celsius(sheet: Sheet, row: Row, index: int, unit: str) -> float:
    text = row.cell(index)
    value = number(text)
    if value is None and (marked := re.fullmatch(r"(.*\d)\s*[°º]?\s*([CFK]?)", text, re.IGNORECASE)):
        value, unit = number(marked[1]), marked[2].upper() or unit
    if value is None:
        if re.fullmatch(r"\(9{3,}[.,]?0*\)|9{3,}[.,]?0*-", text):  # -999 in an accountant's format
            return math.nan
        if is_blank(text) or text.startswith("#"):  # a spreadsheet's #DIV/0! for a day with no readings
            return math.nan
        raise sheet.error(
            row, f"the temperature {quoted(text)} is not a number. Correct it, or leave the cell empty."
        )
    if value <= -99 or (value in _GAP_CODES and (unit != "F" or value > 200)):
        return math.nan
    return {"C": value, "F": (value - 32) / 1.8, "K": value - 273.15}[unit]


def _readings(
    sheet: Sheet,
    rows: list[Row],
    columns: Columns,
    units: list[str],
    order: DateOrder | None,
    notes: list[str],
) -> pd.DataFrame:
    """One row a reading: `date`, `time`, `temperature_c` and the `place` in the file."""
    places: dict[str, str] = {}
    records = []
    for row in rows:
        text, time = split_time(_date_text(row, columns))
        time += "".join(f" {row.cell(index)}" for index in columns.time)
        if serial := re.fullmatch(r"(\d{5})([.,]\d+)", text):  # the fraction is the time of day
            text, time = serial[1], serial[2] + time
        values = [_celsius(sheet, row, *column) for column in zip(columns.temperature, units, strict=True)]
        records.append((text, time.strip(), sum(values) / len(values), sheet.place(row)))
        places.setdefault(text, records[-1][3])
    dates = resolve_dates(places, order, notes, whole_days=True)
    notes += [f"Converted from {name} to °C." for name in ("Fahrenheit", "Kelvin") if name[0] in units]
    readings = pd.DataFrame(records, columns=["date", "time", "temperature_c", "place"])
    readings["date"] = pd.to_datetime(readings["date"].map(dates)).astype("datetime64[ns]")
    return readings.astype({"temperature_c": float})


def _check_plausible(readings: pd.DataFrame, name: str) -> None:
    values = readings["temperature_c"]
    if (median := values.median()) > _HOTTEST_MEDIAN_C:
        raise InputError(
            f"{name}: the temperatures are about {median:.0f}, too high for °C. If they are in Fahrenheit or "
            "Kelvin, say so in the header: `temperature (F)` or `temperature (K)`. Otherwise convert them."
        )
    if not (odd := readings[(values < PLAUSIBLE_C[0]) | (values > PLAUSIBLE_C[1])]).empty:
        raise InputError(
            f"{odd['place'].iloc[0]}: {odd['temperature_c'].iloc[0]:g} °C is not a plausible air temperature "
            f"({PLAUSIBLE_C[0]:g} to {PLAUSIBLE_C[1]:g}). Correct it, or leave the cell empty."
        )


def _daily_means(readings: pd.DataFrame, notes: list[str]) -> pd.Series:
    days = pd.date_range(readings["date"].min(), readings["date"].max())
    known = readings.dropna(subset="temperature_c")
    distinct = known.drop_duplicates(["date", "time", "temperature_c"])
    if not (clashes := distinct[distinct.duplicated(["date", "time"])]).empty:
        date, time, _, place = clashes.iloc[0]
        raise InputError(
            f"{place}: {f'{date:%Y-%m-%d} {time}'.strip()} appears twice, with different temperatures. Keep "
            "one station in a file, and give readings within a day an `hour` column."
        )
    if repeats := len(known) - len(distinct):
        notes.append(f"Ignored {counted(repeats, 'repeated line')}.")
    by_day = distinct.groupby("date")["temperature_c"]
    means, counts = by_day.mean(), by_day.count()
    if (usual := int(counts.quantile(0.75, interpolation="higher"))) > 1:
        notes.append(f"Each day is the mean of its readings, usually {usual}, by the file's own dates.")
        needed = math.ceil(MIN_SHARE_OF_READINGS * usual)
        if short := int(counts.between(needed, usual - 1).sum()):
            notes.append(f"{counted(short, 'day')} with a few readings missing: the rest were averaged.")
        if thin := int((counts < needed).sum()):
            notes.append(f"{counted(thin, 'day')} with fewer than {needed} readings: treated as missing.")
        means = means[counts >= needed]
    return means.reindex(days)


def _fill_gaps(daily: pd.Series, name: str, notes: list[str]) -> pd.Series:
    edges = np.flatnonzero(np.diff(daily.isna().to_numpy(), prepend=False, append=False))
    first, last, filled = 0, len(daily), []
    for start, stop in edges.reshape(-1, 2).tolist():
        span = f"{daily.index[start]:%Y-%m-%d}"
        if stop - start > 1:
            span += f" to {daily.index[stop - 1]:%Y-%m-%d}"
        if stop - start <= MAX_GAP_DAYS:
            filled.append(span)
        elif start == 0 or stop == len(daily):
            first, last = (stop, last) if start == 0 else (first, start)
            notes.append(f"Left out {span}, at one end of the file, which has no temperatures.")
        else:
            raise InputError(
                f"{name}: a gap of {stop - start:,} days with no temperature, {span}. Gaps of up to "
                f"{MAX_GAP_DAYS} days are filled. Fill this one from a nearby station or NASA POWER, or keep "
                "only the days on one side of it."
            )
    daily = daily.iloc[first:last]
    if filled:
        days = counted(int(daily.isna().sum()), "missing day")
        notes.append(f"Filled {days} from the days on either side of the gap: {listed(filled)}.")
    return daily.interpolate(limit_direction="both")
