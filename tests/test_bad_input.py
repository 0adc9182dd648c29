"""The public entries, given the input that a user gives by mistake."""

import numpy as np
import pytest

import cargo_theory as ct
from cargo_theory.microtubule import eb_model


def substrate(k_on=1.0, k_off=1.0, extent=(0, 10), spacing=0.5, boundary="periodic"):
    return ct.Substrate(k_on, k_off, extent, spacing, boundary)


def model(legs=2, reach=1.0, velocity=0.1, **options):
    return ct.Model(ct.Cargo(legs, reach), substrate(**options), velocity)


RUNS = {
    "simulate": lambda m, **o: ct.simulate(m, 2000, seed=1, progress=False, **o),
    "local": lambda m, **o: ct.predict(m, "local", **o),
    "resolved": lambda m, **o: ct.predict(m, "resolved", **o),
    "sweep": lambda m, **o: ct.sweep(lambda i: m, {"i": [0]}, seed=1, progress=False, **o),
}
ENTRIES = RUNS | {
    "paper": lambda m, **o: ct.predict(m, "paper", **o),
    "fokker_planck": lambda m, **o: ct.fokker_planck(m, **o),
    "langevin": lambda m, **o: ct.langevin(m, dt=0.01, duration=1, **o),
    "fewest_legs": lambda m, **o: ct.fewest_legs(m, **o),
    "smallest_width": lambda m, **o: ct.smallest_width(m, **o),
    "greatest_speed": lambda m, **o: ct.greatest_speed(m, **o),
}
REFUSED = (ValueError, TypeError)


@pytest.mark.parametrize("name", ["k_on", "k_off"])
@pytest.mark.parametrize(
    "rate", [np.nan, np.inf, -1, [1, 2], np.ones((20, 2)), "1", 1j, lambda x: np.sqrt(x - 1)]
)
def test_bad_rates(name, rate):
    for attempt in (
        lambda: substrate(**{name: rate}),
        lambda: ct.uniform_model(**{name: rate}),
        lambda: ct.Model(ct.Cargo([ct.Legs(2, 1, **{name: rate})]), substrate()),
    ):
        with pytest.raises(REFUSED, match=name):
            attempt()


@pytest.mark.parametrize("legs", [2.5, 0, -1, np.nan, "4", True, None, 10**9])
@pytest.mark.parametrize("entry", [ct.Cargo, ct.Legs, eb_model])
def test_bad_legs(entry, legs):
    with pytest.raises(REFUSED, match="legs"):
        entry(legs, 100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reach": 6}, "reach"),
        ({"reach": -1}, "reach"),
        ({"reach": 1e12, "boundary": "edge"}, "limit"),
        ({"spacing": 1e-12}, "limit"),
        ({"extent": ((0, 1e5), (0, 1e5))}, "limit"),
        ({"extent": (10, 0)}, "backwards"),
        ({"velocity": np.nan}, "velocity"),
        ({"boundary": ("periodic", "edge")}, "boundary"),
    ],
)
def test_bad_geometry(options, message):
    with pytest.raises(REFUSED, match=message):
        model(**options)


@pytest.mark.parametrize("entry", ENTRIES)
def test_nowhere_to_land_and_no_model(entry):
    with pytest.raises(ValueError, match="nowhere to land"):
        ENTRIES[entry](model(k_on=0))
    for landing in (lambda x: 0 * x, 99.0, np.nan, "anywhere", [1, 2, 3], lambda x: -x):
        with pytest.raises(REFUSED, match="land"):
            ENTRIES[entry](model(), landing=landing)
    with pytest.raises(REFUSED, match="[Mm]odel"):
        ENTRIES[entry](substrate())


@pytest.mark.parametrize("entry", RUNS)
def test_a_stretch_without_binding_works(entry):
    result = RUNS[entry](model(k_on=lambda x: 1.0 * (x < 5)))
    assert float(result.density.sum()) * 0.5 == pytest.approx(1)
    assert 1 < result.mean_dwell_time.item() < 1.5  # one leg alone, and k_on = 1 everywhere


@pytest.mark.parametrize("entry", RUNS)
def test_no_unbinding_says_why_not(entry):
    with pytest.raises((ValueError, ct.EndlessRunError), match="k_off"):
        RUNS[entry](model(legs=1, k_off=0, velocity=0))


@pytest.mark.parametrize(
    "options",
    [{"n_cargo": 1e12}, {"n_cargo": 2.5}, {"seed": -1}, {"max_time": np.nan}, {"tracks": 10**9}],
)
def test_bad_settings(options):
    with pytest.raises(REFUSED, match=next(iter(options))):
        ct.simulate(model(), **options)


@pytest.mark.parametrize("name", ["tracking", "fixed_points", "model_of", "rerun"])
def test_a_model_is_not_a_result(name):
    with pytest.raises(REFUSED, match="result"):
        getattr(ct, name)(model())


@pytest.mark.parametrize(
    "grid",
    [
        {},
        [1],
        {"legs": 4},
        {"legs": []},
        {"legs": [2, 2]},
        {"legs": [np.nan]},
        {"a": range(10**12)},
    ],
)
def test_bad_grids(grid):
    with pytest.raises(REFUSED, match="grid"):
        ct.sweep(model, grid)
