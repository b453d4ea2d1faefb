import numpy as np

from hlb_abm import OrchardModel, Stage
from hlb_abm.agents import Adult, Host, Nymph
from tests.model.orchards import QUIET, adults, arranged, daily, scenario_on

PROCESSES = {
    Host: ("infection", "removal", "capacity", "ageing"),
    Nymph: ("acquisition", "maturity", "death", "ageing"),
    Adult: ("acquisition", "reproduction", "emigration", "death", "ageing"),
}


def test_a_day_runs_hosts_then_nymphs_then_adults_each_in_the_papers_order():
    calls = []

    def spy(base, name):
        return lambda agent: (calls.append((base, name)), getattr(base, name)(agent))

    spies = [
        type("Spy", (base,), {name: spy(base, name) for name in names}) for base, names in PROCESSES.items()
    ]
    settings = {
        "days": 2,
        "start.arrival": "single",
        "adult.eggs_per_day": 100,
        "adult.preoviposition_days": 0,
    }
    model = OrchardModel(
        scenario_on("mesa", QUIET, settings, {"host.nymphs_per_place": 1 / 5000}), agents=spies
    )
    model.step()
    calls.clear()
    model.step()
    assert calls == [(base, name) for base, names in PROCESSES.items() for name in names]


def test_an_adult_infects_its_tree_before_it_is_crowded_out(engine):
    settings = {"host.capacity_mean": 1, "transmission.inoculation_nymph_acquired": 1}
    counts = daily(arranged(engine, settings, adults(1, state=1) + adults(200)))
    assert (counts["latent"][1], counts["adults"][1]) == (1, 1)


def test_a_tree_is_inspected_before_it_ages_so_not_on_the_day_it_turns_symptomatic(engine):
    settings = {"days": 4, "host.latent_days": 1, "host.incubation_days": 3}
    settings |= {"roguing.interval_days": 1, "roguing.detection": 1}
    run = arranged(engine, settings, infection_days={0: -1})
    stages = [run.advance(day).stages().item() for day in range(4)]
    assert stages == [Stage.ASYMPTOMATIC, Stage.ASYMPTOMATIC, Stage.SYMPTOMATIC, Stage.REMOVED]


def test_insects_acquire_on_the_very_day_that_the_tree_turns_infectious(engine):
    settings = {"days": 3, "host.latent_days": 2, "transmission.adult_acquisition": 1}
    assert list(daily(arranged(engine, settings, adults(3), infection_days={0: 0}))["infective_adults"]) == [
        0,
        0,
        3,
        3,
    ]


def test_a_nymph_matures_before_it_can_die_and_then_lives_the_adult_phase(engine):
    settings = {"nymph.development_days": 5, "nymph.survival": 0, "adult.lifespan_days": 1}
    counts = daily(arranged(engine, settings, nymphs=[(0, 5), (0, 4)]))
    assert [counts[name][1] for name in ("adults_emerged", "adults_died", "nymphs_died")] == [1, 1, 1]


def test_a_female_lays_on_her_last_day_and_on_the_tree_that_she_then_leaves(engine):
    settings = {"orchard.columns": 2, "adult.eggs_per_day": 50, "flight.daily_probability": 1}
    run = arranged(engine, settings, adults(1, female=True, age_days=20, lifespan_days=20)).advance()
    assert run.adults().sum() == 0
    assert np.unique(run.snapshot()["nymph_cell"]).tolist() == [0]
