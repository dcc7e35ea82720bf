import numpy as np
import pytest

import ptcore
from ptcore.engine import recording
from ptcore.engine.pool import outcome
from ptcore.engine.simulation import Simulation


@pytest.mark.parametrize("swaps", ["sequential", "alternating"])
@pytest.mark.parametrize(("name", "size"), [("2d-ferromagnet", 36), ("wishart", 16)])
def test_the_recorded_swaps_and_spins_are_those_of_the_simulation(name, size, swaps):
    problem, ladder = ptcore.generate(name, size), np.geomspace(0.4, 4, 11)
    recorded, twin = (Simulation(problem, ladder, 3, swaps) for _ in range(2))
    for each in (recorded, twin):
        each.advance(101)
        each.clear_statistics()
    made = outcome(recording.record(recorded, 400))
    swapped, order = np.unpackbits(made.swapped, axis=1)[:, :10], np.argsort(made.slot)
    for sweep, gaps in enumerate(swapped, 1):
        for gap in np.flatnonzero(gaps):
            assert not made.alternating or (made.start + sweep - 1) % 2 == gap % 2
            order[[gap, gap + 1]] = order[[gap + 1, gap]]
        twin.advance(1)
        assert (np.argsort(order) == twin.slots()).all()
        assert made.path[:2, sweep - 1].tolist() == [twin.sweeps, twin.slots()[made.followed]]
        if made.side:
            spins = np.unpackbits(made.pictures[sweep], axis=1)[order, :size]
            assert (spins == [twin.spins(slot) > 0 for slot in range(11)]).all()
    run = twin.result()
    assert swapped.mean(axis=0) * (1 + made.alternating) == pytest.approx(run.swap_acceptance)
    assert made.round_trips == run.round_trips > 0
    assert made.side == (6 if size == 36 else 0)


def test_a_recording_of_a_large_problem_stays_small():
    simulation = Simulation(ptcore.generate("2d-ferromagnet", 40 * 40), np.geomspace(1, 5, 256))
    made = outcome(recording.record(simulation, 50))
    assert (made.side, made.cropped, min(made.pictures), max(made.pictures)) == (32, True, 0, 50)
    assert sum(each.nbytes for each in made.pictures.values()) <= recording.MOST_SPINS / 8
