import numpy as np
import pytest

from hlb_abm import InputError, Measure, Run, Stage, simulate
from tests.model.orchards import BUSY, adults, arranged, daily, is_binomial, scenario_on

SYMPTOMATIC = -600  # an infection day
TWO_BLOCKS = {"orchard.map": "C:A C:A # C:B C:B\nC:A C:A # C:B C:B", "orchard.rows": 2, "orchard.columns": 5}
BLOCK_A, BLOCK_B = [0, 1, 5, 6], [3, 4, 8, 9]
FINDS_ALL = {"roguing.interval_days": 1, "roguing.detection": 1}
NO_KILL = ("adult_kill", "nymph_kill", "wasp_kill")
USELESS = {
    "roguing": {"roguing.interval_days": 7, "roguing.detection": 0, "roguing.radius_m": 9},
    "clearing": {"clearing.interval_days": 5, "clearing.threshold": 1},
    "replanting": {"replanting.interval_days": 5},
    "foliar": {"foliar.interval_days": 9} | {f"foliar.{kill}": 0 for kill in NO_KILL},
    "systemic": {"systemic.threshold_adults": 1} | {f"systemic.{kill}": 0 for kill in NO_KILL},
    "repellent": {"repellent.interval_days": 9, "repellent.repellency": 0, "repellent.take_off": 0},
    "releases": {"releases.interval_days": 9, "tamarixia.search_rate": 0},
    "ipm": {"ipm.threshold_females": 0.1, "ipm.kill": 0, "ipm.wasps_per_host": 0},
    "economics": {"economics.enabled": True},
    "weather": {"weather.monthly_c": [25] * 12, "season.flush": [1] * 12, "season.start_date": "2020-05-05"},
}


@pytest.mark.parametrize("measure", USELESS)
def test_a_measure_with_no_efficacy_leaves_the_run_exactly_as_it_was(engine, measure):
    baseline = scenario_on(
        engine, BUSY, {"days": 60, "roguing.interval_days": 0, "outside.arrivals_per_day": 1}
    )
    one, other = simulate(baseline), simulate(baseline, settings=USELESS[measure])
    assert one.daily.drop(columns=["wasps", "date"]).equals(other.daily.drop(columns=["wasps", "date"]))
    assert one.trees.equals(other.trees)


@pytest.mark.parametrize(
    ("settings", "column"),
    [
        ({"foliar.interval_days": 20}, "adults"),
        ({"foliar.threshold_adults": 3}, "incidence"),
        ({"systemic.interval_days": 60}, "incidence"),
        ({"tamarixia.start_per_host": 3}, "adults_emerged"),
        ({"releases.threshold_adults": 3}, "adults_emerged"),
        ({"ipm.threshold_females": 1}, "adults"),
        ({"roguing.interval_days": 3}, "symptomatic"),
        ({"clearing.interval_days": 10}, "adults"),
        ({"outside.leaving": 1}, "adults"),
    ],
    ids=str,
)
def test_each_measure_lowers_what_it_is_aimed_at(engine, settings, column):
    def total(more):
        return (
            simulate(scenario_on(engine, BUSY, {"replicates": 3, "roguing.interval_days": 0}, more))
            .daily[column]
            .sum()
        )

    assert total(settings) < 0.85 * total({})


def removed_cells(run, day=None):
    return np.flatnonzero(run.advance(day).stages() == Stage.REMOVED).tolist()


def test_a_tree_that_is_found_stands_until_the_delay_is_over(engine):
    run = arranged(engine, FINDS_ALL | {"days": 6, "roguing.delay_days": 3}, infection_days={0: SYMPTOMATIC})
    assert daily(run)["removed"].tolist() == [0, 0, 0, 0, 1, 1, 1]
    assert run.result().actions.query("action == 'removed'")["amount"].tolist() == [1]


def test_the_radius_takes_the_neighbours_within_so_many_metres(engine):
    settings = FINDS_ALL | {"orchard.rows": 4, "orchard.columns": 7, "roguing.radius_m": 7}
    assert removed_cells(arranged(engine, settings, infection_days={8: SYMPTOMATIC})) == [1, 7, 8, 9, 10, 15]


def test_roguing_spares_trees_over_the_age_limit_and_murraya(engine):
    settings = FINDS_ALL | {"orchard.map": "C3 C12 M3 C3", "orchard.columns": 4, "roguing.max_age_years": 8}
    infections = dict.fromkeys(range(3), SYMPTOMATIC)
    assert removed_cells(arranged(engine, settings, infection_days=infections)) == [0]
    assert removed_cells(
        arranged(engine, settings | {"roguing.radius_m": 20}, infection_days=infections)
    ) == [0, 3]


def test_a_measure_aimed_at_a_block_or_the_border_leaves_the_rest_alone(engine):
    sick = dict.fromkeys(BLOCK_A + BLOCK_B, SYMPTOMATIC)
    assert (
        removed_cells(arranged(engine, FINDS_ALL | TWO_BLOCKS | {"roguing.area": "b"}, infection_days=sick))
        == BLOCK_B
    )
    settings = {"orchard.rows": 3, "orchard.columns": 4, "orchard.border_m": 1, "foliar.area": "border"}
    settings |= {"foliar.interval_days": 9, "foliar.adult_kill": 1}
    assert np.flatnonzero(arranged(engine, settings, adults(1, range(12))).advance().adults()).tolist() == [
        5,
        6,
    ]


def test_only_the_block_above_the_threshold_is_cleared(engine):
    sick = dict.fromkeys([0, 3, 4], SYMPTOMATIC)  # a quarter of A and half of B
    assert (
        removed_cells(arranged(engine, TWO_BLOCKS | {"clearing.interval_days": 1}, infection_days=sick))
        == BLOCK_B
    )


