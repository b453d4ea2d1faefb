"""Score forecasts against the truth, beside two baselines that are trained on other simulated orchards."""

import numpy as np
import pandas as pd
from scipy.special import expit

from hlb_abm.report.style import new_figure

METHODS = {"forecast": "Forecast", "distance": "Distance to the nearest", "uniform": "Uniform guess"}
RESAMPLES = 2000


def features(trees, with_distance):
    """What a uniform guess may know: the count found and its growth. The other baseline adds distance."""
    found = np.log((trees["found"] + 1) / 60)
    orchard = [
        np.ones(len(trees)),
        found,
        found**2,
        np.log((trees["found"] + 1) / (trees["found_before"] + 1)),
    ]
    if not with_distance:
        return np.column_stack(orchard)
    distance = np.log(trees["distance_m"] / 15)
    return np.column_stack([*orchard, *(distance * term for term in orchard), distance**2, distance**3])


def fit_logistic(design, outcome):
    weights, ridge = np.zeros(design.shape[1]), 0.1 * np.eye(design.shape[1])
    for _ in range(12):
        chance = expit(design @ weights)
        curvature = (design.T * (chance * (1 - chance))) @ design + ridge
        weights += np.linalg.solve(curvature, design.T @ (outcome - chance) - ridge @ weights)
    return weights


def add_baselines(scored, training):
    """Each case has its own regressions, so the baselines know more of the truth than the forecast does."""
    for case, trees in scored.groupby("case"):
        known = training[training["case"] == case]
        for name in ("uniform", "distance"):
            weights = fit_logistic(features(known, name == "distance"), known["infected"].to_numpy(float))
            scored.loc[trees.index, name] = expit(features(trees, name == "distance") @ weights)
    scored["true_share"] = scored.groupby("seed")["infected"].transform("mean")


def by_orchard(scored):
    groups = scored.groupby("seed")
    orchards = groups.first().assign(hidden=groups["infected"].sum())
    for name in (*METHODS, "true_share"):
        orchards[name] = ((scored[name] - scored["infected"]) ** 2).groupby(scored["seed"]).mean()
    for name in ("hidden", "next_year"):
        orchards[f"{name}_covered"] = orchards[name].between(
            orchards[f"{name}_low"], orchards[f"{name}_high"]
        )
    return orchards


def score_line(orchards):
    line = {"orchards": len(orchards), **orchards[[*METHODS, "true_share"]].mean()}
    gain = orchards["distance"] - orchards["forecast"]
    line |= {"gain_on_distance": gain.mean(), "standard_error": gain.sem()}
    line |= {name: orchards[f"{name}_covered"].sum() for name in ("hidden", "next_year")}
    line["median_error"] = (orchards["hidden_median"] / orchards["hidden"] - 1).abs().median()
    line["bias"] = orchards["hidden_median"].sum() / orchards["hidden"].sum() - 1
    return line


def reliability(scored):
    """Trees of one orchard err together, so the intervals come from resampling whole orchards."""
    tenth = (scored["forecast"] * 10).astype(int).clip(upper=9)
    cells = scored.groupby(["seed", tenth])["infected"]
    infected, trees = (table.unstack(fill_value=0).to_numpy() for table in (cells.sum(), cells.size()))
    picks = np.random.default_rng(0).integers(len(trees), size=(RESAMPLES, len(trees)))
    with np.errstate(invalid="ignore"):
        shares = infected[picks].sum(axis=1) / trees[picks].sum(axis=1)
    low, high = np.nanquantile(shares, (0.025, 0.975), axis=0)
    groups = scored.groupby(tenth.rename("tenth"))
    table = groups.agg(trees=("seed", "size"), forecast=("forecast", "mean"), infected=("infected", "mean"))
    return table.assign(low=low, high=high)


def validation_figure(table, orchards):
    figure, (left, right) = new_figure(1, 2, (9, 4.2))
    left.plot((0, 1), (0, 1), color="#999999", linewidth=1)
    errors = (table["infected"] - table["low"], table["high"] - table["infected"])
    left.errorbar(table["forecast"], table["infected"], errors, fmt="o", capsize=3)
    left.set(xlabel="Forecast probability", ylabel="Share really infected", title="Trees that look healthy")
    right.plot((0, 800), (0, 800), color="#999999", linewidth=1)
    for covered, label in ((True, "90% interval holds the truth"), (False, "It does not")):
        some = orchards[orchards["hidden_covered"] == covered]
        errors = (some["hidden_median"] - some["hidden_low"], some["hidden_high"] - some["hidden_median"])
        right.errorbar(some["hidden"], some["hidden_median"], errors, fmt=".", elinewidth=0.6, label=label)
    right.set(xlabel="True hidden total", ylabel="Forecast hidden total", title="Orchards")
    right.legend(frameon=False, loc="lower right")
    return figure


def report(scored, training, figure_path):
    add_baselines(scored, training)
    orchards = by_orchard(scored)
    bands = pd.cut(orchards["visible"], (0.02, 0.08, 0.14, 0.2))
    groups = [*orchards.groupby("case"), *orchards.groupby(bands, observed=True), ("all", orchards)]
    print("Brier scores (target: the forecast's is the lowest), and 90% intervals that hold the truth")
    print(pd.DataFrame({str(name): score_line(group) for name, group in groups}).T.round(4).to_string())
    table = reliability(scored)
    print(f"\nReliability (target: infected = forecast)\n{table.round(3).to_string()}")
    other = orchards[orchards["case"] == "other speed"]
    correlation = np.corrcoef(np.log(other[["speed", "speed_median"]].T))[0, 1]
    print(f"\nCorrelation of the true and estimated log speeds: {correlation:.2f}")
    if figure_path:
        validation_figure(table, orchards).savefig(figure_path)
