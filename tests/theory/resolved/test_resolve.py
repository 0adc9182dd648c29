import importlib.util
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import cargo_theory as ct
from cargo_theory import microtubule as mt
from cargo_theory.theory.resolved import ConvergenceWarning, resolve

K_ON = np.array([1.0, 3.0, 0.5, 2.0, 4.0, 0.2, 1.5, 2.5])
K_OFF = np.array([2.0, 0.7, 1.0, 3.0, 0.5, 1.2, 0.3, 1.0])


@pytest.fixture(scope="module")
def exact_chain():
    """The chain on every leg's position that also checks the simulator."""
    path = Path(__file__).parents[2] / "simulation" / "conftest.py"
    spec = importlib.util.spec_from_file_location("exact_chain", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.solve_chain


def line(boundary="periodic", k_on=K_ON, k_off=K_OFF):
    return ct.Substrate(k_on, k_off, (0, 4 if boundary == "periodic" else 3.5), 0.5, boundary)


def wavy(legs=5, velocity=0.2, boundary="periodic", flip=1, length=1.0, time=1.0):
    x = np.arange(40 + (boundary != "periodic"))
    k_on, k_off = np.exp(0.8 * np.sin(np.pi * x / 20)), np.exp(0.8 * np.cos(np.pi * x / 10 + 1))
    rates = (k[::flip] / time for k in (k_on, k_off))
    substrate = ct.Substrate(*rates, (0, 8 * length), 0.2 * length, boundary)
    return ct.Model(ct.Cargo(legs, length), substrate, flip * velocity * length / time)


PAIR = ct.Cargo(2, 0.9)
EXACT = {
    "one leg": ct.Model(ct.Cargo(1, 1), line(("edge", "open")), 0.4),
    "periodic": ct.Model(PAIR, line(), -0.4),
    "into an edge": ct.Model(PAIR, line(("edge", "open")), -0.6),
    "between edges": ct.Model(PAIR, line("edge"), 0.3, brownian=0.2),
    "open ends": ct.Model(PAIR, line("open"), 0.3),
    "a gap in k_on": ct.Model(PAIR, line(k_on=K_ON * (K_ON > 1.2)), 0.2),
    "k_off of zero": ct.Model(PAIR, line("edge", k_off=0), 0.5),
    "skewed shape": ct.Model(ct.Cargo(2, 1, shape=lambda u: np.exp(2 * u)), line()),
    "gaussian shape": ct.Model(ct.Cargo(2, 0.4, shape="gaussian"), line("edge")),
    "more events": ct.Model(PAIR, line(), events=[ct.Stepping(0.7, [-0.5, 1.2], [1, 2])]),
    "no reach": ct.Model(ct.Cargo(5, 0), line(("open", "edge")), 0.3),
}


@pytest.mark.parametrize("name", EXACT)
def test_is_exact_where_no_closure_is_needed(name, exact_chain):
    result = resolve(EXACT[name], tolerance=1e-9)
    for variable, exact in exact_chain(EXACT[name]).items():
        np.testing.assert_allclose(result[variable], exact, rtol=1e-6, atol=1e-7, err_msg=variable)


@pytest.mark.parametrize("boundary", ["periodic", "open"])
@pytest.mark.parametrize(("legs", "k_on"), [(4, 1e-4), (6, 1.0), (12, 1e4)])
def test_dwell_time_under_uniform_rates(legs, k_on, boundary):
    model = ct.Model(ct.Cargo(legs, 2), ct.Substrate(k_on, 1, (0, 20), 1, boundary), 0.3)
    exact = np.expm1(legs * np.log1p(k_on)) / (legs * k_on)  # up to 8e42
    assert float(resolve(model, tolerance=1e-7).mean_dwell_time) == pytest.approx(exact, rel=1e-5)


def test_uniform_unbinding_drives_no_drift_even_at_an_edge():
    result = resolve(ct.Model(ct.Cargo(6, 1.5), line("edge", k_off=1)))
    assert abs(result.drift_unbinding).max() < 1e-8 * abs(result.drift_binding).max()


def misfit(theory, run):
    """The worst error over its allowance: the stated accuracy plus four standard errors."""
    dense, ratios = run.density > run.density.max() / 4, []
    for name, accuracy in {"drift": 0.05, "diffusivity": 0.05}.items():
        allowed = accuracy * abs(run[name][dense]).max() + 4 * run[f"{name}_error"]
        ratios.append((abs(theory[name] - run[name]) / allowed)[dense].max())
    for name in ("mean_dwell_time", "mean_residence_time", "mean_carried_distance"):
        allowed = 0.02 * abs(run[name]) + 4 * run[f"{name}_error"]
        ratios.append(abs(theory[name] - run[name]) / allowed)
    allowed = 0.02 * run.density.sum() + run.density_error.sum()
    return max(*ratios, abs(theory.density - run.density).sum() / allowed)


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (ct.plateau_model(velocity=0.1), 300_000),
        (wavy(), 100_000),
        (mt.eb_model(8, 160, length=800), 100_000),
        (mt.eb_model(6, 160, 9, length=320), 5_000),
    ],
)
@pytest.mark.slow
def test_agrees_with_simulation(model, count):
    run = ct.simulate(model, count, seed=1, progress=False)
    assert misfit(resolve(model), run) < 1
    narrower = model.replace(cargo=ct.Cargo(model.cargo.legs, 0.8 * model.cargo.reach))
    assert misfit(resolve(narrower), run) > 1


