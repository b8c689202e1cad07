"""The delay filter's tails in OFDM, and other things that a link cannot honour."""

import re

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import cli
from fastsoc.link.leakage import leakage
from fastsoc.link.timing import line_of

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

ETU, RATE = fs.TDL("ETU", 5.0), 1.92e6


def study(waveform, ebn0_db, model=ETU, **options):
    options = {"sample_rate": RATE, "modulation": "64qam", "seed": 1, "max_bits": 1} | options
    return fs.simulate_ber(model, ebn0_db, waveform=waveform, symbols_per_trial=1, **options)


@pytest.mark.parametrize("advance", [0, 2])
def test_the_leakage_equals_that_of_each_symbol_sent_alone(advance):
    size, prefix, bins, line = 16, 10, np.arange(-3, 4), line_of(ETU, RATE)
    period = size + prefix
    couplings = np.zeros((len(line.powers), 3, 7, 7), complex)
    for tap, symbol, carrier in np.ndindex(couplings.shape[:3]):
        sent = np.zeros((3, period), complex)
        sent[symbol] = np.exp(2j * np.pi * bins[carrier] * np.arange(-prefix, size) / size)
        received = np.convolve(sent.ravel(), line.responses[tap])[-line.lags[0] :]
        window = received[period + prefix - advance :][:size]
        couplings[tap, symbol, carrier] = np.fft.fft(window)[bins] / size
    powers = np.einsum("t,tsmk->smk", line.powers, np.abs(couplings) ** 2)
    found = leakage(line, size, prefix, 7, advance)
    np.testing.assert_allclose(found.wanted, powers[1].diagonal())
    np.testing.assert_allclose(found.steady + found.fading, powers.sum(axis=(0, 1)) - found.wanted)


def test_the_warning_foretells_the_rate_and_balanced_timing_lowers_it():
    results = {}
    for timing in ("power", "balanced"):
        with pytest.warns(fs.FadingWarning, match="tails pass the prefix.*50 dB") as caught:
            result = study(fs.OFDM(128, 10, 72, timing=timing), [50], max_bits=5 * 10**6)
        (message,), results[timing] = [str(each.message) for each in caught], result
        assert ("balanced" in message) == (timing == "power")
        foretold = float(re.search(r"about ([\d.]+)", message)[1]) * fs.theory.fading_ber(
            50, "64qam"
        )
        assert foretold == pytest.approx(result.ber[0], abs=result.high[0] - result.low[0], rel=0.2)
    assert results["balanced"].high[0] < results["power"].low[0] / 1.5
    assert "timing" not in results["power"].settings["link"]["waveform"]
    assert results["balanced"].settings["link"]["waveform"]["timing"] == "balanced"
    study(fs.OFDM(128, int(re.search(r"prefix of (\d+)", message)[1]), 72, timing=timing), [50])


@pytest.mark.parametrize(
    ("model", "ebn0_db"),
    [
        (ETU, [0, 15]),  # noise covers the tails
        (fs.TDL("ETU", 3000.0), [50]),  # so does the interference between subcarriers
        (fs.TDL(fs.Profile([0, 10 / RATE], [0, 0]), 5.0), [80]),  # no filter
        (fs.TDL(fs.Profile([9.5 / RATE], [0]), 5.0), [40]),  # they fade with the signal
    ],
)
def test_tails_that_do_not_matter_give_no_warning(model, ebn0_db):
    assert study(fs.OFDM(128, 10, 72), ebn0_db, model).trials.min() == 32


def test_the_command_takes_the_timing(tmp_path, capsys):
    flags = "ber --profile etu --max-doppler-hz 5 --sample-rate-hz 1.92e6 --ebn0-db 5 --seed 1"
    flags += " --max-bits 1 --quiet --timing balanced"
    cli.main([*flags.split(), "--subcarriers", "64", "--output", str(tmp_path / "a.json")])
    assert (
        fs.BerResult.load(tmp_path / "a.json").settings["link"]["waveform"]["timing"] == "balanced"
    )
    assert cli.main(flags.split()) and "--timing is for OFDM" in capsys.readouterr().err


def test_an_unknown_timing_is_refused():
    with pytest.raises(ValueError, match=r"timing.*balanced"):
        fs.OFDM(timing="early")


def test_mc_cdma_says_that_it_leaves_out_a_short_prefix():
    with pytest.warns(fs.FadingWarning, match="MCCDMA does not simulate"):
        study(fs.MCCDMA(64, 4), [5])


def test_an_age_that_rounds_far_warns():
    with pytest.warns(fs.FadingWarning, match="1.40 samples, and 1 are"):
        study(None, [5], fs.Rayleigh(90.0), csi_delay=1.4 / RATE)
    study(None, [5], fs.Rayleigh(90.0), csi_delay=14.4 / RATE)
