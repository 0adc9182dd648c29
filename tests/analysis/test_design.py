import numpy as np
import pytest

import cargo_theory as ct
from cargo_theory import microtubule as mt
from cargo_theory.analysis.search import Search


def comet(legs=8, width=160, **options):
    return mt.eb_model(legs, width, length=640, **options)


def excess(model):
    found = ct.tracking(ct.predict(model))
    return found.speed - found.required


def test_fewest_legs_lies_on_the_boundary_of_fig_5b():
    design = ct.fewest_legs(comet())
    assert design.value == design.model.cargo.legs == 8  # the paper: 6 fail and 8 track
    assert "(7 is too close to call)" in str(design)
    assert ct.fewest_legs(lambda legs: comet(legs), margin=0).value == 7


@pytest.mark.parametrize("search", [ct.fewest_legs, ct.smallest_width, ct.greatest_speed])
@pytest.mark.parametrize("model", [comet(), mt.ndc80_model(4, 60)])
@pytest.mark.slow
def test_a_design_tracks_by_the_rule_of_tracking_and_fixed_points(search, model):
    design = search(model)
    theory = ct.predict(design.model)
    assert design.tracking.tracks and design.tracking == ct.tracking(theory)
    stable = [point.position for point in ct.fixed_points(theory) if point.stable]
    assert stable == [pytest.approx(design.tracking.fixed_point)]


@pytest.mark.filterwarnings("ignore:the greatest speed lies on the last site")
@pytest.mark.slow
def test_the_greatest_speed_at_a_shrinking_end_can_be_followed():
    design = ct.greatest_speed(mt.shrinking_model(10, 60, 100, k_on=5, k_off=2, length=400))
    run = ct.simulate(design.model, 60_000, seed=1)
    assert ct.tracking(run).speed / design.value == pytest.approx(1.03, abs=0.01)


@pytest.mark.slow
def test_a_design_can_ask_for_a_distance():
    def carried(design):
        found = ct.tracking(ct.simulate(design.model, 20_000, seed=1))
        return found.distance, found.distance_error

    any_ride, long_ride = (ct.fewest_legs(comet(width=192), distance=d) for d in (None, 500))
    assert carried(any_ride)[0] < 50
    distance, error = carried(long_ride)
    assert abs(long_ride.tracking.distance - distance) < 4 * error + 0.02 * distance
    fewer = ct.tracking(ct.predict(comet(long_ride.value - 1, 192)))
    assert fewer.distance < 500 < long_ride.tracking.distance
    assert "for 500 nm" in str(long_ride)
    slowest = ct.greatest_speed(mt.ndc80_model(4, 30), distance=200)
    assert slowest.tracking.distance == pytest.approx(200, rel=0.01)
    assert "is carried" in str(nothing := ct.fewest_legs(comet(), most=9, distance=1e5))
    assert not nothing


def test_a_design_warns_once_and_keeps_the_reason():
    with pytest.warns(ct.AccuracyWarning, match="forced to unbind") as seen:
        design = ct.fewest_legs(mt.ndc80_model(4, 30), most=5, method="local")
    assert len(seen) == 1 and seen[0].filename == __file__
    assert "forced to unbind" in design.caveat and design.caveat in str(design)


@pytest.mark.slow
def test_says_when_nothing_tracks():
    design = ct.fewest_legs(comet(width=64), most=4)
    assert not design and design.value is None
    assert "nothing tracks from 1 to 4 legs" in str(design)
    assert design.model.cargo.legs == 4
    assert not ct.smallest_width(ct.uniform_model(2, velocity=0.1))
    assert not ct.greatest_speed(ct.uniform_model(2, velocity=0.1))


def test_smallest_width_is_a_threshold():
    width = ct.smallest_width(comet(6), margin=0).value
    assert 160 < width < 192
    assert excess(comet(6, 0.99 * width)) < 0 < excess(comet(6, width))


