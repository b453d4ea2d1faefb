import numpy as np
import pytest

from hlb_abm import Run, Stage, simulate
from tests.model.orchards import QUIET, adults, arranged, daily, is_binomial, scenario_on

PAIR = {"orchard.map": "CM", "orchard.columns": 2, "murraya.capacity_mean": 5000, "murraya.capacity_sd": 0}


def test_murraya_draws_flights_in_proportion_to_its_attractiveness(engine):
    settings = PAIR | {"orchard.map": "MCC", "orchard.columns": 3, "flight.daily_probability": 1}
    assert is_binomial(arranged(engine, settings, adults(4000, 1)).advance().adults()[0, 0], 4000, 3 / 4)


def test_murraya_has_its_own_capacity(engine):
    trees = arranged(engine, PAIR | {"murraya.capacity_mean": 7}).result().trees
    assert trees[["plant", "capacity"]].to_numpy().tolist() == [["citrus", 5000], ["murraya", 7]]


def test_murraya_is_a_poor_source_for_adults_and_for_nymphs(engine):
    settings = PAIR | {
        "murraya.infectiousness": 0.25,
        "transmission.adult_acquisition": 0.8,
        "transmission.nymph_acquisition": 0.4,
        "nymph.development_days": 2,
    }
    states = (
        arranged(engine, settings, adults(2000, 1), infection_days={1: -99})
        .advance()
        .snapshot()["adult_state"]
    )
    assert is_binomial((states == 2).sum(), 2000, 0.2)
    states = (
        arranged(engine, settings, nymphs=[(1, 2)] * 2000, infection_days={1: -99})
        .advance()
        .snapshot()["adult_state"]
    )
    assert is_binomial((states == 1).sum(), 2000, 1 - 0.9**2)


def test_murraya_is_less_susceptible_never_shows_symptoms_and_is_no_part_of_incidence(engine):
    settings = {
        "days": 6,
        "orchard.map": "C" + "M" * 1999,
        "orchard.columns": 2000,
        "host.latent_days": 1,
        "host.incubation_days": 2,
    }
    settings |= {
        "transmission.inoculation_nymph_acquired": 0.8,
        "roguing.interval_days": 1,
        "murraya.capacity_mean": 5,
    }
    counts = daily(arranged(engine, settings, adults(1, range(1, 2000), state=1, lifespan_days=1)))
    assert is_binomial(counts["infected_murraya"][-1], 1999, 0.4)
    assert [counts[name][-1] for name in ("incidence", "symptomatic", "removed", "susceptible")] == [
        0,
        0,
        0,
        1,
    ]


def murraya_in(layout, share):
    return (
        Run(scenario_on("fast", {"murraya.layout": layout, "murraya.share": share})).stages() == Stage.MURRAYA
    )


@pytest.mark.parametrize("layout", ["scattered", "border", "rows"])
def test_every_layout_plants_the_share_asked_for(layout):
    assert murraya_in(layout, 0.2).sum() == 168


def test_a_border_fills_from_the_outside_and_rows_are_evenly_spaced():
    assert not murraya_in("border", 120 / 840)[1:-1, 1:-1].any()
    assert murraya_in("border", 0.05)[[0, -1]].any(axis=1).all()
    assert np.flatnonzero(murraya_in("rows", 0.2).all(axis=1)).tolist() == [2, 7, 12, 17]


def test_roads_split_a_map_into_numbered_blocks_and_hold_no_insects(engine):
    settings = {
        "days": 20,
        "orchard.map": "CC#C.\nCC#CC",
        "orchard.rows": 2,
        "orchard.columns": 5,
        "flight.daily_probability": 1,
    }
    run = arranged(engine, settings, adults(200)).advance()
    assert run.result().trees["block"].tolist() == ["1", "1", "2", "1", "1", "2", "2"]
    assert ((run.adults() > 0) == (run.stages() == Stage.SUSCEPTIBLE)).all()


OPEN_WEST = {"orchard.rows": 4, "orchard.columns": 12, "outside.edges": "west", "outside.scale_m": 6}


def test_arrivals_come_at_their_rate_some_infective_and_thin_out_from_the_open_edge(engine):
    run = Run(scenario_on(engine, QUIET, OPEN_WEST, {"days": 4, "outside.arrivals_per_day": 1000}))
    counts = daily(run)
    arrived = counts["adults_arrived"].sum()
    assert abs(arrived - 4000) < 4 * 4000**0.5
    assert is_binomial(counts["infective_adults"][-1], counts["adults"][-1], 0.05)
    exposure = np.exp(-3.0 * np.arange(12) / 6)
    by_column = run.adults().sum(axis=0)
    assert all(map(is_binomial, by_column, [by_column.sum()] * 12, exposure / exposure.sum()))
    assert not is_binomial(by_column[0], by_column.sum(), 1 / 12)


def test_arrivals_from_outside_give_an_edge_gradient_of_disease(engine):
    settings = {
        "days": 120,
        "orchard.rows": 12,
        "orchard.columns": 20,
        "start.arrival": "none",
        "foliar.interval_days": 14,
    }
    settings |= {
        "outside.arrivals_per_day": 4,
        "outside.infective_share": 0.8,
        "outside.edges": "west",
        "outside.scale_m": 6,
    }
    trees = simulate(scenario_on(engine, settings)).trees
    edge, far = (
        trees[trees["column"].between(*span)]["infection_day"].notna().mean() for span in ((1, 4), (13, 20))
    )
    assert edge > 0.4
    assert far < edge / 4


def test_flights_from_near_an_open_edge_leave_more_often(engine):
    settings = OPEN_WEST | {"flight.daily_probability": 0.5, "outside.leaving": 0.6}
    for column, chance in ((0, 0.3), (2, 0.3 / np.e)):
        assert is_binomial(
            daily(arranged(engine, settings, adults(3000, column)))["adults_left"][1], 3000, chance
        )


def test_repellent_turns_arrivals_away_and_a_spray_does_not_change_who_arrives(engine):
    base = scenario_on(engine, QUIET, OPEN_WEST, {"days": 3, "outside.arrivals_per_day": 500})
    plain, sprayed, repelled = (
        simulate(base, settings=more).daily["adults_arrived"]
        for more in ({}, {"foliar.interval_days": 1}, {"repellent.interval_days": 9})
    )
    assert sprayed.equals(plain)
    assert is_binomial(repelled.sum(), plain.sum(), 0.3)