def test_a_replanted_tree_is_healthy_and_young_and_does_not_count_in_incidence(engine):
    settings = FINDS_ALL | {
        "days": 9,
        "orchard.columns": 2,
        "replanting.interval_days": 3,
        "replanting.delay_days": 4,
    }
    run = arranged(engine, settings, infection_days={0: SYMPTOMATIC})
    counts = daily(run)
    assert counts["removed"].tolist() == [0, 1, 1, 1, 1, 1, 0, 0, 0, 0]
    assert (counts["susceptible"][-1], counts["replanted"][-1], counts["incidence"][-1]) == (2, 1, 0.5)
    assert run.result().trees["planted_day"].tolist() == [0, 6, 0]
    assert run.snapshot()["birth_day"][0] == -3


def test_the_kill_of_a_spray_halves_with_each_half_life(engine):
    settings = {"days": 5, "foliar.interval_days": 30, "foliar.adult_kill": 0.4, "foliar.half_life_days": 2}
    counts = daily(arranged(engine, settings, adults(5000)))
    for day, chance in ((1, 0.4), (3, 0.2), (5, 0.1)):
        assert is_binomial(counts["adults_killed"][day], counts["adults"][day - 1], chance)
        assert not is_binomial(counts["adults_killed"][day], counts["adults"][day - 1], chance * 0.7)


def test_a_spray_kills_nymphs_and_wasps_at_their_own_rates(engine):
    settings = {"foliar.interval_days": 30, "foliar.nymph_kill": 0.3, "foliar.wasp_kill": 0.6}
    settings |= {
        "tamarixia.start_per_host": 1000,
        "tamarixia.search_rate": 0,
        "tamarixia.lifespan_days": 1000,
    }
    counts = daily(arranged(engine, settings, nymphs=[(0, 2), (0, 12)] * 1500))
    assert is_binomial(counts["nymphs_killed"][1], 3000, 0.3)
    assert is_binomial(counts["wasps"][1], counts["wasps"][0], 0.4)


def test_a_calendar_starts_on_its_first_day(engine):
    actions = (
        arranged(engine, {"days": 30, "systemic.interval_days": 10, "systemic.start_day": 4})
        .advance()
        .result()
        .actions
    )
    assert actions["day"].tolist() == [4, 14, 24]


def test_a_threshold_treats_only_the_blocks_that_reach_it(engine):
    settings = TWO_BLOCKS | {"foliar.threshold_adults": 2, "foliar.adult_kill": 1}
    after = arranged(engine, settings, adults(8, 0) + adults(7, 3)).advance().adults()
    assert (after[0, 0], after[0, 3]) == (0, 7)


@pytest.mark.parametrize(("females", "fires"), [(9, False), (10, True)])
def test_the_ipm_rule_counts_females_and_sprays_before_it_releases(engine, females, fires):
    settings = {
        "ipm.threshold_females": 10,
        "ipm.kill": 1,
        "ipm.wasps_per_host": 4,
        "tamarixia.lifespan_days": 1000,
    }
    counts = daily(arranged(engine, settings, adults(females, female=True) + adults(50), [(0, 3)]))
    assert [counts[name][1] for name in ("adults", "nymphs", "wasps")] == ([0, 0, 4] if fires else [59, 1, 0])


def test_repellent_drives_adults_off_citrus_and_onto_murraya_until_it_wears_off(engine):
    settings = {
        "days": 2,
        "orchard.map": "MCC",
        "orchard.columns": 3,
        "murraya.attractiveness": 1,
        "murraya.capacity_mean": 5000,
    }
    settings |= {
        "repellent.interval_days": 9,
        "repellent.lasts_days": 1,
        "repellent.repellency": 0.75,
        "repellent.take_off": 0.5,
    }
    run = arranged(engine, settings, adults(4000, 1))
    murraya, stayed, citrus = run.advance(1).adults()[0]
    assert is_binomial(stayed, 4000, 0.5)
    assert is_binomial(murraya, murraya + citrus, 1 / 1.25)
    assert run.advance(2).adults()[0].tolist() == [murraya, stayed, citrus]


class Pruning(Measure):
    def act(self, orchard):
        orchard.kill(young_nymphs=1)
        orchard.set_effect(susceptibility=np.array([0, 1]))
        orchard.record("spent", 5)


def test_a_users_own_measure_acts_on_either_engine_and_its_spending_is_counted(engine):
    settings = {"orchard.columns": 2, "economics.enabled": True, "transmission.inoculation_nymph_acquired": 1}
    run = arranged(
        engine, settings, adults(1, [0, 1], state=1), [(0, 8), (0, 9)], measures=[Pruning()]
    ).advance()
    assert run.snapshot()["nymph_age_days"].tolist() == [10]
    assert run.stages().tolist() == [[Stage.SUSCEPTIBLE, Stage.LATENT]]
    assert run.result().economics["other_cost"].tolist() == [5]


def test_a_measure_can_infect_a_tree_and_set_its_incubation(engine):
    class Graft(Measure):
        def act(self, orchard):
            if orchard.day == 2:
                orchard.infect([0], incubation_days=40)

    tree = arranged(engine, {"days": 50}, measures=[Graft()]).advance().result().trees.iloc[0]
    assert (tree["infection_day"], tree["infectious_day"], tree["symptom_day"]) == (2, 32, 42)


@pytest.mark.parametrize("chances", [1.5, float("nan"), np.ones(5)])
def test_a_measure_that_gives_impossible_chances_is_named(chances):
    class Overdose(Measure):
        def act(self, orchard):
            orchard.kill(adults=chances)

    with pytest.raises(InputError, match="Overdose: adults must be"):
        Run(scenario_on("fast", BUSY), measures=[Overdose()]).advance()
