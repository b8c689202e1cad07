"""Profiles for shortwave, vehicles, satellites and fixed links, against tables and closed forms."""

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import measure
from tests.models.test_tdl import SPREADS as CELLULAR

# The rms delay spread in ns, from the tables by a separate calculation; NTN-TDL scaled to 100.
SPREADS = {
    "TDLA10": 10.0,
    "TDLD10": 9.91,
    "V2V Rural LOS": 29.09,
    "V2V Urban Approaching LOS": 75.15,
    "V2V Street Crossing NLOS": 181.9,
    "V2V Highway LOS": 59.35,
    "V2V Highway NLOS": 222.97,
    "NTN-TDL-A": 99.997,
    "NTN-TDL-B": 99.994,
    "NTN-TDL-C": 99.996,
    "NTN-TDL-D": 99.999,
    "NTN-TDLA100": 100.38,
    "NTN-TDLC5": 5.013,
    "SUI-1": 110.46,
    "SUI-2": 202.9,
    "SUI-3": 263.73,
    "SUI-4": 1256.6,
    "SUI-5": 2841.8,
    "SUI-6": 5239.7,
    "TGn-A": 0.0,
    "TGn-B": 15.647,
    "TGn-C": 33.439,
    "TGn-D": 50.163,
    "TGn-E": 98.984,
    "TGn-F": 148.8,
    "F.1487 Low Quiet": 250000.0,
    "F.1487 Low Moderate": 1000000.0,
    "F.1487 Low Disturbed": 3000000.0,
    "F.1487 Mid Quiet": 250000.0,
    "F.1487 Mid Moderate": 500000.0,
    "F.1487 Mid Disturbed": 1000000.0,
    "F.1487 Mid Disturbed NVIS": 3500000.0,
    "F.1487 High Quiet": 500000.0,
    "F.1487 High Moderate": 1500000.0,
    "F.1487 High Disturbed": 3500000.0,
    "CCIR Good": 250000.0,
    "CCIR Moderate": 500000.0,
    "CCIR Poor": 1000000.0,
    "CCIR Flutter": 250000.0,
    "MPG": 250000.0,
    "MPP": 1000000.0,
    "MPD": 2000000.0,
    "DRM 1": 0.0,
    "DRM 2": 400000.0,
    "DRM 3": 622760.0,
    "DRM 4": 1000000.0,
    "DRM 5": 2000000.0,
    "DRM 6": 960470.0,
}
# Each path's spread and shift in hertz.
SHORTWAVE = {
    **{
        f"F.1487 Low {name}": ([f, f], 0)
        for name, f in (("Quiet", 0.5), ("Moderate", 1.5), ("Disturbed", 10))
    },
    **{
        f"F.1487 Mid {name}": ([f, f], 0)
        for name, f in (("Quiet", 0.1), ("Moderate", 0.5), ("Disturbed", 1), ("Disturbed NVIS", 1))
    },
    **{
        f"F.1487 High {name}": ([f, f], 0)
        for name, f in (("Quiet", 0.5), ("Moderate", 10), ("Disturbed", 30))
    },
    **{
        f"CCIR {name}": ([f, f], 0)
        for name, f in (("Good", 0.1), ("Moderate", 0.5), ("Poor", 1), ("Flutter", 10))
    },
    "DRM 2": ([0, 0.1], 0),
    "DRM 3": ([0.1, 0.5, 1, 2], [0.1, 0.2, 0.5, 1]),
    "DRM 4": ([1, 1], 0),
    "DRM 5": ([2, 2], 0),
    "DRM 6": ([0.1, 2.4, 4.8, 7.2], [0, 1.2, 2.4, 3.6]),
}
VEHICLES = {
    "V2V Rural LOS": [0, 492, -295],
    "V2V Urban Approaching LOS": [0, 236, -157, 492],
    "V2V Street Crossing NLOS": [0, 295, -98, 591],
    "V2V Highway LOS": [0, 689, -492, 886],
    "V2V Highway NLOS": [0, 689, -492, 886],
}
FAST, SLOW = [0.4, 0.3, 0.5], [0.2, 0.15, 0.25]
SUI = {1: (FAST, 4), 2: (SLOW, 2), 3: (FAST, 1), 4: (SLOW, 0), 5: ([2, 1.5, 2.5], 0), 6: (FAST, 0)}