def test_smallest_width_when_the_widest_cargo_fails_too():
    # On a sine, the pulls within a window cancel where tan L = L: at a width of 9.
    substrate = ct.Substrate(lambda x: 1 + 0.9 * np.sin(x), 1, (0, 4 * np.pi), np.pi / 16)

    def build(width):
        return ct.Model(ct.Cargo(2, width / 2), substrate, 0.1)

    assert excess(build(0.5)) < 0 and excess(build(9)) < 0
    width = ct.smallest_width(build, between=(0.5, 9), margin=0).value
    assert excess(build(0.99 * width)) < 0 < excess(build(width))


@pytest.mark.parametrize("hopeless", [lambda w: False, lambda w: True, lambda w: w < 300])
@pytest.mark.slow
def test_a_wrong_first_look_costs_only_time(monkeypatch, hopeless):
    def search():
        return ct.smallest_width(comet(3, spacing=16), between=(60, 500)).value

    width = search()
    monkeypatch.setattr(Search, "is_hopeless", lambda self, value: hopeless(value))
    assert 160 < width == search() < 300


def test_a_first_look_passes_over_slow_cargo_on_smooth_rates_only():
    smooth = Search(lambda width: comet(width=width), "k_on", None, None, None)
    assert [smooth.is_hopeless(width) for width in (32, 80, 144, 192)] == [True, True, False, False]
    assert excess(comet(width=80)) < -57 / 2
    rough = Search(lambda speed: mt.ndc80_model(4, speed), "k_on", None, None, None)
    assert not rough.is_hopeless(1000) and rough.excess(1000) < 0


def test_finds_a_peak_that_falls_between_the_points_of_the_scan():
    def build(value):  # tracks only close to 1.13; the scan tries 1, 1.26, 1.59 and 2
        velocity = 0.02 + 30 * np.log(value / 1.13) ** 2
        return ct.plateau_model(2, spacing=0.5, velocity=velocity)

    assert excess(build(1)) < 0 and excess(build(2 ** (1 / 3))) < 0
    assert 1 < ct.smallest_width(build, between=(1, 2)).value < 1.13


@pytest.mark.parametrize("sign", [1, -1])
def test_greatest_speed_is_the_simulated_threshold(sign):
    model = ct.plateau_model(2, velocity=0.01 * sign)
    design = ct.greatest_speed(model, margin=0)
    assert design.model.velocity == pytest.approx(sign * design.value)
    run = ct.tracking(ct.simulate(design.model, 1_000_000, seed=1, progress=False))
    assert abs(run.speed - design.value) < 4 * run.error + 0.01 * design.value
    assert abs(run.speed - 0.8 * design.value) > 4 * run.error


def test_a_builder_lets_the_comet_stretch():
    frozen = ct.greatest_speed(comet(3), between=(10, 80))
    stretching = ct.greatest_speed(lambda v: comet(3, growth_speed=v), between=(10, 80))
    assert frozen.value < stretching.value < 57  # a slower end has a steeper comet


def test_says_when_the_range_ends_too_soon():
    assert "end of the range" in str(ct.greatest_speed(comet(3), between=(20, 22)))


def test_bad_input():
    with pytest.raises(ValueError, match="distance must be above zero"):
        ct.fewest_legs(comet(), distance=-1)
    with pytest.raises(ValueError, match="between"):
        ct.smallest_width(comet)
    with pytest.raises(ValueError, match="must rise"):
        ct.greatest_speed(comet(), between=(5, 1))
    with pytest.raises(ValueError, match="no net velocity"):
        ct.greatest_speed(ct.plateau_model())
    with pytest.raises(ValueError, match="several kinds"):
        ct.fewest_legs(comet().replace(cargo=ct.Cargo([ct.Legs(1, 8), ct.Legs(1, 16)])))


def test_a_cargo_that_rides_backwards_is_no_answer():
    def bead(legs=12, sliding=10_000):
        return mt.eb_model(legs, 70, shape="elastic", sliding=sliding, length=400)

    lone = ct.tracking(ct.predict(bead(1)))
    assert lone.tracks and lone.distance < 0 and "backwards" in lone.caveat
    design = ct.fewest_legs(bead())
    assert design.tracking.distance > 0 >= ct.tracking(ct.predict(bead(design.value - 1))).distance
    slowed = ct.greatest_speed(bead(1), between=(10, 80))
    assert not slowed or slowed.tracking.distance > 0
