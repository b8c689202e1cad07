"""`SystemLevel` meets 3GPP's calibration curves, as `make calibrate` measures them."""

import numpy as np
import pytest

import fastsoc as fs
from examples.calibration import networks
from examples.calibration.comparison import PUBLISHED, TARGETS_DB, compare


def sampling_error(curve):
    """Three standard errors of each percentile, from the binomial count of samples below it."""
    share = curve.percentiles / 100
    step = 3 * np.sqrt(share * (1 - share) / len(curve.samples))
    low, high = np.quantile(curve.samples, [share - step, share + step])
    return (high - low) / 2


def assert_near(curves):
    for curve in curves:
        assert (abs(curve.gaps) < TARGETS_DB[curve.quantity] + sampling_error(curve)).all()


def test_an_office_meets_the_targets():
    curves = compare("R1-165974", "InH 30 GHz", drops=12, ray_drops=0)
    assert [curve.quantity for curve in curves] == ["gain", "sir"]
    assert_near(curves)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("R1-165974", "UMi 6 GHz"),
        ("R1-165974", "UMa 70 GHz"),
        ("Release 19 large scale", "UMa 6 GHz"),
        *(("R1-1909704", f"InF-{hall} 3.5 GHz") for hall in ("SL", "SH", "DH")),
    ],
)
def test_a_short_run_meets_the_targets_within_its_sampling_error(name, case):
    curves = compare(name, case, drops=12, ray_drops=0)
    assert len(curves) >= 2
    assert_near(curves)


@pytest.mark.long
def test_the_floor_on_the_path_loss_explains_the_gap_of_inf_dl():
    drop = networks.network("InF-DL", 3.5e9, 16).drop(seed=1, trials=40)
    distance, carrier = np.log10(drop.distance), np.log10(3.5)  # both ends are at one height
    direct, obstructed = (
        31.84 + 21.5 * distance + 19 * carrier,
        18.6 + 35.7 * distance + 20 * carrier,
    )
    no_floor = np.where(drop.line_of_sight, direct, np.maximum(direct, obstructed))
    published = PUBLISHED["R1-1909704"]["cases"]["InF-DL 3.5 GHz"]["gain"]
    ours, without = (
        np.percentile(gains.reshape(-1, 18).max(axis=1), [10, 50, 90]) - published
        for gains in (drop.gain_db, drop.shadow_fading_db - no_floor)
    )
    assert abs(ours[:2]).max() < 2 and abs(without).max() < 2


@pytest.mark.long
def test_the_rays_have_the_median_spreads_of_release_19():
    curves = compare("Release 19 full", "UMi 6 GHz", drops=1, ray_drops=3)
    assert len(curves) == 5
    for curve in curves:
        # The companies' own medians lie 10 % and more from their mean.
        allowed = 10 + 100 * sampling_error(curve)[1] / curve.published[1]
        assert abs(curve.median_gap) < allowed, curve.quantity


def test_a_port_has_the_gain_of_its_steered_elements():
    panel, rng = fs.Panel(4, 4, pattern="38.901"), np.random.default_rng(1)
    zenith, azimuth = rng.uniform(0, np.pi, 50), rng.uniform(-np.pi, np.pi, 50)
    _, y, z = panel.positions.T[..., None]
    cycles = y * np.sin(zenith) * np.sin(azimuth) + z * (np.cos(zenith) - np.cos(np.radians(102)))
    array = abs(np.exp(2j * np.pi * cycles).sum(axis=0)) ** 2 / 16
    element = (panel.field(zenith, azimuth) ** 2).sum(axis=(1, 2))
    assert networks.steered(4, 4, 12)(zenith, azimuth) == pytest.approx(array * element)


@pytest.mark.long
def test_the_command_draws_and_credits_its_sources(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    from examples.calibration.__main__ import main

    main([str(tmp_path), "--drops", "1", "--ray-drops", "0"])
    printed = capsys.readouterr().out
    assert "QuaDRiGa" in printed and all(
        case in printed for case in PUBLISHED["R1-165974"]["cases"]
    )
    assert (tmp_path / "r1-165974.png").read_bytes().startswith(b"\x89PNG")
