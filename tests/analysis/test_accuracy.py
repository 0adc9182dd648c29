"""A theory is right, or says that it may not be. Any warning that is not caught here fails."""

import accuracy_warnings
import families
import numpy as np
import pytest
from scipy import stats

import cargo_theory as ct
from cargo_theory import microtubule as mt

END = mt.shrinking_model(10, 60, 100, k_on=5, k_off=2, length=400)
STEP = ct.Substrate(3, lambda x, y: np.where(abs(x - 400) < 150, 2, 20.0), [(0, 800), (0, 96)], 8)
TUBE = ct.Substrate(5, 2, [(0, 400), (0, 104)], 8, [("edge", "open"), "cylinder"])
HILL = ct.Substrate(lambda x: 2 + np.sin(x / 10), 1, (0, 20 * np.pi), np.pi / 4)
UNLIKE = ct.Cargo([ct.Legs(4, 2), ct.Legs(2, 2, k_on=HILL.k_on / 20, k_off=0.05)])
TRAPS = ct.Substrate(3, np.where(np.arange(60) % 5, 10, 0.1), (0, 480), 8)
BUMP = ct.Substrate(lambda x: 0.3 + 6 * np.exp(-((x - 10) ** 2) / 8), 1, (0, 20), 0.25, "open")
CLOCK = ct.Stepping(0.5, -2.0, randomness=0)
CHEQUERED = ct.Substrate(lambda x, y: 1 + 3.0 * ((x + y) % 2), 1, ((0, 8), (0, 8)), 1)
WRONG = {
    "forced to unbind": (END, "local"),
    "are forced to unbind": (END, "paper"),
    "forced to unbind at an edge": (ct.Model(ct.Cargo(10, 30), TUBE, (-20, 0)), None),
    "k_off jumps": (ct.Model(ct.Cargo(6, 40), STEP, (10, 0)), None),
    "k_off jumps between sites": (ct.Model(ct.Cargo(6, 40), TRAPS, 0.3), None),
    "change within a cargo": (families.draw("waves", 12), "local"),
    "keep a clock": (ct.Model(ct.Cargo(3, 2), BUMP, 1.5, events=[CLOCK]), "local"),
    "rates change within": (ct.Model(ct.Cargo(4, 2), CHEQUERED, (0.1, 0)), None),
    "very unlike": (ct.Model(UNLIKE, HILL, 0.5), "local"),
}


@pytest.mark.parametrize("cause", WRONG)
@pytest.mark.filterwarnings("ignore:the greatest speed lies on the last site")
@pytest.mark.slow
def test_a_wrong_prediction_names_the_cause_and_keeps_it(cause, tmp_path):
    model, method = WRONG[cause]
    with pytest.warns(ct.AccuracyWarning, match=f"{cause}.*simulate") as seen:
        theory = ct.predict(model, method)
    assert len(seen) == 1 and seen[0].filename == __file__
    gap, noise = abs(accuracy_warnings.errors(theory, accuracy_warnings.long_run(model, 1e7))).T
    assert (gap - 3 * noise).max() > 0.1
    ct.save(theory, tmp_path / "theory.nc")
    kept = ct.load(tmp_path / "theory.nc")
    assert cause in kept.attrs["accuracy_warning"] and cause in str(ct.tracking(kept, ride=False))


@pytest.mark.slow
def test_a_small_sample_of_the_calibration():
    found = []
    for family in families.TUNED | families.FRESH:
        model = families.draw(family, 30)
        run = accuracy_warnings.long_run(model, 1e7)
        found += accuracy_warnings.trials(family, model, run, ["resolved", "local"])
    off, right = [t for t in found if t.least > 0.1], [t for t in found if t.error <= 0.03]
    assert len(off) >= 5 and all(trial.warned for trial in off)
    alarms = sum(trial.warned for trial in right)
    assert alarms <= stats.binom.isf(1e-3, len(right), 0.1) < len(right) / 2


@pytest.mark.parametrize(
    "model",
    [
        *(ct.uniform_model(legs) for legs in (2, 10)),
        *(ct.plateau_model(velocity=v) for v in (0, 0.1, 0.3)),
        *(mt.eb_model(legs, width) for legs in (2, 6, 12) for width in (32, 96, 192)),
        *(mt.eb_model(8, 160, q) for q in (1, 13)),
        mt.ndc80_model(4, 30),
    ],
)
@pytest.mark.slow
def test_the_cases_of_the_paper_are_quiet(model):
    assert "accuracy_warning" not in ct.predict(model).attrs


def test_fokker_planck_takes_the_loss_of_a_stripping_edge_and_still_warns():
    theory = ct.predict(END)
    with pytest.warns(ct.AccuracyWarning, match="Fokker-Planck.*forced to unbind"):
        steady = ct.fokker_planck(theory)
    assert 1.1 < steady.mean_residence_time / theory.mean_residence_time < 1.2
    assert "forced to unbind" in steady.attrs["accuracy_warning"]


@pytest.mark.parametrize("solver", [ct.fokker_planck, ct.langevin])
@pytest.mark.slow
def test_the_solvers_warn_of_whatever_they_are_given(solver):
    options = {"dt": 1e-3, "duration": 0.1} if solver is ct.langevin else {"times": [0.1]}
    with pytest.warns(ct.AccuracyWarning):
        local = ct.predict(END, "local")
    for system, more in [
        (END, {}),
        (END, {"loss": 1.0}),
        (local, {}),
        (ct.predict(END), {"landing": 16.0}),
        (ct.simulate(END, 20_000, seed=1), {}),
        (WRONG["k_off jumps"][0], {}),
    ]:
        with pytest.warns(ct.AccuracyWarning, match="forced to unbind|jumps"):
            assert "accuracy_warning" in solver(system, **options, **more).attrs
        solver(system, check_accuracy=False, **options, **more)
    for system in (ct.plateau_model(), ct.predict(ct.plateau_model(velocity=0.1))):
        solver(system, **options)


def test_a_model_too_large_to_check_is_trusted_only_if_gentle():
    def model(contrast):
        line = ct.Substrate(lambda x: 1 + contrast * np.sin(x / 500), 20, (0, 1000 * np.pi), np.pi)
        return ct.Model(ct.Cargo(60, 10), line)

    ct.predict(model(0.02), "local")
    with pytest.warns(ct.AccuracyWarning, match="cannot check"):
        ct.predict(model(0.9), "local")
