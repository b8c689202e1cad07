"""The clustered delay line, against reference values from a naive sum over every coupling."""

import dataclasses
import math

import numpy as np
import pytest

import fastsoc as fs
from tests.naive import assert_mean, noise

BASE = fs.Panel(
    2, 2, slants=np.radians([-45, 45]), pattern="38.901", orientation=np.radians([20, 10, 5])
)
TERMINAL = fs.Panel(
    1, 2, slants=np.radians([0, 90]), pattern="38.901", orientation=np.radians([150, -15, 30])
)
SCENE = {"delay_spread": 300e-9, "base": BASE, "terminal": TERMINAL, "heading": math.radians(60)}

# The mean of h00(t + lag) conj(h[terminal, base](t)), over all clusters, for CDL-C and CDL-D.
POWERS = {"CDL-C": 5.507829, "CDL-D": 8.387832}
VALUES = [
    ((0, 0), 0, 5.571196, 13.451838),
    ((0, 1), 0, 5.467304 + 0.569532j, 13.301361 + 1.914305j),
    ((0, 2), 0, 1.794298 + 4.762424j, 6.867775 + 11.365512j),
    ((0, 4), 0, 2.176322, 6.052556),
    ((1, 0), 0, 3.343797 - 1.830272j, 4.906415 - 12.281294j),
    ((2, 0), 0, -0.037952, 5.486349),
    ((0, 0), 2e-3, 5.047557 - 0.964721j, 11.022176 - 7.616228j),
]


def cdl(name="CDL-C", doppler=100.0, **options):
    return fs.CDL(name, doppler, **SCENE | options)


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
@pytest.mark.parametrize("name", POWERS)
def test_the_reference_values_from_theory_and_from_trials(name, direction):
    model, flip = cdl(name, direction=direction), -1 if direction == "uplink" else 1
    reference, h = model.reference, model.realize(500.0, 1, trials=1500).gains(2)
    powers = reference.power.sum(axis=-1)
    assert powers.mean() == pytest.approx(POWERS[name], abs=6e-7)
    assert powers[(0, 4)[::flip]] == pytest.approx(
        5.444463 if name == "CDL-C" else 3.323826, abs=6e-7
    )
    assert_mean((np.abs(h[..., 0]) ** 2).sum(axis=-1), powers)
    for pair, lag, *values in VALUES:
        expected, pair = values[name == "CDL-D"], pair[::flip]
        assert reference.ccf(pair, (0, 0), lag).sum() == pytest.approx(expected, abs=8e-7)
        assert_mean((h[:, *pair, :, 0].conj() * h[:, 0, 0, :, int(lag > 0)]).sum(axis=-1), expected)


def test_plain_elements_keep_the_power():
    reference = fs.CDL("CDL-A", 100.0, delay_spread=1e-7, heading=math.radians(60)).reference
    assert reference.acf([0, 2e-3]).sum(axis=2)[0, 0] == pytest.approx(
        [1, 0.567335 - 0.262567j], abs=8e-7
    )


def test_the_uplink_is_the_transpose_of_the_downlink():
    down, up = (
        cdl("CDL-E", (10, 90), direction=each, base_doppler=20.0, heading=None, links=2)
        .realize(1e4, 3)
        .gains(50)
        for each in ("downlink", "uplink")
    )
    assert np.array_equal(up, down.swapaxes(1, 2))


@pytest.mark.parametrize(
    "motion",
    [
        {"heading": None},
        {"heading": None, "heading_zenith": 1.0},
        {"doppler": (20.0, 150.0), "heading": None, "heading_zenith": None},
        {
            "doppler": (20.0, 150.0),
            "base_doppler": 60.0,
            "base_heading": 2.0,
            "base_heading_zenith": 0.7,
        },
    ],
)
def test_drawn_motion_has_the_reference_correlation_and_moments(motion):
    model = cdl("CDL-D", base=fs.Panel(1, 2), terminal=fs.Panel(slants=[0.5]), links=2, **motion)
    channel, reference = model.realize(500.0, 2, trials=1500), model.reference
    h = channel.gains(4).reshape(3000, 2, 13, 4)
    products = h[:, 0, :, :1].conj() * h[:, 1]
    assert_mean(products, reference.ccf((0, 0), (0, 1), np.arange(4) / 500), sigmas=5)
    powers = np.abs(channel.cisoids.weights[:, :, 0, 0].reshape(3000, 13, -1)) ** 2
    hertz = 500 * channel.cisoids.frequencies[:, :, 0, 0].reshape(powers.shape)
    power, mean, spread = (
        each[0, 0] for each in (reference.power, reference.mean_doppler, reference.doppler_spread)
    )
    assert_mean((powers * hertz).sum(axis=-1), power * mean)
    assert_mean((powers * hertz**2).sum(axis=-1), power * (mean**2 + spread**2))
    with pytest.raises(ValueError, match="each trial of this model draws"):
        reference.lcr(1.0)


