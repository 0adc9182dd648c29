import numpy as np
import pytest
from scipy import linalg, stats

import cargo_theory as ct


def survival(legs, k_on, times):
    n = np.arange(1, legs + 1)
    up = (legs - n) * k_on
    rates, modes = linalg.eig(np.diag(-up - n) + np.diag(up[:-1], -1) + np.diag(n[1:], 1))
    amplitudes = modes.sum(axis=0) * linalg.inv(modes)[:, 0]
    return (np.exp(np.outer(times, rates)) @ amplitudes).real


@pytest.mark.parametrize("legs", [1, 2, 4])
def test_dwell_distribution(legs):
    dwell = ct.simulate(ct.uniform_model(legs), 100_000, seed=2).dwell_time.values
    assert stats.kstest(dwell, lambda t: 1 - survival(legs, 1, t)).pvalue > 1e-4
    assert stats.kstest(dwell, lambda t: 1 - survival(legs, 1, 1.04 * t)).pvalue < 1e-4


REFERENCE = {  # an independent implementation, 12 million cargo
    0.0: {"dwell": 5.540, "drift": [0.239, -0.131, -0.241], "D": 0.124, "density": 0.113},
    0.1: {"dwell": 5.345, "drift": [0.349, -0.027, -0.125], "D": 0.130, "density": 0.093},
}


@pytest.mark.parametrize("velocity", REFERENCE)
def test_reference_values_on_the_plateau(velocity):
    run = ct.simulate(ct.plateau_model(velocity=velocity), 1_000_000, seed=3, landing="uniform")
    flanks, middle = run.sel(x=[-2.2, 1.5, 2.2], method="nearest"), run.sel(x=0, method="nearest")

    def agrees(reference):
        return all(
            (abs(where[name] - reference[key]) < 4 * np.hypot(where[f"{name}_error"], error)).all()
            for where, name, key, error in [
                (run, "mean_dwell_time", "dwell", 0.003),
                (flanks, "drift", "drift", 0.002),
                (middle, "diffusivity", "D", 0.0003),  # the rounding of three decimals
                (middle, "density", "density", 0.0003),
            ]
        )

    assert agrees(REFERENCE[velocity])
    assert not agrees(REFERENCE[0.1 - velocity])


def test_mean_dwell_allows_for_max_time(misfit):
    run = ct.simulate(ct.uniform_model(6), 200_000, seed=4, max_time=8)
    assert run.dwell_time.max() == 8 and (run.censored == (run.dwell_time == 8)).all()
    assert misfit(run, {"mean_dwell_time": 63 / 6}) < 1
    assert misfit(run, {"mean_dwell_time": float(run.dwell_time.mean())}) > 1


def test_mean_dwell_allows_for_open_ends(misfit):
    model = ct.Model(ct.Cargo(6, 1), ct.Substrate(1, 1, (0, 4), 0.1, "open"), 0.2)
    run = ct.simulate(model, 200_000, seed=4)
    assert run.censored.mean() > 0.3
    assert misfit(run, {"mean_dwell_time": 63 / 6, "mean_carried_distance": 0}) < 1
    assert misfit(run, {"mean_residence_time": 63 / 6}) > 1


def test_records_over_time_and_of_the_legs(misfit):
    times = np.linspace(0.5, 5, 6)
    model = ct.uniform_model(2, reach=0.3)
    run = ct.simulate(model, 200_000, seed=5, times=times, leg_distribution=True)
    # The second leg binds evenly within three sites of the first, so Q = u^2 / 2.
    offsets = np.bincount(np.arange(-3, 4) // 2 + 9, minlength=19) / 7
    pair = (offsets + offsets[::-1]) / 2 / 0.1
    expected = {
        "survival": survival(2, 1, times),
        "pooled_spread": [0, 0.1**2 * 4 / 2],
        "pooled_leg_distribution": [np.eye(19)[9] / 0.1, pair],
    }
    assert misfit(run, expected) < 1
    assert misfit(run, {"pooled_spread": [0, 0.3**2 / 3 / 2]}) > 1


@pytest.mark.slow
def test_error_bars_have_their_coverage():
    model = ct.Model(ct.Cargo(3, 1), ct.Substrate(1, 1, (0, 5), 1))
    runs = [ct.simulate(model, 2_000, seed=seed, threads=1) for seed in range(150)]
    for name, truth in [("mean_dwell_time", 7 / 3), ("drift", 0), ("density", 0.2)]:
        z = np.array([np.ravel((r[name] - truth) / r[f"{name}_error"])[0] for r in runs])
        assert stats.binomtest(int((abs(z) < 1).sum()), len(z), 0.683).pvalue > 1e-3
        assert stats.binomtest(int((abs(z) < 0.5).sum()), len(z), 0.683).pvalue < 1e-3


@pytest.mark.parametrize("stages", [2, 4])
def test_stepping_with_gamma_waits(stages, misfit):
    """A stationary renewal process has Var N = rate t / k + (1 - 1/k^2) / 6 at late times."""
    stepper = ct.Stepping(2.0, 1.0, randomness=1 / stages)
    model = ct.Model(ct.Cargo(1, 0), ct.Substrate(1, 0, (0, 4), 1), events=[stepper])
    with pytest.warns(ct.SamplingWarning):
        run = ct.simulate(model, 200_000, seed=6, max_time=3, times=[3])
    assert misfit(run, {"msd": 36 + 6 / stages + (1 - stages**-2) / 6, "drift": 2}) < 1
    assert misfit(run, {"msd": 36 + 6}) > 1


def test_clockwork_steps():
    stepper = ct.Stepping(2.0, 1.0, randomness=0)
    model = ct.Model(ct.Cargo(1, 0), ct.Substrate(1, 0, (0, 4), 1), events=[stepper])
    with pytest.warns(ct.SamplingWarning):
        assert (ct.simulate(model, 1000, seed=6, max_time=3).displacement_x == 6).all()


def test_legs_that_never_forget_rebind_where_they_were():
    model = ct.uniform_model(2).replace(cargo=ct.Cargo(2, 1, surface_diffusivity=0))
    run = ct.simulate(model, 50, seed=7, tracks=50)
    places = run.track_leg_x.groupby(run.track_cargo)
    assert run.n_events > 150
    assert np.nanmax(places.max() - places.min()) == 0


def test_one_row_of_a_plane_drifts_as_a_line_does_once_k_on_is_rescaled(misfit):
    line = ct.plateau_model(2)

    def row(scale):
        k_on, extent = scale * line.substrate.k_on[:, None], ((-20, 20), (0, 0))
        return ct.Model(line.cargo, ct.Substrate(k_on, 1.0, extent, 0.1, ("periodic", "edge")))

    def gap(model):
        run = ct.simulate(model, 250_000, seed=1, landing="uniform").squeeze().sel(x=exact.x)
        return misfit(run, {"drift_x": exact.values})

    exact = ct.predict(line, landing="uniform").drift.sel(x=slice(-4, 4))  # for two legs
    disc = row(1).windows[0]
    assert gap(row(1 / disc[:, disc.shape[1] // 2].sum())) < 1 < gap(row(1))
