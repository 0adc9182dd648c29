import numpy as np
import pytest

import cargo_theory as ct
from cargo_theory import microtubule as mt
from cargo_theory.theory.resolved.neighbours import among_neighbours


def comet(legs=6, **changes):
    return mt.eb_model(legs, 128, length=400, **changes)


@pytest.mark.parametrize(
    "other",
    [
        comet(lattice_binding=3),
        comet(q=11),
        comet(q=3),
        comet().replace(substrate=comet().substrate.replace(k_on=comet().substrate.k_on[::-1])),
    ],
)
@pytest.mark.filterwarnings("ignore::cargo_theory.AccuracyWarning")
def test_the_answer_does_not_depend_on_the_start(other):
    alone = ct.predict(other)
    with among_neighbours():
        ct.predict(comet())
        started = ct.predict(other)
    assert not started.equals(alone)
    assert float(started.mean_dwell_time) == pytest.approx(float(alone.mean_dwell_time), rel=2e-3)
    assert np.abs(started.drift - alone.drift).max() < 2e-3 * np.abs(alone.drift).max()


def test_a_neighbour_saves_rounds_and_leaves_nothing_behind():
    alone, fewer = ct.predict(comet(lattice_binding=2.5)), ct.predict(comet(4))
    with among_neighbours():
        ct.predict(comet())
        assert ct.predict(comet(lattice_binding=2.5)).iterations < 0.7 * alone.iterations
        assert ct.predict(comet(4)).identical(fewer)  # its states are others
    assert ct.predict(comet(lattice_binding=2.5)).identical(alone)
