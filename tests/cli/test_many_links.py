"""The command on links that each have their own paths: one is blocked, and one is padded."""

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import cli

RATE = 1e6
GAINS = np.array([[0, 0, 0], [1, 0.5j, 0], [0.6, -0.7, 0.3]])
DELAYS = np.array([[-1, -1, -1], [3, 5, -1], [0, 1, 9]]) / RATE
DOPPLERS = np.array([[0, 0, 0], [0, 0, 0], [500, 500, -4e3]])
PAIRS = np.array([[1, 0.5j], [-0.8, 1]])[:, :, None]
SCENARIO = f"""version = 1
sample_rate_hz = {RATE}
seed = 1
[model]
type = "paths"
gains = {{ real = {GAINS.real.tolist()}, imag = {GAINS.imag.tolist()} }}
delays_s = {DELAYS.tolist()}
dopplers_hz = {DOPPLERS.tolist()}
"""


def summed(gains, x):
    """The naive sum, for gains (link, rx, tx, path) and x (tx, time)."""
    k = np.arange(x.shape[-1])
    y = np.zeros((*gains.shape[:2], k.size), complex)
    for link, path in np.argwhere(DELAYS >= 0):
        late = np.pad(x, ((0, 0), (round(DELAYS[link, path] * RATE), 0)))[:, k]
        y[link] += (
            gains[link, ..., path] @ late * np.exp(2j * np.pi * DOPPLERS[link, path] * k / RATE)
        )
    return y


@pytest.fixture(params=["scenario", "saved", "antennas and trials"])
def case(request, run, tmp_path):
    """Give the flags, and the gains (link, rx, tx, path)."""
    gains = GAINS[:, None, None]
    if request.param == "scenario":
        (tmp_path / "s.toml").write_text(SCENARIO)
        return "--scenario s.toml", gains
    given, trials = (GAINS, None) if request.param == "saved" else (gains := gains * PAIRS, 2)
    fs.io.save_channel("c.npz", fs.Paths(given, DELAYS, DOPPLERS).realize(RATE, 1, trials=trials))
    return "--channel c.npz", gains


def test_generate_writes_every_link(run, case):
    flags, gains = case
    run(f"generate h.npy --samples 50 {flags}")
    turns = np.exp(2j * np.pi * DOPPLERS[:, None, None, :, None] * np.arange(50) / RATE)
    for h in np.load("h.npy").reshape(-1, *gains.shape, 50):
        np.testing.assert_allclose(h, gains[..., None] * turns, atol=1e-5)


def test_snr_refers_to_the_mean_power_of_all_links(run, case):
    flags, gains = case
    # A tone, for which paths of one shift interfere; their beat with the others fits 90 times.
    x = np.exp(0.4j * np.arange(20_000)) * np.array([[1], [1j]])[: gains.shape[2]]
    np.save("x.npy", x.squeeze().astype(np.complex64))
    run(f"apply x.npy clean.npy {flags}")
    run(f"apply x.npy noisy.npy --snr-db 10 {flags}")
    clean, noisy, expected = np.load("clean.npy"), np.load("noisy.npy"), summed(gains, x)
    for y in clean.reshape(-1, *expected.shape):
        np.testing.assert_allclose(y, expected, atol=2e-5)
    ratio = np.mean(np.abs(expected) ** 2) / np.mean(np.abs(noisy - clean) ** 2)
    assert ratio == pytest.approx(10, rel=5 / np.sqrt(clean.size))


@pytest.mark.filterwarnings("always::fastsoc.FadingWarning")
@pytest.mark.parametrize(("second", "warns"), [(0.9, False), (0.1, True)])
def test_snr_warns_of_unequal_links(tmp_path, capsys, second, warns):
    channel, x, y = (str(tmp_path / name) for name in ("c.npz", "x.npy", "y.npy"))
    fs.io.save_channel(channel, fs.Paths([[1], [second]], [[0], [2e-6]]).realize(RATE))
    np.save(x, np.ones(500, np.complex64))
    assert cli.main(["apply", x, y, "--snr-db", "10", "--channel", channel]) == 0
    assert ("-17.0 to +3.0 dB" in capsys.readouterr().err) == warns


def test_a_report_passes_over_blocked_links_and_padding(run, case):
    pytest.importorskip("matplotlib")
    words = run(f"report page.svg {case[0]}")
    rows = dict(line.rsplit(None, 1) for line in words.split("\n\n")[0].splitlines())
    assert "link 1" in words and rows["paths"] == "2"
    assert float(rows["first delay, s"]) == 3e-6
    assert float(rows["delay spread, s"]) == pytest.approx(0.8e-6)