def test_every_profile_has_its_delay_spread():
    assert set(fs.Profile.names()) == {*SPREADS, *CELLULAR}
    for name, expected in SPREADS.items():
        profile = fs.Profile.named(name, delay_spread=1e-7 if "TDL-" in name else None)
        assert profile.delay_spread * 1e9 == pytest.approx(expected, rel=5e-4), name


@pytest.mark.parametrize("name", SHORTWAVE)
def test_each_watterson_path_has_its_spread_in_one_run(name):
    model, (spreads, shifts) = fs.TDL(name), SHORTWAVE[name]
    assert model.method == "matched"
    np.testing.assert_allclose(2 * model.reference.doppler_spread, spreads, rtol=1e-6)
    np.testing.assert_allclose(model.reference.mean_doppler, shifts, atol=1e-9)
    rate = 3 * max(model.taps.max_dopplers)
    h = model.realize(rate, seed=1).gains(round(3000 * rate / min(filter(None, spreads))))
    np.testing.assert_allclose(2 * measure.doppler_spread(h, rate), spreads, rtol=0.02, atol=1e-6)


def test_a_watterson_spectrum_is_not_visibly_cut_off():
    reference, tau = (
        fs.TDL(fs.Profile.watterson([0], 2.0, shifts=3.0)).reference,
        np.linspace(0, 2, 50),
    )
    np.testing.assert_allclose(
        reference.acf(tau)[0], np.exp(-2 * (np.pi * tau) ** 2 + 6j * np.pi * tau), atol=1e-8
    )


def test_a_path_without_spread_is_a_steady_tone():
    h = fs.TDL(fs.Profile.watterson([0, 1e-3], 0, shifts=[2, -3])).realize(100.0, 1).gains(50)
    np.testing.assert_allclose(
        h / h[:, :1], np.exp(2j * np.pi * np.outer([2, -3], np.arange(50) / 100)), atol=1e-5
    )
    np.testing.assert_allclose(abs(fs.TDL("DRM 1").realize(8e3, 1).gains(9)), 1, atol=1e-6)


def test_a_real_tone_through_it_has_a_rayleigh_envelope():
    rate, seconds = 8000, 400
    x = np.sqrt(2) * np.cos(2 * np.pi * 1500 / rate * np.arange(rate * seconds))
    y = fs.TDL("CCIR Flutter").realize(rate, seed=1).apply(x, real=True)
    powers = (y.reshape(-1, 16) ** 2).mean(axis=1)  # three periods of the tone
    for level in (0.01, 0.1, 1, 3):
        share = 1 - np.exp(-level)
        # A fade is independent of one 1 / (2 sigma) = 0.1 s away.
        assert np.mean(powers < level) == pytest.approx(
            share, abs=4 * np.sqrt(share * (1 - share) / (10 * seconds))
        )


@pytest.mark.parametrize("name", VEHICLES)
def test_a_vehicles_taps_are_half_bathtubs(name):
    model, hertz = fs.TDL(name), np.array(VEHICLES[name])
    mean, spread = 2 / np.pi * hertz, np.sqrt(0.5 - 4 / np.pi**2) * abs(hertz)
    np.testing.assert_allclose(model.reference.mean_doppler, mean, atol=1e-9)
    np.testing.assert_allclose(model.reference.doppler_spread, spread, atol=1e-9)
    h = model.realize(4e3, seed=1).gains(200_000)
    np.testing.assert_allclose(measure.mean_doppler(h, 4e3), mean, rtol=0.02, atol=1e-3)
    np.testing.assert_allclose(measure.doppler_spread(h, 4e3), spread, rtol=0.03, atol=1e-3)


