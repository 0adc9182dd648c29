import numpy as np
import pytest

import cargo_theory as ct
from cargo_theory import microtubule as mt


def comet(legs=8, width=160, **options):
    return mt.eb_model(legs, width, length=640, **options)


def excess(model):
    found = ct.tracking(ct.predict(model))
    return found.speed - found.required


def test_fewest_legs_lies_on_the_boundary_of_fig_5b():
    design = ct.fewest_legs(comet())
    assert design.value == design.model.cargo.legs == 7  # the paper: 6 fail and 8 track
    assert design.tracking.fixed_point is not None
    assert ct.fewest_legs(lambda legs: comet(legs)).value == 7


def test_says_when_nothing_tracks():
    design = ct.fewest_legs(comet(width=64), most=4)
    assert not design and design.value is None
    assert "nothing tracks from 1 to 4 legs" in str(design)
    assert design.model.cargo.legs == 4
    assert not ct.smallest_width(ct.uniform_model(2, velocity=0.1))
    assert not ct.greatest_speed(ct.uniform_model(2, velocity=0.1))


def test_smallest_width_is_a_threshold():
    width = ct.smallest_width(comet(6)).value
    assert 160 < width < 192
    assert excess(comet(6, 0.99 * width)) < 0 < excess(comet(6, width))


def test_smallest_width_when_the_widest_cargo_fails_too():
    # On a sine, the pulls within a window cancel where tan L = L: at a width of 9.
    substrate = ct.Substrate(lambda x: 1 + 0.9 * np.sin(x), 1, (0, 4 * np.pi), np.pi / 16)

    def build(width):
        return ct.Model(ct.Cargo(2, width / 2), substrate, 0.1)

    assert excess(build(0.5)) < 0 and excess(build(9)) < 0
    width = ct.smallest_width(build, between=(0.5, 9)).value
    assert excess(build(0.99 * width)) < 0 < excess(build(width))


def test_finds_a_peak_that_falls_between_the_points_of_the_scan():
    def build(value):  # tracks only close to 1.13; the scan tries 1, 1.26, 1.59 and 2
        velocity = 0.02 + 30 * np.log(value / 1.13) ** 2
        return ct.plateau_model(2, spacing=0.5, velocity=velocity)

    assert excess(build(1)) < 0 and excess(build(2 ** (1 / 3))) < 0
    assert 1 < ct.smallest_width(build, between=(1, 2)).value < 1.13


@pytest.mark.parametrize("sign", [1, -1])
def test_greatest_speed_is_the_simulated_threshold(sign):
    model = ct.plateau_model(2, velocity=0.01 * sign)
    design = ct.greatest_speed(model)
    assert design.model.velocity == pytest.approx(sign * design.value)
    run = ct.tracking(ct.simulate(design.model, 1_000_000, seed=1, progress=False))
    assert abs(run.speed - design.value) < 4 * run.error + 0.01 * design.value
    assert abs(run.speed - 0.8 * design.value) > 4 * run.error


def test_a_builder_lets_the_comet_stretch():
    frozen = ct.greatest_speed(comet(3), between=(10, 80))
    stretching = ct.greatest_speed(lambda v: comet(3, growth_speed=v), between=(10, 80))
    assert frozen.value < stretching.value < 57  # a slower end has a steeper comet


def test_says_when_the_range_ends_too_soon():
    assert "end of the range" in str(ct.greatest_speed(comet(3), between=(1, 2)))


def test_bad_input():
    with pytest.raises(ValueError, match="between"):
        ct.smallest_width(comet)
    with pytest.raises(ValueError, match="must rise"):
        ct.greatest_speed(comet(), between=(5, 1))
    with pytest.raises(ValueError, match="no net velocity"):
        ct.greatest_speed(ct.plateau_model())
    with pytest.raises(ValueError, match="several kinds"):
        ct.fewest_legs(comet().replace(cargo=ct.Cargo([ct.Legs(1, 8), ct.Legs(1, 16)])))
