import numpy as np
import pytest

from hlb_abm import Measure, simulate
from tests.model.orchards import adults, arranged, daily, is_binomial, scenario_on

LONG_LIVED = {"tamarixia.lifespan_days": 1000, "tamarixia.diffusion": 0}
YOUNG, OLD = 3, 12


class Wasps(Measure):
    def __init__(self, cell, count):
        self.cell, self.count = cell, count

    def act(self, orchard):
        if orchard.day == 1:
            orchard.release_wasps(self.cell, self.count)


@pytest.mark.parametrize("interference", [0, 0.05])
def test_wasps_eat_young_nymphs_and_parasitise_old_ones_at_saturating_rates(engine, interference):
    settings = LONG_LIVED | {
        "tamarixia.search_rate": 0.01,
        "tamarixia.max_eaten": 10,
        "tamarixia.interference": interference,
    }
    counts = daily(
        arranged(engine, settings, nymphs=[(0, YOUNG)] * 3000 + [(0, OLD)] * 2000, measures=[Wasps([0], 100)])
    )
    for column, nymphs, most in (("nymphs_eaten", 3000, 10), ("nymphs_parasitised", 2000, 24)):
        hazard = 0.01 * 100 / (1 + 0.01 * nymphs / most + interference * 99)
        assert is_binomial(counts[column][1], nymphs, 1 - np.exp(-hazard))
        assert not is_binomial(counts[column][1], nymphs, 1 - np.exp(-1))  # with no saturation


@pytest.mark.parametrize(("temperature_c", "days"), [(25, 12), (30, 9)])
def test_daughters_emerge_after_193_degree_days_even_when_their_mothers_are_dead(engine, temperature_c, days):
    settings = LONG_LIVED | {"days": 14, "weather.temperature_c": temperature_c, "tamarixia.search_rate": 100}
    settings |= {
        "tamarixia.interference": 0,
        "foliar.interval_days": 99,
        "foliar.start_day": 2,
        "foliar.wasp_kill": 1,
        "foliar.half_life_days": 0,
    }
    counts = daily(arranged(engine, settings, nymphs=[(0, OLD)] * 2000, measures=[Wasps([0], 50)]))
    assert np.flatnonzero(counts["wasps"])[:2].tolist() == [1, 1 + days]
    assert is_binomial(counts["wasps"][1 + days], counts["nymphs_parasitised"][1], 0.4)


def test_wasps_die_at_one_over_their_lifespan(engine):
    counts = daily(arranged(engine, {"tamarixia.lifespan_days": 5}, measures=[Wasps([0], 4000)]))
    assert is_binomial(counts["wasps"][1], 4000, 0.8)


def test_diffusion_shares_the_movers_among_eight_neighbours_and_edges_reflect(engine):
    settings = LONG_LIVED | {"orchard.rows": 3, "orchard.columns": 3, "tamarixia.diffusion": 0.4}

    def spread_from(cell):
        return arranged(engine, settings, measures=[Wasps([cell], 8000)]).advance().snapshot()["wasps"]

    assert all(
        is_binomial(count, 8000, 0.6 if cell == 4 else 0.05) for cell, count in enumerate(spread_from(4))
    )
    assert np.flatnonzero(spread_from(3)).tolist() == [0, 1, 3, 4, 6, 7]
    assert is_binomial(spread_from(3)[3], 8000, 0.75)


def test_under_taxis_wasps_stay_with_nymphs_and_psyllids_flee_from_wasps(engine):
    settings = LONG_LIVED | {"orchard.rows": 3, "orchard.columns": 3, "tamarixia.movement": "taxis"}
    settings |= {"tamarixia.search_rate": 0, "tamarixia.taxis_wasps": 1000}
    run = arranged(engine, settings, adults(2000, 4), [(4, OLD)] * 60, measures=[Wasps([4], 4000)]).advance()
    wasps = run.snapshot()["wasps"][4]
    assert is_binomial(wasps, 4000, 1 - 1 / (1 + 60 / 20))
    assert is_binomial(run.adults()[1, 1], 2000, 1 - wasps / (1000 + wasps))


@pytest.mark.parametrize("movement", ["diffusion", "taxis"])
@pytest.mark.parametrize("capacity", [20, 100])
def test_with_the_defaults_wasps_persist_and_parasitism_is_between_the_published_extremes(movement, capacity):
    settings = {
        "days": 730,
        "start.arrival": "none",
        "start.adults_per_host": 10,
        "host.capacity_mean": capacity,
        "host.capacity_sd": 2,
    }
    counts = simulate(
        scenario_on("fast", settings, {"tamarixia.start_per_host": 0.2, "tamarixia.movement": movement})
    ).daily.tail(365)
    parasitised, emerged = counts[["nymphs_parasitised", "adults_emerged"]].sum()
    assert 0.124 < parasitised / (parasitised + emerged) < 0.77
