"""The kernels that average the noise, against plain NumPy and against counting."""

import numpy as np
import pytest
from scipy.special import ndtr

import fastsoc_kernels as kernels
from fastsoc.link import alamouti
from fastsoc.link.expected_errors import combined_errors, expected_errors, safe_gain
from fastsoc.theory.modulation import NAMES, modulation_named
from fastsoc_kernels.error_arguments import Selection

RECEIVERS = [("mrc", 1, 1), ("mrc", 3, 1), ("alamouti", 2, 2), ("zf", 3, 3), ("mmse", 2, 3)]


def gaussian(rng, *shape):
    return (rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)).astype(np.complex64)


def scene(modulation, receiver, rx, tx, count, mismatch=0.1, rows=2):
    """Return known gains, what arrives through slightly other gains, and the data."""
    rng = np.random.default_rng(count)
    known = gaussian(rng, rows, rx, tx, count)
    data = rng.integers(256, size=(rows, 1 if receiver == "alamouti" else tx, count), dtype="u1")
    sent = modulation.points()[data & (2**modulation.bits - 1)]
    sent = alamouti.encoded(sent, 1) if receiver == "alamouti" else sent
    gains = known + mismatch * gaussian(rng, *known.shape)
    return known, (gains * sent[:, None]).sum(axis=2).astype(np.complex64), data


def weights_of(known, variance):
    """Return the unbiased receiver, (rows, n, tx, rx)."""
    h = np.moveaxis(known, -1, 1).astype(complex)
    adjoint = h.conj().swapaxes(-1, -2)
    weights = np.linalg.solve(adjoint @ h + variance * np.eye(h.shape[-1]), adjoint)
    return weights / np.einsum("...ij,...ji->...i", weights, h)[..., None]


def naive(modulation, receiver, known, arrived, data, deviation):
    """Weigh each decision's wrong bits by the chance of its region."""
    if receiver == "alamouti":
        known, arrived = alamouti.as_branches(1, known, arrived)
    weights = weights_of(known, deviation**2 * (receiver == "mmse"))
    mean = np.einsum("rnij,rjn->rin", weights, arrived)
    spread = deviation * np.linalg.norm(weights, axis=-1).swapaxes(1, 2) / np.sqrt(2)
    labels = data & (2**modulation.bits - 1)
    if modulation.bits == 3:
        a, b, c, d = (
            ndtr(-(mean * turn).real * np.sign((modulation.points()[labels] * turn).real) / spread)
            for turn in np.exp(0.25j * np.pi * np.array([0, 2, 1, 3]))
        )
        return (a + b + c + d - 2 * c * d).sum(axis=(1, 2))
    half, amplitudes, total = modulation.bits // 2, modulation.amplitudes(), 0.0
    axes = [(mean.real, labels >> half), (mean.imag, labels % 2**half)][: modulation.bits]
    for value, own in axes:
        for label, amplitude in enumerate(amplitudes):
            low = amplitude - modulation.half_distance if amplitude > min(amplitudes) else -np.inf
            high = amplitude + modulation.half_distance if amplitude < max(amplitudes) else np.inf
            chance = ndtr((high - value) / spread) - ndtr((low - value) / spread)
            total += chance * np.unpackbits((own ^ label)[..., None], axis=-1).sum(axis=-1)
    return total.sum(axis=(1, 2))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("receiver", "rx", "tx"), RECEIVERS)
def test_the_kernels_agree_with_numpy(name, receiver, rx, tx):
    modulation, deviations = modulation_named(name), np.array([3, 0.3, 0.03], np.float32)
    for count in (2, 6, 16, 34, 100):
        given = modulation, receiver, *scene(modulation, receiver, rx, tx, count)
        expected = np.transpose([naive(*given, each) for each in deviations.tolist()])
        np.testing.assert_allclose(expected_errors(*given, deviations), expected, 3e-4, 1e-11)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("receiver", "rx", "tx"), [("mrc", 2, 1), ("mmse", 2, 3)])
