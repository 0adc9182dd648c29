"""For each public function, one call, and another value for each of its arguments.

Values that are slow to make are given as `Lazy`. A test runs in a folder that holds `FILES`.
"""

import threading
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import xarray as xr
from molecules import kymograph
from scipy.stats import exponnorm
from values import Lazy, given, kept, refused, same
from views import System, View

import cargo_theory as ct
from cargo_theory import microtubule as mt


def drifting(speed, rate=1):
    line = ct.Substrate(lambda x: 9 * rate * np.exp(-x / 6), 1, (0, 20), 1, ("edge", "open"))
    return ct.Model(ct.Cargo(2, 5), line, speed)


def stopped():
    (event := threading.Event()).set()
    return event


PLAIN, OTHER, RING = (
    System(g, False, i).model(View()) for i, g in enumerate(["tip", "tip", "ring"])
)
SPRINGS, OTHER_SPRINGS = (System("tip", True, i).model(View()) for i in (0, 1))
FLAT, OTHER_FLAT = ct.uniform_model(3, spacing=0.5), ct.uniform_model(4, spacing=0.5)
FINE = mt.eb_model(3, 96, length=300, spacing=0.8)
THEORY, OTHER_THEORY = kept(lambda: ct.predict(PLAIN)), kept(lambda: ct.predict(OTHER))
RUN = kept(lambda: ct.simulate(PLAIN, 3000, seed=1, tracks=3, leg_distribution=True))
OTHER_RUN = kept(lambda: ct.simulate(PLAIN, 3000, seed=2, tracks=3, leg_distribution=True))
SWEEP = kept(lambda: ct.sweep(ct.plateau_model, {"legs": [2, 3]}, n_cargo=50, seed=1))
OTHER_SWEEP = kept(lambda: ct.sweep(ct.plateau_model, {"legs": [2, 3]}, n_cargo=50, seed=2))
TUBE, OTHER_TUBE = (
    kept(lambda q=q: ct.predict(mt.eb_model(2, 32, q, protofilaments=4, length=80), **UNCHECKED))
    for q in (6, 7)
)
UNCHECKED = {"check_accuracy": False}
LEGS, OTHER_LEGS = np.ones((PLAIN.cargo.legs, 11)), np.ones((PLAIN.cargo.legs, 5))
FASTER = mt.EBParameters(eb_radius=3, microtubule_radius=14, tip_binding=9)
X = 80.0 * np.arange(50)
LIGHT = 100 + 1e5 * exponnorm.pdf(X - 900, 2, scale=150) + np.random.default_rng(1).normal(0, 2, 50)
COMET, OTHER_COMET = (kept(lambda f=f: mt.fit_comet(f * X, LIGHT)) for f in (1, 1.5))
FILM = kymograph(1, frames=250)
GROWING = kept(lambda: mt.fit_kymograph(FILM.image, **FILM.calibration))
AXES = Lazy(lambda: plt.subplots(figsize=(3, 3))[1])
GRID = xr.DataArray([[1.0, 2], [3, 4]], {"a": [1, 2], "b": [1, 2]})
SCAN = pd.DataFrame({"x": X, "Gray_Value": LIGHT, "position": 2 * X, "other": LIGHT[::-1]})
RATES = "x (nm);k_on;k_off;far;more\n" + "".join(f"{i};1,{i}5;2;{2 * i};3\n" for i in range(8))
FILES = {"rates.csv": RATES, "scan.csv": SCAN.to_csv(index=False), "bare.csv": "0,1,2\n7,2,2\n"}

