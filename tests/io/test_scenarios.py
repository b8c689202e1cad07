import json
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import design, io
from fastsoc.io import schema
from tests.scenes import MODELS, PATHS, SCATTERINGS

EXAMPLES = Path(__file__).parents[2] / "examples/scenarios"
HEAD = 'version = 1\n[model]\ntype = "rayleigh"\n'
METHODS = [
    design.RSM(0.1),
    design.RSAM(0.01),
    design.Gauss(0.1),
    design.LPNM(2, p=3, weights=(1, 2)),
    design.MEDS((3, 4), epsilon=1e-3),
    design.SinusoidLPNM(p=4),
    design.Drawn(design.RSM(), gains=True),
]
EVERYTHING = [
    *MODELS.values(),
    PATHS,
    fs.TDL("TDLC300-100", doppler_shift="TS 36.101"),
    fs.TDL(
        fs.Profile.watterson([0, 1e-3], [0, 1], shifts=[2, -1]),
        doppler_shift=fs.DopplerCurve([0, 1], [5, 6]),
    ),
    *(
        fs.Rayleigh(9.0, scattering=each)
        for each in (
            fs.AsymmetricJakes(-0.5),
            fs.RestrictedJakes(0.1),
            fs.RoundedSpectrum((2, -1, 0)),
        )
    ),
    *(
        fs.Rayleigh(9.0, scattering=each)
        for each in (fs.BellSpectrum(3), fs.BiGaussianSpectrum((0.1, 0.2)))
    ),
    fs.Paths([1j, 0.5], [0, 1e-6]),
    fs.CDL(
        fs.Clusters.named("CDL-A", delay_spread=1e-7), 5, base=fs.Panel(pattern=np.ones((2, 3)))
    ),
    fs.CDL("CDL-E", 5, delay_spread=1e-7, heading=None, heading_zenith=None, k_factor=2),
    *(fs.Rayleigh(9.0, scattering=each) for each in SCATTERINGS.values()),
    *(fs.Rician(9.0, np.inf, method=each) for each in METHODS),
    fs.MobileToMobile(1.0, 2.0, method=design.Deterministic("I"), tx=fs.Array([[0, 0], [1, 2]])),
    fs.Rayleigh(9.0, antennas=(2, 1), correlation=fs.Kronecker(rx=[[1, 0.5j], [-0.5j, 1]])),
    fs.TDL(fs.Profile.named("COST207 HT12alt"), 9.0),
]


@pytest.mark.parametrize("model", EVERYTHING)
def test_any_model_can_be_described(model):
    assert schema.build(json.loads(json.dumps(schema.describe(model))), "model") == model


def test_there_is_an_example_of_each_model():
    channels = [io.load_scenario(path).realize() for path in EXAMPLES.glob("*.toml")]
    kinds = {
        fs.Rayleigh,
        fs.Rician,
        fs.Nakagami,
        fs.OneRing,
        fs.TwoRing,
        fs.MobileToMobile,
        fs.TDL,
        fs.CDL,
        fs.SystemLevel,
        fs.Paths,
    }
    assert {type(channel.model) for channel in channels} == kinds
    assert all(np.isfinite(channel.gains(10)).all() for channel in channels)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_units_are_converted_however_the_file_was_saved(encoding, tmp_path):
    text = (EXAMPLES / "rayleigh.toml").read_text() + "# 30° to the left\n"
    (tmp_path / "a.toml").write_text(text, encoding, newline="\r\n")
    scenario = io.load_scenario(tmp_path / "a.toml")
    assert scenario.model.max_doppler == pytest.approx(50 / 3.6 * 2e9 / 299_792_458)
    assert scenario.model.scattering == fs.VonMises(np.radians(30), 5)
    assert (scenario.sample_rate, scenario.seed) == (1e6, 1)


def test_a_windows_path_is_found(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/a.csv").write_text("delay_s,power_db\n0,0\n1,-3\n")
    model = "type = 'tdl'\nmax_doppler_hz = 1\nprofile = { type = 'profile', file = 'data\\a.csv' }"
    (tmp_path / "a.toml").write_text(f"version = 1\n[model]\n{model}")
    assert io.load_scenario(tmp_path / "a.toml").model.taps == fs.Profile([0, 1], [0, -3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + "max_dopler_hz = 1",
            "unknown key 'model.max_dopler_hz'; did you mean max_doppler_hz",
        ),
        (HEAD + "max_doppler = 1", "did you mean max_doppler_hz"),
        (HEAD, "max_doppler is missing; add max_doppler_hz or speed_kmh"),
        (HEAD + "speed_kmh = 3", "add carrier_hz"),
        (HEAD + "speed_kmh = 3\ncarrier_hz = 1e9\nmax_doppler_hz = 1", "contradict"),
        (HEAD + "max_doppler_hz = 1\nmax_doppler_khz = 1", "contradict"),
        (HEAD + "max_doppler_hz = nan", "max_doppler_hz must be finite"),
        (HEAD + "max_doppler_hz = 1,5", "not valid TOML.*line 4"),
        (HEAD + "max_doppler_hz = 1\nscattering.type = 'von_mises'", "model.scattering: mean is"),
        (HEAD + "speed_kmh = -5\ncarrier_hz = 1e9", "speed_kmh = -5: .* at least 0"),
        (HEAD + "max_doppler_khz = -5", "max_doppler_khz = -5: .* at least 0"),
        (HEAD + "max_doppler_hz = 1\ntrials = 3", "move it to the top"),
        (HEAD + "max_doppler_hz = 1\nscattering = 'isotropc'", "did you mean 'isotropic'"),
        (HEAD.replace("1", "2"), "version 2 is newer"),
        ("[model]", "version is missing"),
        ("version = 1", r"\[model\] is missing"),
        pytest.param("a = " + "[" * 10**5, "nests", id="deep arrays"),
        pytest.param("a" + ".a" * 10**5 + " = 1", "nests", id="deep keys"),
        pytest.param("#" * (2 << 20), "1 MiB", id="large"),
    ],
)
def test_a_mistake_is_named(text, message, tmp_path):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(ValueError, match=f"a.toml: .*{message}"):
        io.load_scenario(tmp_path / "a.toml")


def test_a_large_model_is_summed_up_by_a_digest():
    gains = np.ones((3000, 20), complex)
    short = schema.summary(fs.Paths(gains, np.arange(20) * 1e-8))
    gains[1234, 5] = 2
    other = schema.summary(fs.Paths(gains, np.arange(20) * 1e-8))
    assert len(str(short)) < 2000 and short != other
    assert schema.summary(small := fs.Paths(gains[:9], np.zeros(20))) == schema.describe(small)
