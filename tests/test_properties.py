"""Symmetries and conservation laws, on models drawn at random (the same ones in every run)."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cargo_theory as ct

SITES = 24
METHODS = pytest.mark.parametrize("method", ["simulate", "local", "resolved"])
SYSTEMS = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 1000),
        "legs": st.integers(2, 4),
        "reach": st.sampled_from([1.0, 2.5, 3.0]),
        "velocity": st.sampled_from([0.2, 0.0, -0.3]),
        "ends": st.sampled_from([("periodic",) * 2, ("edge", "open"), ("edge", "edge")]),
    }
)
few = settings(max_examples=6, derandomize=True, deadline=None, database=None)


def solve(method, system, *, sign=1, shift=0.0, roll=0, length=1.0, time=1.0):
    """The system after a reflection, a translation or a change of units."""
    rng = np.random.default_rng(system["seed"])
    waves = np.sin(2 * np.pi * (np.arange(SITES) / SITES + rng.random((2, 1))))
    rates = np.exp(rng.uniform(0.3, 0.7, (2, 1)) * waves) / time
    k_on, k_off = np.roll(rates, roll, axis=1)[:, ::sign]
    extent = length * (shift + np.array([0, SITES - (system["ends"][0] != "periodic")]))
    substrate = ct.Substrate(k_on, k_off, extent, length, system["ends"][::sign])
    cargo = ct.Cargo(system["legs"], system["reach"] * length)
    model = ct.Model(cargo, substrate, sign * system["velocity"] * length / time)
    if method == "simulate":
        return ct.simulate(model, 40_000, seed=system["seed"], progress=False)
    return ct.predict(model, method, check_accuracy=False)


def alike(a, b, change=lambda values: values, sign=1, length=1.0, time=1.0):
    """Whether b is a, transformed: within 5 errors if simulated, otherwise to one in 10,000."""
    units = {
        "drift": sign * length / time,
        "diffusivity": length**2 / time,
        "density": 1 / length,
        "mean_bound_legs": 1,
        "mean_dwell_time": time,
    }
    for name, unit in units.items():

        def both(name, unit=unit):
            return change(np.atleast_1d(a[name].values)), b[name].values / unit

        first, second = both(name)
        allowed = 5 * np.hypot(*both(f"{name}_error")) if "visits" in a else 1e-4 * abs(first).max()
        if not (abs(first - second) <= allowed).all():
            return False
    return True


@METHODS
@few
@given(system=SYSTEMS)
def test_mirror(method, system):
    a, b = solve(method, system), solve(method, system, sign=-1)
    assert alike(a, b, np.flip, sign=-1)
    assert not alike(a, b, np.flip)


@METHODS
@few
@given(system=SYSTEMS, shift=st.floats(-1e4, 1e4), roll=st.integers(4, SITES - 4))
def test_translation(method, system, shift, roll):
    assert alike(solve(method, system), solve(method, system, shift=shift))
    ring = system | {"ends": ("periodic",) * 2}
    a, b = solve(method, ring), solve(method, ring, roll=roll)
    assert alike(a, b, lambda values: np.roll(values, roll))
    assert not alike(a, b)


@METHODS
@few
@given(system=SYSTEMS, length=st.sampled_from([8e-9, 3e9]), time=st.sampled_from([1e-9, 7e8]))
def test_units(method, system, length, time):
    a, b = solve(method, system), solve(method, system, length=length, time=time)
    assert alike(a, b, length=length, time=time)
    assert not alike(a, b, length=length, time=1.2 * time)


@METHODS
@few
@given(system=SYSTEMS)
def test_conservation(method, system):
    result = solve(method, system)
    assert (result.density >= 0).all() and float(result.density.sum()) == pytest.approx(1)
    assert ((result.mean_bound_legs >= 1) & (result.mean_bound_legs <= system["legs"])).all()
    parts = result.drift_binding + result.drift_unbinding + result.drift_stepping
    np.testing.assert_allclose(parts, result.drift, atol=1e-12)
    if method == "simulate":  # every jump is counted once per site and once per cargo
        moved = (result.drift * result.density).sum() * result.dwell_time.sum()
        assert float(moved) == pytest.approx(float(result.displacement_x.sum()), rel=1e-6)


def on_a_plane(method, seed, turned):
    """A random, unevenly spaced plane; or the same after a quarter turn, (x, y) -> (-y, x)."""
    k_on, k_off = np.random.default_rng(seed).uniform(0.5, 2, (2, 7, 5))
    if turned:
        plane = ((-6, 0), (0, 7)), (1.5, 1), (("open", "edge"), "periodic")
        substrate, velocity = ct.Substrate(np.rot90(k_on), np.rot90(k_off), *plane), (0.1, 0.3)
    else:
        plane = ((0, 7), (0, 6)), (1, 1.5), ("periodic", ("edge", "open"))
        substrate, velocity = ct.Substrate(k_on, k_off, *plane), (0.3, -0.1)
    model = ct.Model(ct.Cargo(3, 2.3), substrate, velocity)
    if method == "simulate":
        return ct.simulate(model, 40_000, seed=seed, progress=False)
    return ct.predict(model, method, check_accuracy=False)


@pytest.mark.parametrize("method", ["simulate", "local"])
@few
@given(seed=st.integers(0, 1000))
def test_a_quarter_turn_of_a_plane(method, seed):
    a, b = (on_a_plane(method, seed, turned) for turned in (False, True))

    def turns_into(before, after, sign):
        allowed = 1e-9
        if method == "simulate":
            allowed = 5 * np.hypot(np.rot90(a[f"{before}_error"]), b[f"{after}_error"])
        return (abs(sign * np.rot90(a[before]) - b[after]) <= allowed).all()

    assert turns_into("density", "density", 1) and turns_into("diffusivity_xx", "diffusivity_yy", 1)
    assert turns_into("drift_x", "drift_y", 1) and turns_into("drift_y", "drift_x", -1)
    assert turns_into("diffusivity_xy", "diffusivity_xy", -1)
    assert not turns_into("drift_y", "drift_x", 1)