PROGRESS = {"progress": same(True)}
SEARCH = PROGRESS | {"distance": 6.0, "margin": 0.5, "landing": "tip"}
VERDICT = {
    "result": OTHER_THEORY,
    "smooth": 9,
    "sigmas": given(40, result=RUN),
    "margin": 30,
}
COEFFICIENTS = {"drift": 0.3, "diffusivity": 1, "extent": (0, 4), "spacing": 0.5, "loss": 0.2}
TRANSPORT = {
    "system": refused(FLAT),
    "drift": -0.3,
    "diffusivity": 2,
    "extent": (0, 5),
    "spacing": 0.25,
    "boundary": "periodic",
    "landing": 1.0,
    "loss": lambda x: x,
    "check_accuracy": given(False, system=RING, **dict.fromkeys([*COEFFICIENTS, "boundary"], ...)),
}
RESOLVE = {
    "tolerance": 0.1,
    "max_iterations": 1,
    "closure": "product",
    "coarsen": given(False, model=FINE),
}
RATE_PAIR = {"legs": 3, "k_on": 2, "k_off": 1}, {"legs": 4, "k_on": 3, "k_off": 2}
MECHANICS = {
    "shape": "gaussian",
    "detachment_force": given(3, shape="elastic"),
    "sliding": given(100, shape="elastic"),
}
END = MECHANICS | {
    "legs": 4,
    "width": 90,
    "length": 320,
    "spacing": 4,
    "load": given(0.1, shape="elastic"),
    "thermal_energy": given(4.1, shape="elastic"),
}
READING = {"decimal": refused("."), "encoding": refused("utf-16"), "sheet": refused("a")}
TABLE = READING | {
    "spacing": 0.5,
    "boundary": "open",
    "x": "far",
    "k_on": "more",
    "k_off": 7,
    "extent": (1, 5),
    "peak_k_on": 9,
    "background": given(0.5, peak_k_on=9),
    "max_gap": refused(0.5),
    "length_unit": refused("µm"),
    "file_unit": refused("µm"),
    "pixel_size": given(2, path="bare.csv"),
    "path": "bare.csv",
}
OPTIONS = {"length_unit": None, "decimal": None, "encoding": None, "sheet": None}
HEAT = {
    "m": 0,
    "pde": lambda x, t, u, dudx: (1, dudx, 0),
    "initial": lambda x: x * x,
    "boundary": lambda *_: (0, 1, 0, 1),
    "x": np.linspace(1, 2, 6),
    "t": [0, 0.05, 0.1],
}
ERF = {"offset": [-1, 0.3], "alpha": 1}
UNIFORM = {"model": OTHER_FLAT, "continuum": True}

