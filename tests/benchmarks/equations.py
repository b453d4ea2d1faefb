"""Speed of the equation models: `python -m tests.benchmarks.equations`."""

import time

import numpy as np
from scipy.integrate import solve_ivp

from ode_models import HlbCompartments, Lattice, latin_hypercube

TIMES = np.linspace(0, 60, 121)


def timed(work):
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def loop(samples, method, tolerance):
    """One `solve_ivp` a run, with a right-hand side on plain floats so that the loop is not handicapped."""
    runs = []
    for sample in samples:
        model = HlbCompartments(**sample)
        rates = (
            model.inoculation_rate,
            model.acquisition_rate,
            model.incubation_months,
            model.psyllid_mortality,
        )
        options = {"args": rates, "rtol": tolerance, "atol": tolerance / 1000}
        runs.append(solve_ivp(derivative, (0, TIMES[-1]), [0, 0, 1], method, TIMES, **options).y)
    return np.stack(runs, axis=1)


def derivative(_, state, inoculation, acquisition, incubation, mortality):
    incubating, symptomatic, infective = state.tolist()
    infected = incubating + symptomatic
    return (
        inoculation * infective * (1 - infected) - incubating / incubation,
        incubating / incubation,
        acquisition * (1 - infective) * infected - mortality * infective,
    )


def ensembles():
    model = HlbCompartments()
    latin_hypercube(model, runs=10)  # loads SciPy's sampler
    ensemble, seconds = timed(lambda: latin_hypercube(model, runs=1000, times=TIMES))
    samples = ensemble.samples.to_dict("records")
    exact = loop(samples, "DOP853", 3e-14)
    error = np.abs(np.array([ensemble.values[name] for name in model.states]) - exact).max()
    print(f"1,000 Latin hypercube runs: {seconds:.3f} s, largest error {error:.1e}")
    for method in ("RK45", "DOP853", "LSODA"):
        # The loosest tolerance at which this method is as accurate, judged on a tenth of the runs.
        for tolerance in 10 ** np.arange(-7, -13, -0.5):
            if np.abs(loop(samples[:100], method, tolerance) - exact[:, :100]).max() <= error:
                break
        values, loop_seconds = timed(lambda: loop(samples, method, tolerance))  # noqa: B023
        print(
            f"  loop over solve_ivp, {method}: {loop_seconds:.2f} s, largest error "
            f"{np.abs(values - exact).max():.1e}; {loop_seconds / seconds:.0f} times slower (target: 20)"
        )


def lattices():
    for movement in ("diffusion", "local-taxis", "neighbour-taxis"):
        solution, seconds = timed(Lattice(size=100, threshold=0.3, movement=movement).solve)
        steps = len(solution.trajectory) - 1
        print(f"100 × 100 lattice, {steps:,} steps, IPM, {movement}: {seconds:.1f} s (target: 10 s)")


if __name__ == "__main__":
    print("Times are CPU time.")
    ensembles()
    lattices()
