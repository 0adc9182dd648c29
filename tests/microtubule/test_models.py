import numpy as np
import pytest

from cargo_theory import microtubule as mt


def test_eb_model_holds_the_comet():
    model = mt.eb_model(legs=10, width=160)
    substrate = model.substrate
    assert (model.velocity, model.cargo.reach, substrate.spacing) == (57, 80, 8)
    assert substrate.boundary == ("edge", "open")
    assert substrate.k_on.max() == pytest.approx(float(mt.eb_rates(32).k_on))
    assert (substrate.k_on[-1], substrate.k_off[-1]) == pytest.approx((2.75, 6.25), abs=0.005)


def test_a_faster_end_has_a_longer_comet():
    slow, fast = mt.eb_model(4, 96), mt.eb_model(4, 96, growth_speed=114)
    assert fast.velocity == 114
    np.testing.assert_allclose(fast.substrate.k_on[::2], slow.substrate.k_on)


def test_each_protofilament_carries_the_1d_comet():
    line, cylinder = (mt.eb_model(4, 96, protofilaments=n).substrate for n in (None, 13))
    assert cylinder.boundary[1] == "cylinder"
    assert cylinder.spacing[1] == pytest.approx(2 * np.pi * 12 / 13)
    np.testing.assert_array_equal(cylinder.k_on, np.tile(line.k_on[:, None], 13))


@pytest.mark.parametrize("protofilaments", [None, 13])
def test_landing_near_the_tip(protofilaments):
    model = mt.eb_model(4, 96, protofilaments=protofilaments)
    weights, near = mt.near_tip(model), model.substrate.x <= 600
    k_on = model.substrate.k_on[near]
    assert not weights[~near].any()
    np.testing.assert_allclose(weights[near] / weights.sum(), k_on / k_on.sum())


def test_tubulin_flows_into_a_shrinking_end():
    model = mt.ndc80_model(3, speed=200)
    assert (model.velocity, model.cargo.reach) == (-200, 60)
    assert set(model.substrate.k_on) == {2.6}
    with pytest.raises(ValueError, match="speed"):
        mt.ndc80_model(3, speed=-200)


@pytest.mark.parametrize(
    "bad", [{"legs": 2.5}, {"width": -1}, {"protofilaments": 2}, {"sped": 3}, {"spacing": 0}]
)
def test_bad_input_is_named(bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        mt.eb_model(**{"legs": 4, "width": 96} | bad)
