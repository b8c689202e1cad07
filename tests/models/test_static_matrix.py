"""The line of sight of the conformance profiles, against the matrices of TS 38.521-4, B.1."""

import dataclasses
import pickle

import numpy as np
import pytest

import fastsoc as fs

j = 1j
FOUR = [[1, 1, j, j], [1, 1, -j, -j], [1, -1, j, -j], [1, -1, -j, j]]
EIGHT = [
    [1, 1, 1, 1, j, j, j, j],
    [1, 1, 1, 1, -j, -j, -j, -j],
    [1, 1, -1, -1, j, j, -j, -j],
    [1, 1, -1, -1, -j, -j, j, j],
]
MATRICES = [
    [[1, j], [1, -j]],
    [[1, j], [1, -j], [1, j], [1, -j]],
    *(rows[:rx] for rows in (FOUR, EIGHT) for rx in (1, 2, 4)),
    *(np.ones(size) for size in ((1, 2), (4, 1), (3, 2), (8, 8))),
]


def drawn(model):
    """The first tap's line of sight over that of the pair (0, 0)."""
    weights = model.realize(1e6, seed=1).cisoids.weights[..., 0, -1]
    return weights / weights[..., :1, :1]


@pytest.mark.parametrize("name", ["TDLD30", "TDLD10", "NTN-TDLC5"])
@pytest.mark.parametrize("matrix", MATRICES, ids=lambda each: str(np.shape(each)))
def test_the_draw_and_its_statistics(name, matrix):
    model = fs.TDL(name, 75.0, antennas=np.shape(matrix))
    np.testing.assert_allclose(drawn(model), matrix, atol=1e-12)
    direct = model.taps.powers[0] / (1 + 1 / model.taps.k_factors[0])
    for source in (model.reference, model.realize(1e6, seed=1).statistics):
        found = [source.ccf((0, 0), pair)[0] for pair in list(np.ndindex(model.antennas))[1:]]
        np.testing.assert_allclose(found, direct * np.ravel(matrix)[1:], atol=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        fs.TDL("TDLD30-75", antennas=(2, 2), correlation="high", links=3),
        fs.TDL("TDLD30", 75.0, antennas=(2, 2), k_factor=3.0, doppler_shift=20.0),
        fs.TDL(fs.Profile.named("TDLD30"), 75.0, antennas=(2, 2), method="matched"),
        fs.TDL("TDLD30", fading=fs.Rayleigh(75.0, antennas=(2, 2))),
    ],
)
def test_every_way_to_the_profile_has_it_and_keeps_it_when_stored(model, tmp_path):
    channel = model.realize(1e6, seed=1)
    fs.io.save_channel(tmp_path / "channel.npz", channel)
    for copy in (fs.io.load_channel(tmp_path / "channel.npz"), pickle.loads(pickle.dumps(channel))):
        assert copy.model == model and np.array_equal(copy.gains(5), channel.gains(5))
        assert np.abs(drawn(copy.model) - MATRICES[0]).max() < 1e-12


def test_other_lines_of_sight_have_one_phase():
    ones = dataclasses.replace(fs.Profile.named("TDLD30"), los_matrix="ones")
    for model in (
        fs.TDL(ones, 75.0, antennas=(2, 2)),
        fs.TDL("TDL-D", 75.0, delay_spread=3e-8, antennas=(2, 2)),
        fs.TDL("TDLD30", fading=fs.Rician(75.0, 3.0, antennas=(2, 2))),
    ):
        np.testing.assert_allclose(drawn(model), 1, atol=1e-12)


def test_the_capacity_is_that_of_gaussian_matrices_about_the_static_one():
    model, count = fs.TDL("TDLD30", 75.0, antennas=(2, 2)), 4000
    direct = model.taps.powers[0] / (1 + 1 / model.taps.k_factors[0])
    diffuse = np.random.default_rng(1).normal(size=(count, 2, 2, 2)) @ [1, j]
    ideal = np.sqrt(direct) * np.array(MATRICES[0]) + np.sqrt((1 - direct) / 2) * diffuse
    ours = model.realize(1e6, seed=1, trials=count).gains(1).sum(axis=(-2, -1))
    bits = np.log2(1 + 50 * np.linalg.svd([ours, ideal], compute_uv=False) ** 2).sum(axis=-1)
    assert abs(np.diff(bits.mean(axis=1))) < 4 * np.sqrt(bits.var(axis=1).sum() / count)