def test_it_is_the_mean_count_of_nearest_symbols(name, receiver, rx, tx):
    modulation, draws = modulation_named(name), 1000
    known, arrived, data = scene(modulation, receiver, rx, tx, 4, mismatch=0.4, rows=1)
    noisy = arrived + 0.5 * gaussian(np.random.default_rng(1), draws, rx, 4)
    output = np.einsum("nij,rjn->rin", weights_of(known, 0.25 * (receiver == "mmse"))[0], noisy)
    decided = abs(output[..., None] - modulation.points()).argmin(axis=-1).astype("u1")
    counts = np.unpackbits(decided ^ (data & (2**modulation.bits - 1)), axis=-1).sum(axis=(1, 2))
    expected = expected_errors(modulation, receiver, known, arrived, data, np.array([0.5]))
    assert abs(expected.item() - counts.mean()) < 4 * counts.std() / np.sqrt(draws)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "8psk"])
@pytest.mark.parametrize("count", [1, 16, 37, 64])
def test_the_quick_way_of_combining_is_the_mean_over_all_symbols(name, count):
    modulation, deviations = modulation_named(name), np.array([3, 0.3, 0.05], np.float32)
    known, each = gaussian(np.random.default_rng(1), 2, 3, 1, count), []
    for label, symbol in enumerate(modulation.points()):
        data, arrived = np.full((2, count), label, "u1"), known[:, :, 0] * symbol
        each.append(expected_errors(modulation, "mrc", known, arrived, data, deviations))
    quick = combined_errors(modulation, known[:, :, 0], deviations)
    np.testing.assert_allclose(quick, np.mean(each, axis=0), 1e-4, 1e-12)


def test_the_q_function_is_accurate_far_into_its_tail():
    z = np.linspace(-7.4, 7.4, 2001).astype(np.float32)
    ones, data = np.ones((z.size, 1, 1, 1)), np.ones((z.size, 1), "u1")
    given = modulation_named("bpsk"), "mrc", ones, z[:, None, None], data, np.array([2**0.5])
    np.testing.assert_allclose(expected_errors(*given)[:, 0], ndtr(-z.astype(float)), rtol=2e-5)


@pytest.mark.parametrize("name", ["bpsk", "8psk", "64qam"])
@pytest.mark.parametrize("receiver", ["mrc", "zf", "mmse"])
def test_without_a_channel_half_the_bits_are_wrong(name, receiver):
    modulation, data = modulation_named(name), np.arange(256, dtype="u1")[None]
    known = np.zeros((1, 2, 1, 256))
    errors = expected_errors(modulation, receiver, known, known[:, :, 0], data, np.array([0.1]))
    assert errors.item() == pytest.approx(128 * modulation.bits, rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_a_channel_above_the_safe_gain_makes_no_errors(name):
    modulation = modulation_named(name)
    known, arrived, data = scene(modulation, "mmse", 4, 4, 2000, mismatch=0)
    least = np.linalg.svd(np.moveaxis(known, -1, 1), compute_uv=False)[:, None, :, -1]
    scale = np.sqrt(safe_gain(modulation, 4, 0.1, 1.0)) / least
    given = known * scale[:, None], arrived * scale, data, np.array([0.1])
    assert not expected_errors(modulation, "mmse", *given).any()


@pytest.mark.parametrize(("rx", "tx"), [(1, 1), (4, 1), (2, 2), (4, 4), (2, 3), (9, 8)])
@pytest.mark.parametrize("count", [1, 15, 33, 500])
def test_fades_are_where_the_least_eigenvalue_is_below_the_bound(rx, tx, count):
    gains = gaussian(np.random.default_rng(1), 3, rx, tx, count)
    h = np.moveaxis(gains, -1, 1).astype(complex)
    least = np.linalg.eigvalsh(h.conj().swapaxes(-1, -2) @ h)[..., 0]
    bound = 1.01 * max(np.median(least), 0.01)
    fades = Selection(np.empty(3 * count, np.uint32), np.empty(3, np.int64))
    kernels.fades.find_fades(gains, bound, fades)
    for row, found in zip(least, np.split(fades.instants, fades.ends), strict=False):
        assert set(np.flatnonzero(row < bound)) <= set(found)
        assert np.all(row[found] < bound + 1e-3)
