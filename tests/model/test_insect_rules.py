import numpy as np
import pytest
from scipy import stats

from tests.model.orchards import adults, arranged, daily, is_binomial

MOTHERS = adults(100, female=True, age_days=20, lifespan_days=20)  # they lay on day 1 and die
COHORT = {"adult.eggs_per_day": 100, "host.capacity_mean": 3000, "days": 22}
INFECTIOUS = {0: -100}


def test_adults_acquire_with_a_daily_chance_and_as_the_weaker_kind_of_vector(engine):
    settings = {"days": 3, "transmission.adult_acquisition": 0.2}
    run = arranged(engine, settings, adults(3000) + adults(500, state=1), infection_days=INFECTIOUS)
    _, as_nymph, as_adult = np.bincount(run.advance().snapshot()["adult_state"])
    assert as_nymph == 500
    assert is_binomial(as_adult, 3000, 1 - 0.8**3)
    assert not is_binomial(as_adult, 3000, 1 - 0.8**2)


def test_no_insect_acquires_from_a_latent_tree(engine):
    settings = COHORT | {"transmission.adult_acquisition": 1, "transmission.nymph_acquisition": 1}
    counts = daily(arranged(engine, settings, MOTHERS + adults(10), infection_days={0: 0}))
    assert counts["adults_emerged"].sum() == 3000
    assert counts["infective_adults"].max() == 0


@pytest.mark.parametrize(("infection_day", "exposed_days"), [(-100, 6), (-25, 3)])
def test_a_nymph_can_acquire_on_each_day_that_its_host_is_infectious(engine, infection_day, exposed_days):
    settings = COHORT | {"days": 7, "nymph.development_days": 6, "transmission.nymph_acquisition": 0.1}
    states = (
        arranged(engine, settings, MOTHERS, infection_days={0: infection_day})
        .advance()
        .snapshot()["adult_state"]
    )
    assert len(states) == 3000
    assert is_binomial((states == 1).sum(), 3000, 1 - 0.9**exposed_days)
    assert not is_binomial((states == 1).sum(), 3000, 1 - 0.9 ** (exposed_days - 1))


def test_nymphs_emerge_after_their_own_development_time_with_a_sex_and_a_lifespan(engine):
    run = arranged(engine, COHORT | {"adult.female_share": 0.3, "adult.lifespan_days": [30, 32]}, MOTHERS)
    emerged = daily(run)["adults_emerged"]
    assert np.flatnonzero(emerged).tolist() == [16, 17, 18, 19, 20]
    assert all(is_binomial(count, 3000, 1 / 5) for count in emerged[16:21])
    assert is_binomial(run.snapshot()["adult_female"].sum(), 3000, 0.3)
    assert np.unique(run.snapshot()["adult_lifespan_days"]).tolist() == [30, 31, 32]


def test_nymphs_die_at_the_daily_rate_that_gives_the_stated_survival(engine):
    counts = daily(
        arranged(engine, COHORT | {"days": 6, "nymph.development_days": 4, "nymph.survival": 0.2}, MOTHERS)
    )
    assert is_binomial(counts["adults_emerged"].sum(), 3000, 0.2)
    assert not is_binomial(counts["adults_emerged"].sum(), 3000, 0.2 ** (4 / 3))  # one more day at risk
    assert is_binomial(counts["nymphs_died"][2], 3000, 1 - 0.2 ** (1 / 3))


def test_an_adult_dies_at_an_age_equal_to_its_lifespan(engine):
    assert list(daily(arranged(engine, {"days": 4}, adults(2, age_days=8, lifespan_days=10)))["adults"]) == [
        2,
        2,
        2,
        0,
        0,
    ]


def test_only_females_older_than_the_preoviposition_period_lay(engine):
    settings = {"days": 3, "adult.eggs_per_day": 50}
    eggs = daily(arranged(engine, settings, adults(1, female=True, age_days=11) + adults(5, age_days=30)))[
        "eggs_laid"
    ]
    assert (eggs > 0).tolist() == [False, False, False, True]
    assert eggs[3] < 100