# Each entry is the arguments of one call, and what to try for every parameter.
CALLS = {
    "Cargo": (
        {"legs": 3, "reach": 2},
        MECHANICS | {"legs": 4, "reach": 3, "surface_diffusivity": 1},
    ),
    "Legs": (
        {"count": 3, "reach": 2},
        MECHANICS | {"count": 4, "reach": 3, "surface_diffusivity": 1, "k_on": 2, "k_off": 2},
    ),
    "Stepping": (
        {"rate": 1, "steps": [1, 2]},
        {"rate": 2, "steps": [1, 3], "weights": [1, 2], "randomness": 0.5},
    ),
    "Trap": ({"stiffness": 1}, {"stiffness": 2}),
    "Substrate": (
        {"k_on": 1, "k_off": 1, "extent": (0, 4), "spacing": 1},
        {"k_on": 2, "k_off": 2, "extent": (0, 5), "spacing": 0.5, "boundary": "edge"}
        | {"units": ("nm", "s"), "caveat": "a guess"},
    ),
    "Substrate.from_table": ({"path": "rates.csv", "spacing": 1}, TABLE),
    "Model": (
        {"cargo": SPRINGS.cargo, "substrate": PLAIN.substrate},
        {"cargo": PLAIN.cargo, "substrate": OTHER.substrate, "velocity": 1, "units": ("nm", "s")}
        | {"events": refused([ct.Stepping(1, 1)]), "brownian": given(1, cargo=PLAIN.cargo)}
        | {"load": 0.1, "thermal_energy": 2, "force_unit": "kT per site"},
    ),
    "uniform_model": (
        {},
        {"legs": 3, "k_on": 2, "k_off": 2, "reach": 2, "spacing": 0.5, "velocity": 1},
    ),
    "plateau_model": ({}, {"legs": 3, "reach": 2, "spacing": 0.5, "velocity": 1}),
    "model.plateau_rate": ({"x": 0}, {"x": 2}),
    "model.landing_weights": ({"model": PLAIN, "landing": "k_on"}, {"model": OTHER, "landing": 3}),
    "model_of": ({"result": THEORY}, {"result": OTHER_THEORY}),
    "simulate": (
        {"model": PLAIN, "n_cargo": 200, "seed": 1},
        {"model": OTHER, "n_cargo": 300, "seed": 2, "landing": lambda x: x, "max_time": 2}
        | {"threads": same(1), "progress": same(True), "tracks": [5], "times": [1, 2]}
        | {"leg_distribution": True, "smooth": 3, "resamples": True, "stop": refused(stopped())},
    ),
    "recover": ({}, {}),
    "predict": (
        {"model": PLAIN},
        RESOLVE
        | {"model": OTHER, "method": "local", "landing": "tip", "progress": same(True)}
        | {"leg_distribution": given(OTHER_LEGS, method="paper", leg_distribution=LEGS)}
        | {"check_accuracy": given(False, method="local")},
    ),
    "tracking": ({"result": THEORY}, VERDICT | PROGRESS | {"ride": False}),
    "fixed_points": ({"result": THEORY}, VERDICT | {"smooth": 59}),
    "tracking_with_errors": (
        {"build": drifting, "inputs": {"speed": (0.3, 0.03), "rate": (1, 0.1)}},
        {"build": lambda speed, rate: drifting(2 * speed, rate), "inputs": {"speed": (0.3, 0.1)}}
        | {"correlations": {("speed", "rate"): 0.5}, "ride": True, "landing": 9, "method": "local"}
        | {"sigmas": given(0.1, inputs={"speed": (0.3, 0.25)}), "progress": same(True)},
    ),
    "fewest_legs": (
        {"model": PLAIN, "most": 5},
        SEARCH | {"model": OTHER, "most": 1, "method": "local", "margin": 30},
    ),
    "smallest_width": (
        {"model": PLAIN, "between": (3, 12)},
        SEARCH | {"model": OTHER, "between": (2, 3), "method": "local"},
    ),
    "greatest_speed": (
        {"model": PLAIN, "between": (0.2, 2)},
        SEARCH | {"model": OTHER, "between": (3, 4), "method": "local", "distance": 16.0},
    ),
    "greatest_load": (
        {"model": SPRINGS},
        SEARCH | {"model": OTHER_SPRINGS, "between": (3, 4), "margin": 30},
    ),
    "force_velocity": (
        {"model": SPRINGS, "loads": [0.1]},
        PROGRESS | {"model": OTHER_SPRINGS, "loads": [0.2], "landing": lambda x: x},
    ),
    "stall_force": ({"model": SPRINGS}, PROGRESS | {"model": OTHER_SPRINGS, "landing": "k_on"}),
    "fokker_planck": (
        COEFFICIENTS | {"boundary": "edge"},
        TRANSPORT
        | PROGRESS
        | {"times": [1], "initial": given(1, times=[1]), "rtol": given(0.1, times=[1, 5])},
    ),
    "langevin": (
        COEFFICIENTS | {"boundary": "edge", "dt": 0.1, "duration": 5, "seed": 1},
        TRANSPORT
        | {"dt": 0.05, "duration": 6, "n_walkers": 50, "seed": 2, "tracks": 2}
        | {"progress": same(True)},
    ),
    "pdepe": (
        HEAT,
        {"m": 1, "pde": lambda x, t, u, dudx: (2, dudx, 0), "initial": lambda x: x}
        | {"boundary": lambda *_: (1, 1, 0, 1), "x": np.linspace(1, 3, 6), "t": [0, 0.1, 0.2]}
        | {"rtol": 1e-8, "atol": 1, "max_step": 1e-3, "first_step": 1e-7}
        | {"events": lambda m, t, x, u: (t - 0.07, 1, 0), "vectorized": same(False)}
        | PROGRESS,
    ),
    "pdeval": (
        {"m": 0, "x": [1, 2, 4], "u": [1, 3, 4], "points": [1.5]},
        {"m": 1, "x": [1, 3, 4], "u": [1, 2, 4], "points": [3]},
    ),
    "sweep": (
        {"build": ct.plateau_model, "grid": {"legs": [2, 3]}, "seed": 1, "n_cargo": 50},
        {"build": ct.uniform_model, "grid": {"legs": [2, 4]}, "seed": 2, "n_cargo": 60}
        | {"method": given("resolved", n_cargo=..., grid={"legs": [2]}), "keep": ["drift"]}
        | {"measure": lambda run: {"one": 1}, "folder": same("points"), "client": refused("here")}
        | {"threads": same(1), "progress": same(True)},
    ),
    "sweeps.select": ({"result": SWEEP, "legs": 2}, {"result": OTHER_SWEEP, "legs": 3}),
    "save": (
        {"result": THEORY, "path": "new.nc"},
        {"result": OTHER_THEORY, "path": refused("new.csv")},
    ),
    "load": ({"path": "theory.nc"}, {"path": refused("rates.csv")}),
    "rerun": ({"result": SWEEP}, {"result": THEORY, "seed": 2, "n_cargo": 60}),
    "theory.resolve": (
        {"model": PLAIN},
        RESOLVE | PROGRESS | {"model": OTHER, "landing": lambda x: x},
    ),
    "theory.free_energy": ({"model": SPRINGS}, {"model": OTHER_SPRINGS}),
    "theory.local_coefficients": ({"model": PLAIN}, {"model": OTHER}),
    "theory.binding_moments": ({"model": PLAIN}, {"model": OTHER}),
    **{
        f"theory.{name}": (
            {"model": PLAIN, "leg_distribution": LEGS},
            {"model": PLAIN.replace(substrate=OTHER.substrate), "leg_distribution": OTHER_LEGS},
        )
        for name in ("paper_coefficients", "unbinding_moments")
    },
    **{
        f"theory.{name}": RATE_PAIR
        for name in ("bound_probability", "mean_dwell_time", "quasi_stationary")
    },
    **{
        f"theory.{name}": (RATE_PAIR[0] | {"times": [1]}, RATE_PAIR[1] | {"times": [2]})
        for name in ("bound_probability_at", "dwell_distribution")
    },
    "theory.elastic_diffusivity": (
        RATE_PAIR[0] | {"sigma": 1},
        RATE_PAIR[1] | {"sigma": 2, "sliding": 1},
    ),
    "theory.erf_profile": (
        ERF | {"beta1": 1, "sigma1": -1, "beta2": -1, "sigma2": 1},
        dict.fromkeys(["offset", "alpha", "beta1", "sigma1", "beta2", "sigma2"], 2),
    ),
    "theory.symmetric_erf_profile": (
        ERF | {"beta": 1, "sigma": -1},
        dict.fromkeys(["offset", "alpha", "beta", "sigma"], 2),
    ),
    "theory.fit_leg_distribution": ({"run": RUN}, {"run": OTHER_RUN, "pooled": True}),
    "theory.uniform_diffusivities": ({"model": FLAT}, UNIFORM),
    "theory.uniform_spread": ({"model": FLAT}, UNIFORM),
    "theory.uniform_msd": ({"model": FLAT, "times": [1]}, UNIFORM | {"times": [2]}),
    "microtubule.conversion": ({"q": 6}, {"q": 7, "parameters": FASTER}),
    "microtubule.shell_thickness": ({"q": 6}, {"q": 7, "parameters": FASTER}),
    "microtubule.converted_rates": ({}, {"q": 7, "parameters": FASTER}),
    "microtubule.shell_conversion": ({"thickness": 6}, {"thickness": 7, "parameters": FASTER}),
    "microtubule.tubulin_states": ({"x": [50]}, {"x": [60], "parameters": FASTER}),
    "microtubule.eb_rates": (
        {"x": [50]},
        {"x": [60], "q": 7, "parameters": FASTER, "corrected": True, "averaging": "weighted"},
    ),
    "microtubule.eb_model": (
        {"legs": 3, "width": 80, "length": 160},
        END
        | {"q": 7, "parameters": FASTER, "corrected": True, "protofilaments": 13}
        | {"averaging": "weighted"}
        | {name: 1.1 * row.value for name, row in mt.EBParameters().table().items()},
    ),
    "microtubule.shrinking_model": (
        {"legs": 3, "width": 80, "speed": 10, "k_on": 1, "k_off": 1},
        END | {"speed": 20, "k_on": 2, "k_off": 2},
    ),
    "microtubule.ndc80_model": (
        {"legs": 3, "speed": 10},
        END | {"speed": 20, "k_on": 2, "k_off": 2},
    ),
    "microtubule.near_tip": ({"model": PLAIN, "within": 20}, {"model": OTHER, "within": 30}),
    "microtubule.force": (
        {"speed": 1, "diffusivity": 1},
        {"speed": 2, "diffusivity": 2, "temperature": 300},
    ),
    "microtubule.fit_comet": (
        {"scan": "scan.csv", "file_unit": "nm"},
        READING
        | {"scan": (1.5 * X, LIGHT), "brightness": given(LIGHT[::-1], scan=X, brightness=LIGHT)}
        | {
            "pixel_size": given(90, scan=LIGHT, file_unit=..., pixel_size=80),
            "decimal": refused(","),
        }
        | {"file_unit": refused("kg"), "tip": 890, "direction": refused(1), "decay_length": 290}
        | {"blur": 140, "lattice_level": 0.01, "background": 99, "x": "position"}
        | {"column": "other"}
        | PROGRESS,
    ),
    "microtubule.fit_kymograph": (
        {"kymograph": FILM.image} | FILM.calibration,
        {"kymograph": FILM.image[:200], "pixel_size": 150, "frame_time": 2, "channel": refused(1)}
        | {"direction": refused(-1), "phases": [(10, 100)], "path": FILM.path}
        | {"progress": same(False)},
    ),
    "microtubule.Comet.substrate": (
        {"self": COMET, "peak_k_on": 7, "k_off": 4},
        {"self": OTHER_COMET, "peak_k_on": 8, "k_off": 5, "length": 800, "spacing": 16},
    ),
    "microtubule.Comet.tracking": (
        {"self": COMET, "cargo": ct.Cargo(3, 128), "speed": 20, "peak_k_on": 7, "k_off": 4}
        | {"spacing": 32},
        {"self": OTHER_COMET, "cargo": ct.Cargo(2, 128), "speed": 30, "peak_k_on": 8, "k_off": 5}
        | {"sigmas": 1e4, "method": "local", "spacing": 16}
        | PROGRESS,
    ),
    "measurements.read_substrate": (
        {"path": "rates.csv", "spacing": 1, "boundary": None, "x": "x", "k_on": "k_on"}
        | {"k_off": "k_off", "extent": None, "peak_k_on": None, "background": 0, "max_gap": None}
        | OPTIONS,
        TABLE,
    ),
    "measurements.read_profile": (
        {"source": "rates.csv", "x": "x", "wanted": {"k": ["k_on"]}} | OPTIONS,
        READING
        | {"source": refused("scan.csv"), "x": "far", "wanted": {"k": ["more"]}}
        | {"length_unit": "µm", "file_unit": refused("µm"), "pixel_size": refused(2)},
    ),
    "plots.use_style": ({}, {}),
    "plots.profile": (
        {"result": RUN},
        {"result": THEORY, "variable": "density", "ax": AXES, "errors": 1, "color": "red"},
    ),
    "plots.speed": (
        {"result": RUN},
        {"result": THEORY, "ax": AXES, "errors": 1, "color": "red"},
    ),
    "plots.map2d": (
        {"result": TUBE},
        {"result": OTHER_TUBE, "variable": "drift", "arrows": None, "ax": AXES, "count": 3},
    ),
    "plots.kymograph": (
        {"run": RUN, "cargo": 0},
        {"run": OTHER_RUN, "cargo": 1, "ax": AXES, "window": (0, 0.01), "legs": False}
        | {"frame_velocity": 1},
    ),
    "plots.phase_diagram": (
        {"values": GRID},
        {"values": -GRID, "ax": AXES, "threshold": 2.5, "label": "w", "annotate": None},
    ),
    "plots.kymograph_fit": (
        {"comet": GROWING},
        {
            "comet": Lazy(lambda: mt.fit_kymograph(FILM.image[:200], **FILM.calibration)),
            "axes": Lazy(lambda: plt.subplots(3, figsize=(3, 3))[1]),
        },
    ),
    "plots.comet_fit": (
        {"comet": COMET},
        {"comet": OTHER_COMET, "axes": Lazy(lambda: plt.subplots(2, figsize=(3, 3))[1])},
    ),
}

for companion in sorted(Path(__file__).parent.glob("calls_*.py")):
    CALLS |= import_module(companion.stem).CALLS
    FILES |= getattr(import_module(companion.stem), "FILES", {})