def test_the_spectrum_holds_the_power_and_the_mean():
    reference, hertz = cdl(base_doppler=28.0).reference, np.arange(-160, 160) + 0.5
    psd = reference.taps[5].doppler_psd(hertz)
    assert psd.sum() == pytest.approx(reference.taps[5].power)
    assert psd @ hertz / psd.sum() == pytest.approx(
        reference.taps[5].mean_doppler, abs=2
    )  # half a band


def test_a_channels_own_statistics_are_its_long_run_and_average_to_the_reference():
    model = cdl(base=fs.Panel(1, 2), terminal=fs.Panel())
    channel = model.realize(1e3, 1, trials=200)
    assert_mean(
        channel.statistics.ccf((0, 0), (0, 1), 2e-3), model.reference.ccf((0, 0), (0, 1), 2e-3)
    )
    one = channel.trial(0)
    h = one.gains(10**6)[0, :, 0]
    own = one.statistics.ccf((0, 0), (0, 1), 2e-3, time_average=True)[0]
    assert np.mean(h[0, :-2].conj() * h[1, 2:]) == pytest.approx(
        own, abs=0.01 * one.statistics.power[0, 0, 0]
    )
    assert one.statistics.doppler_spread_error.shape == (1, 2, 24)


@pytest.mark.parametrize("polarisation_model", [1, 2])
def test_turning_the_whole_scene_changes_nothing(polarisation_model):
    def turned(by):
        table = fs.Clusters.named("CDL-D", delay_spread=1e-7)
        azimuths = {
            name: np.add(getattr(table, name), by)
            for name in ("base_azimuths", "terminal_azimuths")
        }
        base, terminal = (
            dataclasses.replace(
                each,
                orientation=np.add(each.orientation, (by, 0, 0)),
                polarisation_model=polarisation_model,
            )
            for each in (BASE, TERMINAL)
        )
        table = dataclasses.replace(table, **azimuths)
        return fs.CDL(
            table,
            100.0,
            base=base,
            terminal=terminal,
            heading=0.4 + by,
            terminal_azimuth_spread=0.3,
        )

    one, other = turned(0.0), turned(2.1)
    np.testing.assert_allclose(
        *(each.reference.ccf((0, 1), (3, 6), 1e-3) for each in (one, other)), atol=1e-12
    )
    np.testing.assert_allclose(*(each.realize(1e3, 1).gains(9) for each in (one, other)), atol=1e-5)


def test_a_beam_steered_at_a_cluster_finds_it():
    base, table = fs.Panel(8, 16), fs.Clusters.named("CDL-C", delay_spread=1e-7)
    h = fs.CDL(table, 100.0, base=base).realize(1e3, 1, trials=30).gains(1)[:, 0, :, 5, 0]
    zenith, azimuth = np.radians(np.mgrid[70:120:51j, -60:60:121j])
    towards = [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth), np.cos(zenith)]
    beams = np.exp(-2j * np.pi * np.tensordot(base.positions, towards, 1))
    best = (np.abs(np.tensordot(h, beams, 1)) ** 2).mean(axis=0).argmax()
    found = zenith.flat[best], azimuth.flat[best]
    assert found == pytest.approx(
        (table.base_zeniths[5], table.base_azimuths[5]), abs=np.radians(2)
    )