def test_the_eggs_of_a_female_are_poisson(engine):
    settings = {"orchard.columns": 2000, "host.capacity_mean": 40, "adult.eggs_per_day": 3}
    run = arranged(engine, settings, adults(1, np.arange(2000), female=True, age_days=20)).advance()
    clutches = np.bincount(np.bincount(run.snapshot()["nymph_cell"], minlength=2000))
    assert all(is_binomial(clutches[eggs], 2000, stats.poisson.pmf(eggs, 3)) for eggs in range(8))


@pytest.mark.parametrize(("present", "lays"), [(9, True), (10, False)])
def test_no_female_lays_on_a_full_host(engine, present, lays):
    run = arranged(
        engine, {"host.capacity_mean": 10, "adult.eggs_per_day": 8}, adults(present, female=True, age_days=20)
    )
    assert (daily(run)["eggs_laid"][1] > 0) == lays


def test_shoots_limit_the_nymphs_unless_the_limit_is_lifted(engine):
    def nymphs(per_place):
        settings = {"host.capacity_mean": 101, "adult.eggs_per_day": 50, "host.nymphs_per_place": per_place}
        return daily(arranged(engine, settings, MOTHERS))["nymphs"][1]

    assert nymphs(1.5) == 151
    assert abs(nymphs(float("inf")) - 5000) < 4 * 5000**0.5


def test_adults_fly_with_a_daily_chance_and_land_even_on_a_full_host(engine):
    settings = {
        "orchard.columns": 3,
        "host.capacity_mean": 2000,
        "flight.daily_probability": 0.3,
        "flight.scale_m": 1,
    }
    after = arranged(engine, settings, adults(2000, [0, 1, 2])).advance().adults()[0]
    assert after.sum() == 6000
    assert after[1] > 2400
    settings["orchard.columns"] = 2
    assert is_binomial(arranged(engine, settings, adults(2000)).advance().adults()[0, 1], 2000, 0.3)


def _kernel(shape, origin, scale_m, standing):
    rows, columns = np.indices(shape)
    distance_m = np.hypot(6.5 * (rows - origin[0]), 3.0 * (columns - origin[1]))
    weights = np.exp(-distance_m / scale_m) * (distance_m > 0) * (distance_m <= 5 * scale_m) * standing
    return weights / weights.sum()


def _fits(counts, chances):
    if counts[chances == 0].any():
        return False
    return stats.chisquare(counts[chances > 0], counts.sum() * chances[chances > 0]).pvalue > 1e-4


@pytest.mark.parametrize("standing_share", [1, 0.3])
def test_destinations_fall_off_exponentially_in_metres_within_five_scales(engine, standing_share):
    standing = np.random.default_rng(0).random((5, 12)) < standing_share
    standing[1, 2] = True
    grid = "\n".join("".join("C" if cell else "." for cell in row) for row in standing)
    settings = {"orchard.rows": 5, "orchard.columns": 12, "orchard.map": grid, "host.capacity_mean": 10_000}
    settings |= {"flight.daily_probability": 1, "flight.scale_m": 3, "flight.long_scale_m": 20}

    def landed(long_share):
        return (
            arranged(engine, settings | {"flight.long_share": long_share}, adults(6000, 14))
            .advance()
            .adults()
        )

    short, long = (_kernel((5, 12), (1, 2), scale_m, standing) for scale_m in (3, 20))
    assert _fits(landed(0), short)
    assert _fits(landed(0.3), 0.7 * short + 0.3 * long)
    assert not _fits(landed(0.3), 0.8 * short + 0.2 * long)


def test_flights_find_the_only_hosts_even_at_the_limit_of_their_reach(engine):
    settings = {"orchard.rows": 9, "orchard.columns": 21, "flight.daily_probability": 1}
    grid = np.full((9, 21), ".")
    grid[4, [0, 10, 19]] = "C"
    run = arranged(
        engine, settings | {"orchard.map": "\n".join(map("".join, grid))}, adults(3000, 4 * 21 + 10)
    )
    assert _fits(run.advance().adults(), _kernel((9, 21), (4, 10), 6, grid == "C"))


def test_an_adult_with_no_host_in_reach_stays(engine):
    settings = {"orchard.columns": 2, "flight.daily_probability": 1, "flight.scale_m": 0.5}
    assert arranged(engine, settings, adults(20)).advance().adults().tolist() == [[20, 0]]
