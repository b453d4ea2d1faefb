"""Which columns of a weather file hold the date and the air temperature."""

import re
from dataclasses import dataclass

from hlb_abm.files.cells import number, quoted, words
from hlb_abm.files.dates import readings
from hlb_abm.files.table import Row, Sheet, Table, find_column

_DATE = re.compile(r"(date|data|fecha|datetime|datahora|timestamp|yyyymmdd)\b.*|.* date")
_TEMPERATURE = re.compile(r"\b(temp|t2m\b|t\b|tar\b|tair\b|tavg\b|tm(ed|ean|ax|in)|airtemp|meantemp|avgtemp)")
_NOT_OF_THE_AIR = re.compile(
    r"orvalho|dew|rocio|soil|solo|wet|umido|water|agua|range|amplitude|apparent|feels|sensacao|cpu|skin"
    r"|\btempo\b|temporada|attributes|flag|relva|grass|leaf|folha|foliar|intern[ao]|indoor|inside|^in temp"
)
_AT_AN_HOUR = re.compile(r"(?<!\d)\d\d? ?(h|hs|horas|utc|am|pm|00)\b")
_MEAN = re.compile(r"mean|avg|average|med|bulbo seco|\bins|^t2m$")


@dataclass(frozen=True)
class Columns:
    date: tuple[int, ...]  # a date; or year and day of the year; or year, month and day
    time: tuple[int, ...]
    temperature: tuple[int, ...]  # a mean; or a maximum and a minimum; or readings at set hours

    def describe(self, header: list[str]) -> str:
        dates = ", ".join(quoted(header[index]) for index in self.date)
        temperatures = " and ".join(quoted(header[index]) for index in self.temperature)
        midpoint = {1: "", 2: "the midpoint of "}.get(len(self.temperature), "the mean of ")
        return f"The date comes from {dates} and the temperature from {midpoint}{temperatures}."


def _date_columns(header: list[str]) -> tuple[int, ...]:
    for index, cell in enumerate(header):
        if _DATE.fullmatch(words(cell)):
            return (index,)
    year = find_column(header, ("year", "ano", "yr", "yyyy"))
    month = find_column(header, ("mo", "month", "mes", "mm"))
    day = find_column(header, ("dy", "day", "dia", "dd"))
    day_of_year = find_column(header, ("doy", "dayofyear", "diadoano", "diajuliano", "julianday", "yday"))
    if year is not None and month is not None and day is not None:
        return year, month, day
    if year is not None and day_of_year is not None:
        return year, day_of_year
    alone = find_column(header, ("day", "dia", "time"))
    return () if alone is None else (alone,)


def _temperature_columns(header: list[str]) -> tuple[int, ...]:
    names = {
        index: name
        for index, name in enumerate(map(words, header))
        if _TEMPERATURE.search(name) and not _NOT_OF_THE_AIR.search(name)
    }
    highs = [index for index, name in names.items() if re.search("max|high", name)]
    lows = [index for index, name in names.items() if re.search(r"min|\blow", name)]
    others = [index for index in names if index not in highs + lows]
    timed = [index for index in others if _AT_AN_HOUR.search(names[index])]
    if len(timed) == len(others) > 1:  # no one of 9h, 15h and 21h is the day's mean
        return (highs[0], lows[0]) if highs and lows else tuple(timed)
    if others:
        return (
            min(
                others,
                key=lambda index: (not _MEAN.search(names[index]), index in timed, names[index] == "t"),
            ),
        )
    return (highs[0], lows[0]) if highs and lows else ()


def find_columns(header: list[str]) -> Columns | None:
    date, temperature = _date_columns(header), _temperature_columns(header)
    if not date or not temperature or set(date) & set(temperature):
        return None
    time = tuple(
        index
        for index, cell in enumerate(header)
        if re.match(r"(hora|horario|hour|hr|time|minute|minuto)\b", words(cell)) and index not in date
    )
    return Columns(date, time, temperature)


def find_weather_table(sheet: Sheet) -> Table | None:
    if table := sheet.find_header(find_columns):
        return table
    first = sheet.rows[0].cells
    date = readings(first[0])
    if len(first) == 2 and date and date.precision == "day" and number(first[1]) is not None:
        return Table(sheet, [], Row(0, ["date", "temperature"]), sheet.rows)
    return None


def temperature_unit(table: Table, index: int) -> str:
    """C, F or K, from the header, a line of units under it, or NASA POWER's list of parameters."""
    name = table.header.cells[index]
    texts = [name, *(row.cell(index) for row in table.body[:1])]
    texts += [row.text for row in table.titles if row.text.startswith(f"{name} ")]
    found = {word for text in texts for word in words(text).split()}
    if found & {"f", "degf", "fahrenheit", "tempf"}:
        return "F"
    return "K" if found & {"k", "kelvin"} else "C"
