import numpy as np
import pytest

from hlb_abm import Run, Stage
from tests.model.orchards import QUIET, adults, arranged, daily, is_binomial, scenario_on

FIELD = {"orchard.rows": 40, "orchard.columns": 50, "host.capacity_mean": 10}
CELLS = np.arange(2000)


def test_each_infective_adult_adds_its_own_chance_of_infection(engine):
    settings = FIELD | {
        "transmission.inoculation_nymph_acquired": 0.3,
        "transmission.inoculation_adult_acquired": 0.1,
    }
    insects = adults(2, CELLS, state=1) + adults(3, CELLS, state=2) + adults(1, CELLS)
    infected = daily(arranged(engine, settings, insects))["latent"][1]
    assert is_binomial(infected, 2000, 1 - 0.7**2 * 0.9**3)
    assert not is_binomial(infected, 2000, 1 - 0.7**3 * 0.9**2)  # the two states swapped


def test_both_periods_count_from_infection(engine):
    settings = {
        "days": 6,
        "host.latent_days": 2,
        "host.incubation_days": 5,
        "transmission.inoculation_nymph_acquired": 1,
    }
    run = arranged(engine, settings, adults(1, state=1))
    expected = [Stage.SUSCEPTIBLE, *[Stage.LATENT] * 2, *[Stage.ASYMPTOMATIC] * 3, Stage.SYMPTOMATIC]
    assert [run.advance(day).stages().item() for day in range(7)] == expected
    tree = run.result().trees.iloc[0]
    assert (tree["infection_day"], tree["infectious_day"], tree["symptom_day"]) == (1, 3, 6)


def test_each_tree_draws_its_periods_from_the_whole_range(engine):
    settings = FIELD | {"days": 12, "host.latent_days": [1, 3], "host.incubation_days": [7, 10]}
    trees = arranged(engine, settings, infection_days=dict.fromkeys(CELLS, 0)).advance().result().trees
    assert sorted(trees["infectious_day"].unique()) == [1, 2, 3]
    assert sorted(trees["symptom_day"].unique()) == [7, 8, 9, 10]
    assert all(is_binomial(count, 2000, 1 / 4) for count in trees["symptom_day"].value_counts())


def test_capacity_is_normal_rounded_and_at_least_one(engine):
    def capacities(mean, sd):
        settings = FIELD | {"host.capacity_mean": mean, "host.capacity_sd": sd}
        return Run(scenario_on(engine, QUIET, settings)).result().trees["capacity"]

    assert capacities(100, 15).mean() == pytest.approx(100, abs=1.3)
    assert capacities(100, 15).std() == pytest.approx(15, abs=1)
    assert capacities(1, 5).min() == 1


def test_inspection_finds_only_symptomatic_trees_and_only_on_its_days(engine):
    settings = FIELD | {"days": 4, "roguing.interval_days": 3}
    infections = {cell: -600 if cell < 1500 else -40 for cell in CELLS}
    counts = daily(arranged(engine, settings, infection_days=infections))
    assert counts["removed"][2] == 0
    assert counts["removed"][3] == counts["removed"][4]
    assert is_binomial(counts["removed"][3], 1500, 0.47)
    assert not is_binomial(counts["removed"][3], 2000, 0.47)
    assert counts["asymptomatic"][4] == 500


def test_removal_kills_the_nymphs_and_sends_the_adults_to_the_neighbours(engine):
    settings = {"orchard.columns": 2, "roguing.interval_days": 1, "roguing.detection": 1}
    run = arranged(engine, settings, adults(7), [(0, 3)] * 4 + [(1, 3)], {0: -600})
    counts = daily(run)
    assert run.adults().tolist() == [[0, 7]]
    assert (counts["nymphs"][1], counts["nymphs_killed"][1]) == (1, 4)


def test_only_the_adults_beyond_capacity_fly_and_those_that_find_no_room_are_lost(engine):
    run = arranged(engine, {"orchard.columns": 2, "host.capacity_mean": 10}, adults(16, 0) + adults(8, 1))
    assert daily(run)["adults_lost"][1] == 4
    assert run.adults().tolist() == [[10, 10]]


def test_crowding_favours_no_adult_in_who_must_fly_or_who_finds_room(engine):
    settings = {"orchard.columns": 3, "host.capacity_mean": 1000, "flight.scale_m": 1}
    insects = adults(1000, 0, state=1) + adults(1000, 0) + adults(2000, 2, state=2)
    after = arranged(engine, settings, insects).advance().snapshot()
    stayed, landed = (after["adult_state"][after["adult_cell"] == cell] for cell in (0, 1))
    assert len(stayed) == len(landed) == 1000
    assert is_binomial((stayed == 1).sum(), 1000, 0.5)
    assert is_binomial((landed == 2).sum(), 1000, 0.5)


def test_a_crowded_out_adult_is_blind_to_how_full_its_destination_is(engine):
    settings = {"orchard.columns": 3, "host.capacity_mean": 1000}
    run = arranged(engine, settings, adults(1000, 0) + adults(2000, 1))
    assert is_binomial(daily(run)["adults_lost"][1], 1000, 0.5)


def test_the_single_arrival_is_one_female_that_acquired_as_a_nymph(engine):
    settings = {
        "start.arrival": "single",
        "orchard.rows": 3,
        "orchard.columns": 4,
        "start.row": 2,
        "start.column": 3,
    }
    start = Run(scenario_on(engine, QUIET, settings, {"adult.female_share": 0})).snapshot()
    assert [start[f"adult_{name}"].tolist() for name in ("cell", "state", "female")] == [[6], [1], [True]]


def test_a_group_has_two_to_five_adults_and_the_larger_half_acquired_as_nymphs(engine):
    scenario = scenario_on(engine, QUIET, {"start.arrival": "group"})
    groups = {tuple(Run(scenario, seed).snapshot()["adult_state"].tolist()) for seed in range(40)}
    assert groups == {(1, 2), (1, 1, 2), (1, 1, 2, 2), (1, 1, 1, 2, 2)}


def test_residents_are_clean_and_of_all_ages_and_starting_infections_are_just_infectious(engine):
    settings = FIELD | {"start.adults_per_host": 2, "start.infected_trees": 30, "adult.lifespan_days": 4}
    run = Run(scenario_on(engine, QUIET, settings))
    assert (run.adults() == 2).all()
    assert all(is_binomial(count, 4000, 1 / 4) for count in np.bincount(run.snapshot()["adult_age_days"])[1:])
    assert (run.recording().daily["asymptomatic"][0], run.recording().daily["infective_adults"][0]) == (30, 0)
    assert run.result().trees["infectious_day"].dropna().tolist() == [0] * 30
