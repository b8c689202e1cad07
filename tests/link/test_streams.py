"""More streams than a linear receiver can separate."""

import functools

import numpy as np
import pytest

import fastsoc as fs

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

study = functools.partial(
    fs.simulate_ber, ebn0_db=[50], sample_rate=1e6, seed=1, max_bits=1, symbols_per_trial=1
)
OFDM, ECHOES = fs.OFDM(64, 32), fs.Profile([0, 3e-6, 8e-6], [0, 0, 0])
TWO_DIRECTIONS = np.stack([np.ones((2, 2)), [[1, -1], [-1, 1]]], axis=-1)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (fs.Rayleigh(91.0, antennas=(2, 8)), {}, "2 receive antennas"),
        (fs.TDL(ECHOES, 91.0, antennas=(1, 2)), {"waveform": OFDM}, "1 receive antenna "),
        (fs.Rayleigh(91.0, antennas=(1, 2)), {"waveform": fs.MCCDMA()}, "1 receive antenna "),
        (fs.Rician(91.0, np.inf, antennas=(2, 2)), {"receiver": "zf"}, "rank 1"),
        (fs.Paths(np.ones((4, 2, 2)) * [1, 0.5], [0, 1e-6]), {"waveform": OFDM}, "rank 1"),
        (
            fs.Rayleigh(91.0, antennas=(2, 2), correlation=fs.Kronecker(tx=np.ones((2, 2)))),
            {},
            "rank 1",
        ),
    ],
)
def test_a_floor_gets_a_warning(model, options, cause):
    with pytest.warns(fs.FadingWarning, match=f"{cause}.*at any Eb/N0.*alamouti"):
        assert study(model, **options).ber[0] > 0.03


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (fs.Rayleigh(91.0, antennas=(8, 8)), {}),
        (fs.Rayleigh(0.0, antennas=(2, 2)), {"receiver": "zf"}),
        (fs.Rayleigh(91.0, antennas=(1, 2)), {"receiver": "alamouti"}),
        (fs.Rayleigh(91.0, antennas=(4, 4), correlation="high"), {}),
        (fs.Rician(91.0, 100.0, antennas=(2, 2)), {}),
        (fs.Paths(TWO_DIRECTIONS, [0, 1e-6]), {"waveform": OFDM}),
        (fs.TDL(ECHOES, 91.0, antennas=(1, 2)), {"waveform": fs.MCCDMA()}),
    ],
)
def test_streams_that_can_be_separated_get_none(model, options):
    assert study(model, ebn0_db=[70], **options).ber[0] < 0.01