def test_model_1_turns_the_polarisation_but_not_the_power_pattern():
    angles = np.meshgrid(np.linspace(0.1, 3, 7), np.linspace(-3, 3, 9))
    slanted = fs.Panel(slants=[0.7], polarisation_model=1, orientation=(0.3, 0.2, 0))
    turned = fs.Panel(orientation=(0.3, 0.2, 0.7))
    np.testing.assert_allclose(slanted.field(*angles), turned.field(*angles), atol=1e-12)
    upright = fs.Panel(pattern="38.901", orientation=(0.3, 0.2, 0))
    size = np.linalg.norm(upright.field(*angles), axis=-1, keepdims=True)
    directional = dataclasses.replace(slanted, pattern="38.901")
    np.testing.assert_allclose(directional.field(*angles), size * turned.field(*angles), atol=1e-12)


def test_elements_run_down_then_along_then_by_slant_and_panel():
    positions = fs.Panel(
        2, 2, slants=[0, 1], spacing=(0.8, 0.5), panels=(2, 2), panel_spacing=(3, 2)
    ).positions
    steps = positions[[1, 2, 4, 8, 16]] - positions[0]
    np.testing.assert_allclose(
        steps[:, 1:], [[0, -0.8], [0.5, 0], [0, 0], [0, -3], [2, 0]], atol=1e-12
    )
    np.testing.assert_allclose(positions.mean(axis=0), 0, atol=1e-12)


def dipole(zenith, azimuth):
    return 1.5 * np.sin(zenith) ** 2


def test_a_pattern_of_your_own_as_a_function_or_a_table(tmp_path):
    table = dipole(*np.radians(np.mgrid[0:180:181j, -180:180:3j]))
    models = [
        fs.CDL("CDL-B", 9.0, delay_spread=1e-7, base=fs.Panel(pattern=each))
        for each in (dipole, table)
    ]
    clusters = fs.Clusters.named("CDL-B", delay_spread=1e-7)
    mean_cosine = np.cos(2 * np.radians(3) * fs.models.clusters.RAY_OFFSETS).mean()
    expected = (
        models[0].taps.powers
        * 0.75
        * (1 - np.cos(2 * np.array(clusters.base_zeniths)) * mean_cosine)
    )
    np.testing.assert_allclose(models[0].reference.power[0, 0], expected, rtol=1e-12)
    np.testing.assert_allclose(models[1].reference.power[0, 0], expected, rtol=2e-4)
    channel = models[0].realize(1e6, 1)
    with pytest.warns(fs.FadingWarning, match="saved without it"):
        fs.io.save_channel(tmp_path / "a.npz", channel)
    assert np.array_equal(fs.io.load_channel(tmp_path / "a.npz").gains(9), channel.gains(9))


@pytest.mark.parametrize(("name", "own_db"), [("CDL-D", 8.9846), ("CDL-E", 9.2707)])
def test_the_k_factor_counts_all_clusters_and_keeps_the_delay_spread(name, own_db):
    def k_db(taps):
        direct = taps.powers[0] / (1 + 1 / taps.k_factors[0])
        return 10 * np.log10(direct / (1 - direct))

    assert k_db(cdl(name).taps) == pytest.approx(own_db, abs=1e-4)
    scaled = cdl(name, k_factor=10**0.3).taps
    assert (k_db(scaled), scaled.delay_spread) == pytest.approx((3, 300e-9))


def test_angles_are_scaled_about_their_mean_and_a_miss_is_told():
    def moments(**scaling):
        """Read the base station's zeniths off the Doppler shifts of a vertical motion."""
        model = fs.CDL(
            "CDL-C", 0, delay_spread=1e-7, base_doppler=1.0, base_heading_zenith=0, **scaling
        )
        zeniths = np.arccos(10 * model.realize(10.0, 1).cisoids.frequencies[0, 0])
        resultant = model.taps.powers @ np.exp(1j * zeniths).mean(axis=1)
        return np.sort(zeniths), np.angle(resultant), np.sqrt(-2 * np.log(abs(resultant)))

    zeniths, mean, spread = moments()
    scaled, *_ = moments(base_zenith_mean=1.2, base_zenith_spread=0.03)
    np.testing.assert_allclose(scaled, 1.2 + 0.03 / spread * (zeniths - mean), atol=1e-9)
    with pytest.warns(fs.FadingWarning, match="base_azimuth_spread of .*, not the 1.5"):
        cdl("CDL-D", base_azimuth_spread=1.5)


