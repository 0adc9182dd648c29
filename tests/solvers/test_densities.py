"""Fokker-Planck and Langevin against exact solutions, and against each other."""

import numpy as np
import pytest

import cargo_theory as ct

TAU = 2 * np.pi


@pytest.mark.parametrize("tensor", [(1, 0.5, 0.7), (1, -1.5, 3)])
def test_an_anisotropic_wave_converges_at_second_order(tensor):
    errors = []
    for n in (24, 48):
        result = ct.fokker_planck(
            drift=(0.5, -0.2), diffusivity=tensor, extent=[(0, TAU)] * 2, spacing=TAU / n,
            initial=lambda x, y: 1 + np.cos(x + y), times=[0.3],
        )  # fmt: skip
        decay = np.exp(-0.3 * (tensor[0] + 2 * tensor[1] + tensor[2]))
        exact = 1 + decay * np.cos(result.x + result.y - 0.09)
        errors.append(float(abs(result.density - exact).max()))
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("loss", [0, 1e-40])
def test_the_ito_density_is_one_over_d_however_slow_the_loss(planar, loss):
    result = ct.fokker_planck(
        diffusivity=lambda x, *_: 2 + np.sin(x), loss=loss, spacing=TAU / 32,
        extent=[(0, TAU)] * 2 if planar else (0, TAU),
    )  # fmt: skip
    product = result.density * (2 + np.sin(result.x))
    np.testing.assert_allclose(product, 3**0.5 / TAU ** (1 + planar), rtol=1e-8)
    assert float(result.mean_residence_time) == pytest.approx(1 / loss if loss else np.inf)


@pytest.mark.parametrize("planar", [False, True])
def test_separate_traps_are_weighed_by_their_loss(planar):
    def pull(x, *_):
        return -np.sign(np.round(np.sin(2 * x), 9))

    result = ct.fokker_planck(
        drift=(pull, 0) if planar else pull, diffusivity=1e-4, spacing=TAU / 16,
        loss=lambda x, *_: np.where(np.cos(x) > 0, 1e-40, 3e-40),
        extent=[(0, TAU)] * 2 if planar else (0, TAU),
    )  # fmt: skip
    np.testing.assert_allclose(result.density[0] / result.density[8], 3, rtol=1e-6)


def test_open_ends_give_the_exact_exit_time_and_split():
    result = ct.fokker_planck(
        diffusivity=2, extent=(0.005, 0.995), spacing=0.01, boundary="open", landing=0.255
    )
    assert float(result.mean_residence_time) == pytest.approx(0.255 * 0.745 / 4, rel=1e-3)
    np.testing.assert_allclose(result.outflow[[0, -1]], [0.745, 0.255])


@pytest.mark.parametrize("diffusivity", [0, 1e-5])
def test_strong_drift_keeps_mass_sign_and_speed(diffusivity):
    result = ct.fokker_planck(
        drift=1, diffusivity=diffusivity, extent=(0, 10), spacing=0.05, initial=1, times=[0, 1, 3]
    )
    assert result.density.min() >= 0
    np.testing.assert_allclose(result.density.sum("x") * 0.05, 1, rtol=1e-10)
    np.testing.assert_allclose((result.density * result.x).sum("x") * 0.05, [1, 2, 4], rtol=1e-4)


def test_landing_and_loss_fill_the_line():
    result = ct.fokker_planck(
        diffusivity=1, loss=2, landing=0.5, extent=(0, 1), spacing=0.1, times=[0.5, 9]
    )
    exact = (1 - np.exp(-2 * result.time)) / 2
    np.testing.assert_allclose(result.density.sum("x") * 0.1, exact, rtol=1e-4)


def test_walkers_follow_ito_and_not_stratonovich():
    run = ct.langevin(
        diffusivity=lambda x: 2 + np.sin(x), extent=(0, TAU), spacing=TAU / 40,
        dt=0.002, duration=40, n_walkers=200, seed=1,
    )  # fmt: skip
    for power, agrees in ((1, True), (0.5, False)):
        exact = (2 + np.sin(run.x)) ** -power
        score = (run.density - exact / exact.mean() / TAU) / run.density_error
        assert (abs(score).max() < 4.5) == agrees


def test_correlated_noise_gives_the_exact_covariance():
    options = {"drift": lambda x, y: (-x, -y), "diffusivity": (1, 0.6, 0.8), "boundary": "edge"}
    options |= {"extent": [(-5, 5)] * 2, "spacing": 0.1, "landing": (0, 0)}
    steady = ct.fokker_planck(**options)
    moment = (steady.density * steady.x * steady.y).sum() * 0.01
    assert float(moment) == pytest.approx(0.6, rel=0.01)
    run = ct.langevin(**options, dt=0.01, duration=5, n_walkers=10_000, seed=1)
    error = (2 / 10_000) ** 0.5
    np.testing.assert_allclose(
        np.cov(run.final_x, run.final_y), [[1, 0.6], [0.6, 0.8]], atol=4 * error
    )


def test_both_solvers_agree_on_a_model_and_can_be_repeated():
    model = ct.plateau_model()
    steady = ct.fokker_planck(model, landing="uniform")
    run = ct.langevin(model, landing="uniform", dt=0.02, duration=500, n_walkers=200, seed=1)
    assert float((((run.density - steady.density) / run.density_error) ** 2).mean()) < 2
    assert ct.rerun(run).equals(run)
    assert ct.rerun(steady).equals(steady)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"diffusivity": -1}, "diffusivity"),
        ({"drift": np.nan}, "drift"),
        ({"times": [2, 1]}, "increasing"),
        ({"times": [1e30]}, "steady state"),
        ({"extent": [(0, 1)] * 2, "diffusivity": (1, 2, 1)}, "xy"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        ct.fokker_planck(**{"diffusivity": 1, "extent": (0, 1), "spacing": 0.1} | options)
