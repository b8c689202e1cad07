"""Decibels in place of linear values, and the reverse, are told; ordinary data is not."""

import numpy as np
import pytest

import fastsoc as fs

pytestmark = pytest.mark.filterwarnings("error::fastsoc.warning.FadingWarning")


def paths(gains):
    return fs.Paths(gains, 1e-7 * np.arange(np.shape(gains)[-1]))


@pytest.mark.parametrize(
    "gains",
    [
        [-76.6, -90.2],
        [-80],
        [0, -3],
        [-3, -6, -9],
        np.array([-76, -90], np.int8),
        np.array([-76.6, -90.2], complex),
        np.full((2, 2, 3), -101.5),
        *(fs.Profile.named(name).powers_db for name in ("EPA", "EVA", "ETU", "TDLC300")),
    ],
)
def test_gains_in_decibels(gains):
    with pytest.warns(
        fs.FadingWarning, match=r"decibels.*10 \*\* \(np.array\(gains\) / 20"
    ) as told:
        model = paths(gains)
    assert np.array_equal(model.gains, gains)
    assert [each.filename for each in told] == [__file__]


def test_path_losses_in_decibels():
    with pytest.warns(fs.FadingWarning, match=r"path losses.*\(-np.array"):
        paths([76.6, 90.2])


@pytest.mark.parametrize(
    "gains",
    [
        [1, -0.9],
        [-1],
        [-4],
        [0, -1],
        [-0.5, -0.2],
        [-1.5e-4, -3e-5],
        [-1e-5 + 2e-6j, -3e-7j],
        [-40 + 3j, -12 - 70j],
        [1, -2, 1],
        [3, -12, 25],
        [-1, -4, -6, -4, -1],
        np.array([64, 128, 64], np.uint8),
        -np.eye(2)[..., None],
    ],
)
def test_ordinary_gains(gains):
    assert np.array_equal(paths(gains).gains, gains)


@pytest.mark.parametrize("powers", [[2.2e-8, 9.5e-9], [0.8, 0.5, 0.1], [1, 0.5], [0.6, 0.4]])
def test_linear_powers_as_decibels(powers):
    with pytest.warns(fs.FadingWarning, match="looks linear"):
        fs.Profile(1e-7 * np.arange(len(powers)), powers)


@pytest.mark.parametrize(
    "make",
    [
        lambda: fs.Rayleigh(9.0, power=-3),
        lambda: fs.Paths([1], [0], power=0),
        lambda: fs.TDL("TDLD30", 9.0, k_factor=-3),
        lambda: fs.CDL("CDL-D", 9.0, delay_spread=1e-7, k_factor=-3),
        lambda: fs.Profile.named("TDLD30", k_factor=-3),
    ],
)
def test_a_ratio_in_decibels_is_refused_with_the_conversion(make):
    with pytest.raises(ValueError, match=r"linear, so pass 10 \*\* "):
        make()
