"""A checkpoint from before a model was corrected is not resumed."""

import json

import pytest

import fastsoc as fs
from fastsoc.link import checkpoint
from fastsoc.link.corrections import is_corrected
from tests.scenes import MODELS

CORRECTED = [
    fs.TDL("TDLD30", 10.0, antennas=(2, 2)),
    fs.CDL("CDL-D", 10.0, delay_spread=3e-8, terminal_zenith_spread=0.26),
    fs.Rician(40.0, 2, method="meds"),
    fs.TDL("EPA", fading=fs.Rician(40.0, 2, method="meds")),
]


def test_only_models_that_were_wrong_count_as_corrected():
    right = [*MODELS.values(), fs.TDL("TDLD30", 10.0), fs.Rician(40.0, 2, method="gmea")]
    assert not any(is_corrected(model, 1e4) for model in right)
    assert all(is_corrected(model, 1e6) for model in CORRECTED)


def test_a_checkpoint_without_the_mark_is_refused_and_kept(tmp_path):
    path = tmp_path / "study.json"
    options = {"sample_rate": 1e4, "seed": 1, "checkpoint": path}
    first = fs.simulate_ber(CORRECTED[2], [0], **options)
    assert fs.simulate_ber(CORRECTED[2], [0], **options).errors == first.errors
    content = json.loads(path.read_text())
    del content["settings"]["waveform"]
    content["sha256"] = checkpoint._checksum(content["settings"], content["tallies"])
    path.write_text(text := json.dumps(content))
    with pytest.raises(ValueError, match="drew this model wrongly"):
        fs.simulate_ber(CORRECTED[2], [0], **options)
    assert path.read_text() == text