def test_error_rates_follow_the_pairs_own_power():
    model = fs.CDL(
        "CDL-B",
        30.0,
        delay_spread=1e-7,
        base=fs.Panel(pattern=dipole),
        terminal=fs.Panel(slants=[1.2]),
    )
    gain_db = 10 * np.log10(model.reference.power.sum())
    options = {
        "sample_rate": 3.84e6,
        "waveform": fs.OFDM(64, 32, 40),
        "symbols_per_trial": 1,
        "seed": 1,
    }
    result = fs.simulate_ber(model, 12, precision=0.05, **options)
    assert gain_db < -3
    assert abs(result.ber - fs.theory.fading_ber(12 + gain_db)) < result.high - result.low


def test_both_convolutions_and_a_stream_agree():
    x, model = noise(1, 8, 5000) / np.sqrt(8 * 5.5), cdl()
    expected, stream = (
        model.realize(30.72e6, 1).apply(x),
        model.realize(30.72e6, 1, convolution="fft").stream(),
    )
    y = np.concatenate(
        [stream.apply(x[:, :3000]), stream.apply(x[:, 3000:]), stream.flush()], axis=1
    )
    np.testing.assert_allclose(y[:, stream.latency :], expected, 0, 5e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cdl(delay_spread=300), "if you meant nanoseconds, write 300e-9"),
        (lambda: cdl(delay_spread=None), "needs delay_spread"),
        (lambda: cdl(base=fs.ULA(4)), r"base must be a Panel.*Panel\(1, n\)"),
        (lambda: cdl(heading_zenith=90), r"math.radians\(90\)"),
        (lambda: cdl(base_azimuth_spread=25), r"math.radians\(25\)"),
        (lambda: cdl(heading_zenith=None), "pass heading=None too"),
        (lambda: cdl(doppler=(9, 1)), r"\(low, high\)"),
        (lambda: cdl(k_factor=3), "no line of sight"),
        (lambda: cdl(method="matched"), "has no effect.*leave it out"),
        (lambda: cdl("TDL-C"), "give it to TDL"),
        (lambda: fs.TDL("cdl c", 9.0, delay_spread=1e-7), "give it to fastsoc.CDL"),
        (lambda: fs.Panel(pattern=lambda z, a: z * np.nan), "pattern gives must be finite"),
        (lambda: fs.Panel(pattern=lambda z, a: -12 * a**2), "convert dBi"),
        (lambda: fs.Panel(pattern=lambda z, a: z + 1j), r"abs\(field\) \*\* 2"),
        (lambda: fs.Panel(2, 2, panels=(1, 2), panel_spacing=0.5), "overlap"),
        (lambda: fs.Panel(100, 100), "at most 4,096"),
        (
            lambda: dataclasses.replace(
                fs.Clusters.named("CDL-A", delay_spread=1e-7), base_zeniths=[90] * 23
            ),
            "convert degrees",
        ),
    ],
)
def test_bad_input(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


@pytest.mark.parametrize(
    "make",
    [
        lambda: fs.Panel(slants=(-45, 45)),
        lambda: fs.Panel(orientation=(0, 3, 0)),
        lambda: cdl(heading=60),
    ],
)
def test_degrees_are_noticed(make):
    with pytest.warns(fs.FadingWarning, match="math.radians"):
        make()


@pytest.mark.parametrize(
    "build",
    [
        lambda: fs.CDL("CDL-C", 10.0, delay_spread=1e-7, base_azimuth_mean=-46.6),
        lambda: fs.CDL("CDL-C", 10.0, delay_spread=1e-7, heading=float(np.degrees(0.7))),
        lambda: fs.Panel(orientation=(0, 6.2, 0)),
        lambda: fs.VonMisesFisher(22.3, 1.0, 5.0),
        lambda: fs.Rayleigh(10.0, heading=22.3),
    ],
)
def test_degrees_need_not_be_whole_to_be_noticed(build):
    with pytest.warns(fs.FadingWarning, match="math.radians"):
        build()


@pytest.mark.filterwarnings("error::fastsoc.FadingWarning")
@pytest.mark.parametrize("angle", [3.14, 4.71, 6.2832, 2.5 * np.pi])
def test_radians_pass_without_a_word(angle):
    assert fs.Panel(orientation=(angle, 0, 0)).orientation[0] == angle
