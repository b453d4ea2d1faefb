import datetime

import numpy as np
import pytest

from hlb_abm import InputError, load_scenario, simulate
from hlb_abm.scenario import calendar
from tests.model.orchards import adults, arranged, daily, is_binomial

NAVA_2007 = {20: 30.9, 22: 29.7, 25: 17.1, 28: 15.4, 30: 12.3}
LIU_TSAI_2000 = {20: 28.8, 25: 17.0, 28: 14.1, 30: 16.3}


def cohort(engine, settings, days=70):
    """The daily counts of 600 eggs laid on day 1."""
    settings = {"days": days, "host.capacity_mean": 600} | settings
    return daily(arranged(engine, settings, nymphs=[(0, 1)] * 600))


def mean_development_days(counts):
    return np.average(counts["day"], weights=counts["adults_emerged"])


@pytest.mark.parametrize("temperature_c", NAVA_2007)
def test_development_is_within_a_quarter_of_both_published_tables(engine, temperature_c):
    days = mean_development_days(cohort(engine, {"weather.temperature_c": temperature_c}, 36))
    for table in (NAVA_2007, LIU_TSAI_2000):
        if temperature_c in table:
            assert days == pytest.approx(table[temperature_c], rel=0.25)


def test_development_in_the_cool_takes_weeks_and_not_the_months_of_plain_degree_days(engine):
    assert mean_development_days(cohort(engine, {"weather.temperature_c": 15})) == pytest.approx(
        49.3, rel=0.1
    )


@pytest.mark.parametrize(("temperature_c", "most"), [(10, 0), (32, 0.12), (33, 0.03), (42, 0)])
def test_few_nymphs_survive_cold_or_heat_and_none_lingers(engine, temperature_c, most):
    counts = cohort(engine, {"weather.temperature_c": temperature_c}, 120)
    assert counts["adults_emerged"].sum() <= most * 600
    assert counts["nymphs"][-1] == 0


def test_survival_is_the_same_share_however_long_development_takes(engine):
    counts = cohort(engine, {"weather.temperature_c": 20, "nymph.survival": 0.5}, 36)
    assert is_binomial(counts["adults_emerged"].sum(), 600, 0.5)


def test_a_cold_spell_pauses_development(engine):
    weather = {"weather.series_start": "2024-01-01", "weather.series_c": [25] * 5 + [5] * 4 + [25] * 20}
    counts = cohort(engine, weather | {"nymph.development_days": 10}, 20)
    assert np.flatnonzero(counts["adults_emerged"]).tolist() == [14]


def eggs(engine, settings, cell=0):
    return daily(
        arranged(engine, {"adult.eggs_per_day": 10} | settings, adults(200, cell, female=True, age_days=20))
    )["eggs_laid"][1]


def test_laying_peaks_near_30_degrees_and_stops_at_the_published_limits(engine):
    cold, cool, best, hot, hottest = (
        eggs(engine, {"weather.temperature_c": value}) for value in (16, 22, 29.6, 37, 41.6)
    )
    assert cold == hottest == 0
    assert best > 1.2 * max(cool, hot)


def test_the_flush_calendar_limits_laying_on_citrus_but_not_on_murraya(engine):
    settings = {
        "orchard.map": "CM",
        "orchard.columns": 2,
        "murraya.capacity_mean": 5000,
        "season.flush": [0, 0.25] + [1] * 10,
    }
    assert eggs(engine, settings) == 0
    assert abs(eggs(engine, settings, cell=1) - 2000) < 4 * 2000**0.5
    february = settings | {"season.start_date": "2025-02-01"}
    assert abs(eggs(engine, february) - 500) < 4 * 500**0.5
    assert eggs(engine, february | {"host.capacity_mean": 400}) == 100


def test_day_one_is_the_start_date_and_months_have_their_own_means():
    settings = {"days": 2, "season.start_date": "2024-02-29", "weather.monthly_c": list(range(11, 23))}
    table = simulate(settings=settings).daily
    assert table["date"].dt.strftime("%F").tolist() == ["2024-02-28", "2024-02-29", "2024-03-01"]
    assert table["temperature_c"].tolist() == [12, 12, 13]


@pytest.mark.parametrize("first", [datetime.date(2023, 1, 1), datetime.date(2023, 7, 15)])
@pytest.mark.parametrize("start", ["2019-03-01", "2024-01-10", "2031-12-31"])
def test_whole_years_of_weather_repeat_without_the_seasons_drifting(first, start):
    days = [first + datetime.timedelta(day) for day in range((first.replace(year=2025) - first).days)]
    series = {"weather.series_start": first, "weather.series_c": [day.month + day.day / 100 for day in days]}
    scenario = load_scenario("default", series | {"days": 9000, "season.start_date": start})
    dates = calendar.dates(scenario.season, scenario.weather, 9000)
    for date, value in zip(dates.tolist(), calendar.temperatures_c(scenario.weather, dates), strict=True):
        assert value == date.month + date.day / 100 or (date.month, date.day) == (2, 29)


def test_part_of_a_year_of_weather_serves_its_own_days_and_no_more():
    series = {"weather.series_start": "2026-01-01", "weather.series_c": [20] * 150 + [30]}
    assert simulate(settings=series | {"days": 151}).daily["temperature_c"].iloc[-1] == 30
    with pytest.raises(InputError, match=r"repeats only if it covers whole years.*at most 151"):
        load_scenario("default", series | {"days": 152})
    with pytest.raises(InputError, match=r"season\.start_date"):
        load_scenario("default", series | {"days": 5, "season.start_date": "2025-12-01"})
