import numpy as np

from ionweave.raw.linking.drifting_ions import steadied
from ionweave.raw.linking.link import link_features
from linked_studies import make_run, straight_warp

STEADY = [(400.0 + 7 * k, 40.0 + 17 * k, 1000, 2) for k in range(30)]


def linked(last):
    """Three runs with a large peak and a small isomer 10 s before it, and a fourth with `last`."""
    runs = [make_run(STEADY + each) for each in [[(900, 290, 500, 2), (900, 300, 4000, 2)]] * 3 + [last]]
    targets = link_features(runs, [straight_warp()] * 4)
    moved = steadied(runs[3], straight_warp(), targets.calibration, 3).features.time[len(STEADY) :]
    return targets.time[targets.mz > 899], moved


def test_an_ion_that_drifts_onto_its_isomers_time_keeps_its_own_row():
    times, moved = linked([(900, 280, 500, 2), (900, 290, 4000, 2)])
    np.testing.assert_allclose([np.sort(times), moved], [[290, 300]] * 2, atol=0.5)


def test_an_isomer_does_not_stand_in_for_an_ion_that_is_absent():
    assert linked([(900, 290, 500, 2)])[1] == [290]
