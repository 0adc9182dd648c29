import numpy as np
import pytest

import cargo_theory as ct
from cargo_theory import microtubule as mt

SPRINGS = ct.Cargo(4, 3, shape="elastic")
UNIFORM = ct.Model(SPRINGS, ct.Substrate(2, 1, (0, 20), 1))
BEAD = mt.eb_model(7, 80, shape="elastic", sliding=16_000, length=600, spacing=16)


def test_under_uniform_rates_the_curve_is_einsteins_line():
    curve = ct.force_velocity(UNIFORM, [-1, 0, 0.4])
    np.testing.assert_allclose(curve.mean_velocity, 5.1 * curve.force, atol=1e-4)
    np.testing.assert_allclose(curve.speed, -5.1 * curve.force, atol=1e-4)
    assert ct.stall_force(UNIFORM) == 0


@pytest.mark.parametrize("way", [1, -1])
def test_a_slow_pattern_stalls_at_the_force_of_its_free_energy(way):
    line = ct.Substrate(lambda x: 8 * np.exp(np.sin(2 * np.pi * x / 200)), 1, (0, 200), 1)
    model = ct.Model(ct.Cargo(4, 2, shape="elastic"), line, way * 1e-3)
    stall, force = ct.stall_force(model), ct.theory.free_energy(model).force
    # The drift also holds the gradient of the diffusivity, which is worth 5% here.
    spread = ct.theory.elastic_diffusivity(4, 2, line.k_on, 1)
    expected = (force + line.axes[0].slope(np.log(spread), 0)).max()
    assert stall == pytest.approx(way * float(expected), rel=0.01)
    free, stalled = ct.force_velocity(model, [0, stall]).speed.values
    assert abs(stalled) < 0.005 * free


def test_the_curve_has_trackings_speeds_and_the_models_units():
    curve = ct.force_velocity(BEAD, [0, 0.05], landing="k_on")
    found = ct.tracking(ct.predict(BEAD.replace(load=0.05)), ride=False)
    assert float(curve.speed[1]) == pytest.approx(found.speed)
    assert float(curve.position[1]) == found.position
    assert (curve.force.units, curve.speed.units, curve.mean_velocity.units) == (
        "pN",
        *["nm/s"] * 2,
    )


@pytest.mark.slow
def test_the_greatest_load_divides_simulated_cargo_that_track_from_those_that_do_not():
    design = ct.greatest_load(BEAD)
    assert f"{design.value:.4g} pN (past that its ride goes backwards)" in str(design)
    assert 0 < design.value < ct.stall_force(BEAD)
    for factor, way in [(0.5, 1), (1.25, -1)]:
        loaded = BEAD.replace(load=factor * design.value)
        found = ct.tracking(ct.simulate(loaded, 12_000, seed=1, landing=mt.near_tip(BEAD, 200)))
        assert way * found.distance > 2 * found.distance_error


def test_a_cargo_that_holds_on_can_bear_a_load_until_it_is_too_slow():
    sticky = mt.eb_model(7, 80, 9, shape="elastic", sliding=16_000, length=400, spacing=16)
    design = ct.greatest_load(sticky)
    for factor, tracks in [(0.5, True), (1.5, False)]:
        loaded = sticky.replace(load=factor * design.value)
        run = ct.simulate(loaded, 300, seed=1, landing=mt.near_tip(sticky, 200))
        assert (ct.tracking(run, ride=False).speed > 57) == tracks


@pytest.mark.slow
def test_a_load_makes_every_design_harder():
    loaded = BEAD.replace(load=0.04)
    assert ct.fewest_legs(BEAD).value < ct.fewest_legs(loaded).value
    slow, fast = (ct.greatest_speed(model, between=(40, 200)) for model in (loaded, BEAD))
    assert slow.value < fast.value and slow.model.load == 0.04
    widths = [
        ct.smallest_width(mt.eb_model(6, 160, 7, shape="elastic", length=600, load=load))
        for load in (0, 0.005)
    ]
    assert widths[0].value < widths[1].value == pytest.approx(widths[1].model.cargo.width)


@pytest.mark.slow
def test_a_predicted_ride_under_load_is_the_simulated_one():
    loaded = BEAD.replace(load=0.01)
    run = ct.simulate(loaded, 8000, seed=1, landing=mt.near_tip(BEAD, 200))
    ours, theirs = ct.tracking(ct.predict(loaded)), ct.tracking(run)
    assert ours.distance_error == 0 < theirs.distance_error
    assert abs(ours.distance - theirs.distance) < 0.03 * ours.distance + 4 * theirs.distance_error


@pytest.mark.slow
def test_a_settled_cargo_stalls_in_proportion_to_its_legs():
    few, many = (mt.eb_model(n, 70, shape="elastic", length=320, spacing=16) for n in (10, 20))
    assert ct.stall_force(many) / ct.stall_force(few) == pytest.approx(2, rel=0.1)
    assert ct.stall_force(many, landing="k_on") < 0.7 * ct.stall_force(many)


def test_an_edge_has_no_stall_force():
    with pytest.raises(ValueError, match="against an edge.*Trap"):
        ct.stall_force(mt.ndc80_model(3, 100, shape="elastic"))


def test_a_curve_warns_once_and_names_the_load():
    slipping = UNIFORM.replace(cargo=ct.Cargo(4, 3, shape="elastic", detachment_force=6 / 9))
    with pytest.warns(ct.AccuracyWarning, match="at a load of 1,") as seen:
        curve = ct.force_velocity(slipping, [0, 0.1, 0.8, 1])
    assert len(seen) == 1
    assert (curve.estimated_error > 0.07).values.tolist() == [False, False, True, True]


