import datetime

import pandas as pd
import pytest

from hlb_abm.errors import InputError
from hlb_abm.files.weather import MAX_GAP_DAYS, read_weather

POWER_BLOCK = """-BEGIN HEADER-
Dates (month/day/year): 02/28/2024 through 03/01/2024
Parameter(s):
T2M_MAX     Temperature at 2 Meters Maximum (C)
T2M         Temperature at 2 Meters (C)
-END HEADER-
"""


def daily(values, header="date,temperature"):
    dates = pd.date_range("2024-01-01", periods=len(values))
    return (
        header + "\n" + "".join(f"{day:%Y-%m-%d},{value}\n" for day, value in zip(dates, values, strict=True))
    )


def station(days):
    """An hourly file in INMET's layout, from a list of 24 readings for each day."""
    lines = [
        "ESTACAO:;INVENTADA",
        "DATA DE FUNDACAO:;01/02/03",
        "Data;Hora UTC;TEMPERATURA DO PONTO DE ORVALHO (°C);TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C);"
        "TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);",
    ]
    for day, hours in enumerate(days, 1):
        lines += [f"2024/01/{day:02};{hour:02}00 UTC;15;35;{value};" for hour, value in enumerate(hours)]
    return "\n".join(lines).encode("latin-1")


def temperatures(path):
    return read_weather(path).table["temperature_c"].tolist()


def test_hourly_dry_bulb_readings_are_averaged_by_day(save):
    assert temperatures(save(station([["20,5"] * 12 + ["30,5"] * 12, ["22"] * 23 + ["-9999"]]))) == [25.5, 22]


def test_a_day_measured_only_at_night_is_a_gap_and_not_a_cold_day(save):
    assert temperatures(save(station([["24"] * 24, ["15"] * 6 + [""] * 18, ["26"] * 24]))) == [24, 25, 26]


def test_station_files_joined_end_to_end_read_as_one(save):
    first = station([["24"] * 24])
    assert temperatures(save(first + b"\n" + first.replace(b"/01;", b"/02;").replace(b";24;", b";26;"))) == [
        24,
        26,
    ]


@pytest.mark.parametrize("block", [POWER_BLOCK, ""])
@pytest.mark.parametrize(
    "table",
    [
        "YEAR,MO,DY,T2M_MAX,T2MDEW,T2M\n2024,2,28,33,9,24\n2024,2,29,33,9,-999.0\n2024,3,1,33,9,27\n",
        "YEAR,DOY,T2M_MAX,T2MDEW,T2M\n2024,59,33,9,24\n2024,60,33,9,-999\n2024,61,33,9,27\n",
    ],
)
def test_nasa_power_reads_in_both_date_layouts(save, block, table):
    weather = read_weather(save(block + table))
    assert weather.table["date"].dt.strftime("%m-%d").tolist() == ["02-28", "02-29", "03-01"]
    assert weather.table["temperature_c"].tolist() == [24, 25.5, 27]
    assert any("Filled 1 missing day" in note and "2024-02-29" in note for note in weather.notes)


@pytest.mark.parametrize(
    "content",
    [
        "2024-01-01,20\n2024-01-02,25\n",
        "date temperature\n2024-01-01 20,0\n2024-01-02 25,0\n",
        "date,temp\n2024-01-02,25\n2024-01-01,20\n2024-01-01,20\nMean,22.5\n",
        "Data (dd/mm/aaaa);Temp. Ins. (C)\n01/01/2024;20 °C\n02/01/2024;25 °C\n",
        "ano;mês;dia;Tmáx;Tmín\n2024;jan;1;25;15\n2024;jan;2;30;20\n",
        "time,soil temperature,temperature_2m\n2024-01-01T00:00,1,18\n2024-01-01T12:00,1,22\n"
        "2024-01-02T00:00,1,24\n2024-01-02T12:00,1,26\n",
        "Data from the farm,temperature in the shade\nDATE,TEMPERATURE\n,°C\n2024-01-01,20\n2024-01-02,25\n",
        daily([68, 77], "date,temperature (°F)"),
        daily([293.15, 298.15], "date,temperature_K"),
        {
            "first": [["date", "temp"], [datetime.date(2024, 1, 1), 20]],
            "second": [["date", "temp"], [datetime.datetime(2024, 1, 2), 25.0]],
            "about": [["Kept by the farm"]],
        },
    ],
)
def test_plain_tables_are_read_as_people_keep_them(save, content):
    table = read_weather(save(content)).table
    assert table["date"].tolist() == list(pd.date_range("2024-01-01", periods=2))
    assert table["temperature_c"].tolist() == pytest.approx([20, 25])


def test_a_gap_is_filled_up_to_the_limit_and_refused_past_it(save):
    assert temperatures(save(daily([10, *[""] * MAX_GAP_DAYS, 11 + MAX_GAP_DAYS]))) == pytest.approx(
        range(10, 12 + MAX_GAP_DAYS)
    )
    with pytest.raises(InputError, match=r"gap of 11 days.*2024-01-02 to 2024-01-12"):
        read_weather(save(daily([10, *[""] * (MAX_GAP_DAYS + 1), 20])))


def test_a_long_blank_end_is_left_out_and_a_short_one_filled(save):
    weather = read_weather(save(daily(["NA", 20, 22, *[-999] * 30])))
    assert weather.table["temperature_c"].tolist() == [20, 20, 22]
    assert any("Left out 2024-01-04 to 2024-02-02" in note for note in weather.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (daily([77, 80, 75]), "Fahrenheit"),
        (daily([25, 255, 26]), "line 3: 255 °C is not a plausible"),
        (daily([25, "warm"]), 'line 3: the temperature "warm"'),
        (daily(["", -999]), "no temperatures"),
        (daily([]), "no temperatures"),
        (daily([25]) + "2024-01-01,26\n", "line 3: 2024-01-01 appears twice"),
        (daily([25], "date,rain"), "no line names both"),
        ("date,temp\n2024-01,25\n2024-02,26\n", "line 2.*names no day"),
        ("YEAR,DOY,T2M\n2023,366,25\n", "day 366 of the year 2023"),
        ("date,temp\n01/02/2024,25\n02/02/2024,26\n", "line 2.*ambiguous"),
    ],
)
def test_weather_that_cannot_be_trusted_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        read_weather(save(content))


def test_the_real_inmet_file_gives_its_known_means(real_data):
    series = read_weather(next(real_data.glob("INMET*"))).table.set_index("date")["temperature_c"]
    assert (len(series), round(series["2026-01-02"], 3), round(series.mean(), 2)) == (151, 27.417, 25.30)


def test_the_real_power_file_gives_every_day_and_no_sentinel(real_data):
    table = read_weather(next(real_data.glob("POWER*"))).table
    assert (len(table), table["date"][0]) == (3621, pd.Timestamp("2013-01-01"))
    assert table["temperature_c"].between(20, 40).all()
