"""`--snr-db` refers to the power that is received."""

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import cli
from tests.naive import noise

COUNT, RATE = 50_000, 20e6
TIME = np.arange(COUNT)
WHITE = noise(1, 2, COUNT)
# Within 0.3 of the sample rate, where the filters for fractional delays are exact.
BAND = np.fft.ifft(np.fft.fft(WHITE[0]) * (abs(np.fft.fftfreq(COUNT)) < 0.3))
NOTCH = fs.Paths([1, -0.9], [0, 1e-9])


def noise_power(run, channel, x, flags="", bursts=""):
    """Return the power of the noise that an SNR of 0 dB adds."""
    np.save("x.npy", x)
    fs.io.save_channel("channel.npz", channel)
    outputs = []
    for level in (f"--snr-db 0 {bursts}", "--noise-db 0", ""):
        run(f"apply x.npy y.npy --channel channel.npz --force {flags} {level}")
        outputs.append(np.load("y.npy"))
    return np.var(outputs[0] - outputs[2]) / np.var(outputs[1] - outputs[2])


def power(y):
    return np.mean(abs(y) ** 2)


@pytest.mark.parametrize(
    ("model", "x"),
    [
        (NOTCH, BAND),
        (fs.Paths([1, 1], [0, 0], 500.0, doppler_shift=1e3), BAND),
        (fs.Paths([1, 0.8], [0, 1e-6]), np.exp(2j * np.pi * 0.5e6 / RATE * TIME)),
        (fs.Paths([1, 0.8], [0, 1e-6]), np.exp(2j * np.pi * 1e6 / RATE * TIME)),
        (fs.Paths([1, -0.9, 0.1], [0, 1e-9, 1e-7], [0, 0, 4e4]), BAND),
        (fs.Paths([[[1], [-0.9]], [[0.1], [0.2j]]], [0]), np.array([BAND, BAND])),
        (fs.Paths([[[1, 1], [0.1, 0]]], [0, 0]), WHITE * [[0.1], [1]]),
    ],
)
def test_paths_with_one_shift_add_as_amplitudes(run, model, x):
    channel = model.realize(RATE, seed=1)
    assert noise_power(run, channel, x) == pytest.approx(power(channel.apply(x)), rel=0.01)


def test_your_own_cisoids(run):
    channel = fs.Channel(fs.Cisoids([1, -0.9, 0.1], [0, 0, 0.01]), sample_rate=RATE)
    assert noise_power(run, channel, BAND) == pytest.approx(0.02 * power(BAND), rel=1e-3)


def test_real_signals(run):
    channel, x = fs.Paths([1, 0.9j], [0, 5 / RATE]).realize(RATE), np.cos(0.3 * TIME)
    expected = abs(1 + 0.9j * np.exp(-1.5j)) ** 2 / 2
    assert noise_power(run, channel, x, "--real") == pytest.approx(expected, rel=0.01)


def test_only_the_bursts_spectrum_counts(run):
    on = abs(TIME - 9000) < 250
    x, channel = on + 0.1 * WHITE[0], fs.Paths([1, -0.5], [0, 1 / RATE]).realize(RATE)
    expected = power(channel.apply(x)[on])
    assert noise_power(run, channel, x, bursts="--bursts") == pytest.approx(expected, rel=0.03)


def test_lines_of_sight_add_as_amplitudes_and_scattered_waves_as_powers(run):
    profile = fs.Profile([0, 1e-9], [0, 0], k_factors=[9, 9])
    channel = fs.TDL(profile, 1e5).realize(RATE, seed=2, trials=3)
    expected = power(channel.apply(BAND))
    assert noise_power(run, channel, BAND) == pytest.approx(expected, rel=0.03)


def test_one_signal_on_correlated_antennas(run):
    model = fs.Rayleigh(100.0, antennas=(1, 2), correlation=[[1, 0.8j], [-0.8j, 1]])
    x = np.array([BAND, 1j * BAND])
    h = model.realize(1e3, seed=1, trials=200).gains(1000)
    expected = power(h[:, 0, 0] + 1j * h[:, 0, 1]) * power(BAND)
    assert noise_power(run, model.realize(RATE, 1), x) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("name", ["CDL-C", "CDL-D"])
def test_a_beam_from_a_directional_panel(run, name):
    model = fs.CDL(name, 100.0, delay_spread=1e-7, base=fs.Panel(1, 4, pattern="38.901"))
    beam = np.exp(0.5j * np.arange(4))
    h = model.realize(1e3, seed=1, trials=2000).gains(1)[:, 0, ..., 0]
    powers = (abs(beam @ h) ** 2).sum(axis=-1) * power(BAND)
    found = noise_power(run, model.realize(RATE, 1), np.outer(beam, BAND))
    assert found == pytest.approx(powers.mean(), abs=4.5 * powers.std() / np.sqrt(2000))


@pytest.mark.parametrize(
    "model",
    [
        fs.Paths([0.6, 0.8], [0, 1e-6]),
        fs.Paths([0.6, 0.8], [0, 0], [3e4, -2e4]),
        fs.Rayleigh(0.0),
        fs.Rician(50.0, 5, antennas=(2, 2)),
        fs.TDL("TDL-D", 50.0, delay_spread=1e-7),
    ],
)
def test_the_models_own_power_stands_where_nothing_interferes(run, model):
    channel = model.realize(RATE, seed=1)
    x = WHITE if "tx" in channel.axes else WHITE[0]
    assert noise_power(run, channel, x) == pytest.approx(np.sum(abs(x) ** 2) / COUNT, rel=1e-5)


@pytest.mark.filterwarnings("always::fastsoc.FadingWarning")
def test_paths_that_cancel_or_beat_slowly(run, capsys):
    np.save("x.npy", BAND)
    fs.io.save_channel("null.npz", fs.Paths([1, -1], [0, 0]).realize(RATE))
    assert "nothing is received" in run("apply x.npy y.npy --channel null.npz --snr-db 10", 2)
    fs.io.save_channel("slow.npz", fs.Paths([1, -0.9], [0, 0], [0, 0.1]).realize(RATE))
    assert cli.main(["apply", "x.npy", "y.npy", "--channel", "slow.npz", "--snr-db", "10"]) == 0
    assert "-22.6 dB from --snr-db" in capsys.readouterr().err  # 0.1^2 / 1.81