def test_answers_where_no_dwell_can_be_simulated_to_its_end():
    result = resolve(mt.eb_model(12, 160, 13, length=800))
    assert 1e30 < result.mean_dwell_time < np.inf
    assert np.isfinite(result.drift).all()
    assert ct.tracking(result).tracks


@pytest.mark.parametrize("boundary", ["edge", "open"])
def test_mirror_image(boundary):
    a, b = (resolve(wavy(boundary=boundary, flip=flip), tolerance=1e-8) for flip in (1, -1))
    np.testing.assert_allclose(a.density, b.density[::-1], rtol=1e-5)
    np.testing.assert_allclose(a.drift, -b.drift[::-1], atol=1e-5)


def test_units_do_not_matter():
    a, b = resolve(wavy()), resolve(wavy(length=1e-9, time=1e6))
    np.testing.assert_allclose(a.diffusivity, b.diffusivity * 1e24, rtol=1e-7)
    np.testing.assert_allclose(a.mean_dwell_time, b.mean_dwell_time / 1e6, rtol=1e-7)


def test_sites_that_no_cargo_reaches_are_nan():
    result = resolve(ct.Model(ct.Cargo(1, 1), line("edge"), 1.0), landing=2.0)
    assert (result.drift.isnull() == (result.x < 2)).all()
    assert (result.density[:4] == 0).all()


def test_warns_when_it_has_not_converged():
    with pytest.warns(ConvergenceWarning, match="max_iterations"):
        resolve(wavy(), max_iterations=2)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (ct.Model(ct.Cargo([ct.Legs(1, 1), ct.Legs(1, 0.5)]), line()), "several kinds"),
        (ct.Model(ct.Cargo(2, 1, surface_diffusivity=1), line()), "memory"),
        (ct.Model(PAIR, line(), events=[ct.Stepping(1, 0.5, randomness=0)]), "non-exponential"),
        (ct.Model(PAIR, line("edge"), events=[ct.Stepping(1, 1.0)]), "more than one site"),
        (ct.Model(PAIR, ct.Substrate(1, 1, ((0, 9), (0, 9)), 1)), "2D"),
        (ct.Model(PAIR, line(k_off=K_OFF * (K_OFF > 0.4))), "k_off is 0 at x = 3"),
        (ct.Model(PAIR, line(k_off=0), 1.0), "k_off is 0"),
        (ct.uniform_model(500), "cannot hold 500 legs"),
    ],
)
def test_refuses_by_name(model, name):
    with pytest.raises(ValueError, match=name):
        resolve(model)


@pytest.mark.parametrize("velocity", [0, 0.3])
def test_bare_sites_that_no_leg_can_reach_are_an_edge(velocity):
    def solved(start):
        line = ct.Substrate(
            lambda x: (x >= 0) * (1 + 5 * np.exp(-abs(x) / 15)), 1, (start, 40), 1, ("edge", "open")
        )
        return ct.predict(ct.Model(ct.Cargo(4, 5), line, velocity))

    padded = solved(-25)
    xr.testing.assert_allclose(padded.sel(x=slice(0, None)), solved(0), atol=1e-9)
    assert not padded.density.sel(x=slice(None, -1)).any()


def test_resolve_has_the_defaults_of_predict():
    model = ct.plateau_model(2, spacing=0.5)
    assert resolve(model).settings == ct.predict(model).settings  # each records what it changed
    assert resolve(model, tolerance=1e-3).settings != ct.predict(model).settings