def test_a_sweep_takes_the_elastic_theory():
    swept = ct.sweep(
        lambda pull: UNIFORM.replace(load=pull), {"pull": [0.1, 0.4]}, method="elastic"
    )
    np.testing.assert_allclose(swept.drift.mean("x"), 5.1 * swept.pull, rtol=1e-4)


def test_a_prediction_gives_its_coefficients_to_the_fokker_planck_equation():
    line = ct.Substrate(lambda x: 2 + np.sin(2 * np.pi * x / 200), 1, (0, 200), 1)
    theory = ct.predict(ct.Model(SPRINGS, line, load=0.05))
    np.testing.assert_allclose(ct.fokker_planck(theory).density, theory.density, rtol=0.02)
    with pytest.warns(ct.AccuracyWarning, match="cannot check it"):
        ct.fokker_planck(theory, landing=50)


def on_line(k_on, extent, legs=8, velocity=20, boundary=("edge", "open")):
    line = ct.Substrate(k_on, 4, extent, 8, boundary)
    return ct.Model(ct.Cargo(legs, 20, shape="elastic"), line, velocity, thermal_energy=4.28)


def bare_then_comet(x):
    return np.where(x < 0, 0, 1 + 6 * np.exp(-abs(x) / 200))


@pytest.mark.parametrize("start, end", [(0, "edge"), (-160, "edge"), (-1600, "open")])
@pytest.mark.slow
def test_bare_sites_ahead_of_a_tip_are_an_edge(start, end):
    model = on_line(bare_then_comet, (start, 480), boundary=(end, "open"))
    stall = ct.stall_force(model)
    assert stall == pytest.approx(0.0672, rel=0.005)
    speeds = ct.force_velocity(model, [0.9 * stall, 1.1 * stall, 3 * stall]).speed.values
    assert speeds[0] > 0.1 and -0.1 > speeds[1] > speeds[2]


def test_a_stranded_leg_sets_no_stall_force():
    def patch(x):
        return 7 * np.exp(-((x / 100) ** 2))

    near, far = (ct.stall_force(on_line(patch, (0, end), legs=6)) for end in (400, 800))
    assert near == pytest.approx(far, rel=0.01) and 0 < far < 0.5
    assert ct.stall_force(on_line(bare_then_comet, (0, 480), legs=1)) == 0


@pytest.mark.parametrize("way", [1, -1])
def test_a_pattern_at_rest_pulls_whichever_way_it_points(way):
    model = on_line(lambda x: 4 * np.exp(way * x / 400), (-400, 400), 8, 0, "open")
    assert ct.stall_force(model) == pytest.approx(-way * 0.0531, rel=0.03)
    curve = ct.force_velocity(model, [0])
    assert curve.direction == way == np.sign(curve.mean_velocity) and curve.speed > 0


def test_a_pattern_at_rest_that_pulls_away_from_an_edge_is_not_said_to_pull_with_nothing():
    with pytest.raises(ValueError, match="against an edge"):
        ct.stall_force(on_line(lambda x: 2 * np.exp(x / 400), (0, 800), velocity=0))


@pytest.mark.slow
def test_each_force_says_how_the_cargo_landed():
    stall = ct.stall_force(BEAD)
    assert stall.landing == ct.force_velocity(BEAD, 0).landing == "at the tip"
    assert repr(stall) == f"{stall:.4g} pN, for cargo that land at the tip"
    assert float(str(stall)) == stall
    assert ct.stall_force(BEAD, landing=32).landing == "at x = 32 nm"
    crowd, settled = (ct.greatest_load(BEAD, landing=each) for each in ("k_on", "tip"))
    assert "land anywhere" in str(crowd) and "land at the tip" in str(settled)


@pytest.mark.filterwarnings("ignore:.*the elastic theory may be")
def test_at_a_shrinking_end_the_answers_converge_or_warn():
    def end(spacing):
        options = {"shape": "elastic", "sliding": 5000, "spacing": spacing, "length": 160}
        return mt.shrinking_model(4, 80, 100, k_on=10, k_off=1, **options)

    speeds = [ct.tracking(ct.predict(end(dx)), ride=False).speed for dx in (8, 4, 2)]
    assert speeds[0] == pytest.approx(speeds[2], rel=0.1)
    assert speeds[1] == pytest.approx(speeds[2], rel=0.02)
    assert ct.force_velocity(end(4), 0).speed == pytest.approx(speeds[1])
    for ask in (
        ct.greatest_load,
        lambda m: ct.force_velocity(m, 0),
        lambda m: ct.tracking(ct.predict(m)),
    ):
        with pytest.warns(ct.AccuracyWarning, match="higher on a finer grid"):
            ask(end(16))


@pytest.mark.parametrize("floor", [0, 1e-9, 1e-3])
@pytest.mark.parametrize("velocity", [20, 0])
@pytest.mark.parametrize("cut, boundary", [(480, "open"), (800, "open"), (480, "periodic")])
@pytest.mark.slow
def test_the_end_of_the_sites_that_bind_is_no_stall(floor, velocity, cut, boundary):
    def island(x):
        return np.where((x >= 0) & (x < cut), bare_then_comet(x), floor)

    whole = ct.stall_force(on_line(bare_then_comet, (0, 480), velocity=velocity))
    model = on_line(island, (-160, 960), velocity=velocity, boundary=boundary)
    stall = ct.stall_force(model)
    assert stall == pytest.approx(whole, rel=0.02) and "left out" in stall.caveat
    assert ct.force_velocity(model, 2 * stall).speed < -0.1


def test_a_patch_that_only_ends_has_no_stall_force():
    model = on_line(lambda x: 4.0 * (x < 400), (0, 640))
    assert ct.force_velocity(model, 0).speed > 5
    with pytest.raises(ValueError, match="end of the sites that bind"):
        ct.stall_force(model)