@pytest.mark.parametrize("number", SUI)
def test_the_sui_taps_are_rounded(number):
    reference, (hertz, k_factor) = fs.TDL(f"SUI-{number}").reference, SUI[number]
    rounded = np.sqrt((1 / 3 - 1.72 / 5 + 0.785 / 7) / (1 - 1.72 / 3 + 0.785 / 5))
    expected = rounded * np.array(hertz) / np.sqrt([1 + k_factor, 1, 1])
    np.testing.assert_allclose(reference.doppler_spread, expected, rtol=1e-5)
    np.testing.assert_allclose(reference.mean_doppler, 0, atol=1e-12)


@pytest.mark.parametrize("letter", "ABCDEF")
def test_the_indoor_taps_are_bells(letter):
    reference = fs.TDL(f"TGn-{letter}", 6.0).reference
    np.testing.assert_allclose(reference.doppler_spread, 6 * np.sqrt((3 / np.arctan(3) - 1) / 9))


@pytest.mark.parametrize(
    ("name", "k_db"),
    [
        ("NTN-TDL-A", None),
        ("NTN-TDL-B", None),
        ("NTN-TDL-C", 10.224),
        ("NTN-TDL-D", 11.707),
        ("NTN-TDLA100", None),
        ("NTN-TDLC5", 8.3),
        ("TDLA10", None),
        ("TDLD10", 12.2),
    ],
)
def test_the_3gpp_taps_are_jakes_with_a_line_of_sight(name, k_db):
    reference = fs.TDL(name, 100.0, delay_spread=1e-7 if "TDL-" in name else None).reference
    share = 0 if k_db is None else 1 / (1 + 10 ** (-k_db / 10))
    assert reference.mean_doppler[0] == pytest.approx(70 * share)
    assert reference.doppler_spread[0] ** 2 == pytest.approx((1 - share) * (5000 + share * 4900))
    np.testing.assert_allclose(reference.doppler_spread[1:], 100 / np.sqrt(2))


@pytest.mark.parametrize(
    ("name", "spelled", "base", "hertz"),
    [
        ("eva70", "EVA70", "EVA", 70),
        ("ETU 300", "ETU300", "ETU", 300),
        ("tdlc300-100", "TDLC300-100", "TDLC300", 100),
        ("TDLD30-75", "TDLD30-75", "TDLD30", 75),
        ("NTN-TDLA100-200", "NTN-TDLA100-200", "NTN-TDLA100", 200),
    ],
)
def test_a_name_may_carry_its_doppler(name, spelled, base, hertz):
    model = fs.TDL(name)
    assert model.profile == spelled
    assert np.array_equal(
        model.realize(1e7, 1).gains(9), fs.TDL(base, hertz).realize(1e7, 1).gains(9)
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fs.TDL("EVA70", 70.0), "max_doppler=70.0 gives the Doppler twice.*leave it out"),
        (lambda: fs.TDL("CCIR Poor", fading=fs.Rayleigh(1.0)), "gives the Doppler twice"),
        (lambda: fs.TDL("TGn-B"), "needs max_doppler"),
        (lambda: fs.TDL("EXA70"), "unknown profile"),
        (lambda: fs.Profile.watterson([0, 1e-3], [1, 2, 3]), "spreads has 3"),
        (lambda: fs.Profile.watterson([0], -1), "at least 0"),
        (lambda: fs.AsymmetricJakes(0.5, 0.2), "must be below high"),
        (lambda: fs.RestrictedJakes(10, 50), "a fraction of max_doppler"),
        (lambda: fs.RoundedSpectrum((1, -3, 0)), "negative"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(("name", "hertz"), [("mpg", 0.1), ("MPP", 1), ("MPD", 2)])
def test_codec2_names_have_their_stated_spread_of_two_sigma(name, hertz):
    assert 2 * fs.TDL(name).reference.doppler_spread == pytest.approx(hertz, 1e-3)
