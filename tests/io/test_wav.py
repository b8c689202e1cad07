"""WAV as real recorders write it, held against `soundfile` and Python's `wave`."""

import io
import os
import struct
import warnings
import wave

import numpy as np
import pytest
from scipy import signal

import fastsoc as fs
from fastsoc import FadingWarning
from fastsoc.io import open_recording, write_recording
from fastsoc.io.recordings import raw, riff, wav
from fastsoc.io.recordings.samples import SampleLayout

soundfile = pytest.importorskip("soundfile")
pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

CODES = np.random.default_rng(1).integers(-9000, 9000, (500, 2)).astype("<i2")
IQ = (CODES[:, 0] + 1j * CODES[:, 1]) / 32768
LIST = b"LIST\4\0\0\0INFO" + b"auxi\3\0\0\0abc\0"


def header(size, rf64=False):
    form = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 2, 48000, 192000, 4, 16)
    if rf64:
        sizes = b"ds64" + struct.pack("<IQQQI", 28, size + 72, size, size // 4, 0)
        return b"RF64\xff\xff\xff\xffWAVE" + sizes + form + b"data\xff\xff\xff\xff"
    total, size = struct.pack("<I", (size + 36) % 2**32), struct.pack("<I", size % 2**32)
    return b"RIFF" + total + b"WAVE" + form + b"data" + size


@pytest.fixture(params=["file", "pipe"])
def read(request, tmp_path):
    def read(data, real=False):
        if request.param == "pipe":
            return wav.from_pipe(io.BufferedReader(io.BytesIO(data), 333), real).read()
        (tmp_path / "x.wav").write_bytes(data)
        return open_recording(tmp_path / "x.wav", real=real).read()

    return read


@pytest.mark.parametrize("kind", ["WAV LITTLE", "WAV BIG", "WAVEX FILE", "RF64 FILE"])
@pytest.mark.parametrize(
    "subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW"]
)
def test_encodings(read, kind, subtype):
    (form, endian), file = kind.split(), io.BytesIO()
    soundfile.write(file, np.sin(np.arange(303)).reshape(-1, 3), 8000, subtype, endian, form)
    expected = soundfile.read(io.BytesIO(file.getvalue()))[0]
    np.testing.assert_array_equal(read(file.getvalue(), real=True), expected.T)


@pytest.mark.parametrize("rf64", [False, True])
@pytest.mark.parametrize("size", [0, 2**32 - 1, 0x7FFFF000, 2000])
def test_unfinished_header(read, size, rf64):
    np.testing.assert_array_equal(read(header(size, rf64) + CODES.tobytes())[0], IQ)


@pytest.mark.parametrize(("size", "words"), [(400, "longer"), (4000, "shorter")])
@pytest.mark.parametrize("rf64", [False, True])
def test_wrong_header(read, size, words, rf64):
    with pytest.warns(FadingWarning, match=words):
        np.testing.assert_array_equal(read(header(size, rf64) + CODES.tobytes())[0], IQ)


def test_trailing_chunks_and_partial_sample(read):
    np.testing.assert_array_equal(read(header(2000) + CODES.tobytes() + LIST)[0], IQ)
    assert read(header(0) + LIST).size == 0
    with pytest.warns(FadingWarning, match="partial"):
        np.testing.assert_array_equal(read(header(0) + CODES.tobytes() + b"x")[0], IQ)


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
@pytest.mark.parametrize("tail", [b"", LIST], ids=["bare", "chunks"])
@pytest.mark.parametrize("stated", [2**32 + 4_000_000, 0, 2**32 - 1])
@pytest.mark.parametrize("rf64", [False, True])
def test_past_4_gib(tmp_path, stated, tail, rf64):
    with open(path := tmp_path / "x.wav", "wb") as file:
        file.seek(file.write(header(stated, rf64)) + 2**32 + 4_000_000 - 2000)
        file.write(CODES.tobytes() + tail)
    assert open_recording(path).samples == 1_074_741_824
    path.unlink()


def test_small_stream_is_riff(tmp_path):
    write_recording(path := tmp_path / "x.wav", iter([IQ[:7], IQ[7:]]), 48000, format="wav16")
    with wave.open(str(path)) as file:
        assert (file.getnframes(), file.readframes(999)) == (500, CODES.tobytes())


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
def test_stream_is_readable_midway_and_grows_into_rf64(tmp_path):
    layout = SampleLayout("y", ("time",), (), None, np.dtype("c8"), 48000, {})
    path = tmp_path / "x.wav"
    with open(path, "wb") as file, wav.writer(file, "wav", layout, raw.Encoder(False)) as write:
        write(IQ)
        np.testing.assert_array_equal(open_recording(path).read()[0], IQ)
        file.seek(riff.WRAP, os.SEEK_CUR)
        write(IQ)
    info = soundfile.info(path)
    assert (info.format, info.frames) == ("RF64", 2**29 + 1000)
    assert open_recording(path).samples == info.frames
    path.unlink()


def test_full_scale(tmp_path):
    write_recording(tmp_path / "x.wav", [1.0, -1.0], 8000)
    with pytest.warns(FadingWarning, match="full scale.* 7 dB"):
        write_recording(tmp_path / "y.wav", [0.0, -2.0], 8000)
    assert soundfile.read(tmp_path / "y.wav")[0].tolist() == [0, -2]


def signals():
    rng, time = np.random.default_rng(2), np.arange(96_000) / 48_000
    noise = rng.normal(size=(3, len(time)))
    voice = signal.sosfilt(signal.butter(4, [300, 3000], "band", fs=48e3, output="sos"), noise)
    tone, hiss = np.sin(2 * np.pi * 1500 * time), noise[0] + 1j * noise[1]
    bits = rng.choice([-1.0, 1.0], (2, len(time) // 8))
    shaped = signal.resample_poly(bits, 8, 1, axis=1)
    sound = {
        "mono": voice[0] * (1 + 1j),
        "mono tone": tone * (1 + 1j),
        "mono noise": noise[0] * (1 + 1j),
        "late": voice[0] * (1 + 1j) * (time > 1),
        "left": voice[0] + 1e-4j * noise[1],
        "right": 1j * tone,
        "stereo": voice[0] * (1 + 0.8j) + 0.5 * (voice[1] + 1j * voice[2]),
        "two tones": tone + 1j * np.sin(2 * np.pi * 440 * time),
    }
    radio = {
        "BPSK": bits[0].repeat(8) + 0j,
        "shaped BPSK": shaped[0] * (1 + 1j),
        "BPSK bursts": shaped[0] * (time % 0.5 < 0.1) + 0j,
        "BPSK packets": shaped[0] * (time % 0.02 < 0.004) + 0j,
        "noisy BPSK": shaped[0] + 0.5 * hiss,
        "QPSK": shaped[0] + 1j * shaped[1],
        "AM": 1 + 0.9 * tone + 0j,
        "on-off keying": (bits[0].repeat(8) > 0) + 0j,
        "carrier": np.full(len(time), 1 + 1j),
        "offset carrier": np.exp(2j * np.pi * 1000 * time),
        "FM": np.exp(2.4j * tone) + 0.05 * hiss,
        "FSK": np.exp(0.5j * np.cumsum(bits[0].repeat(8))),
        "SSB": signal.hilbert(voice[0]),
        "unbalanced noise": voice[0] + 0.8j * voice[1],
        "noise": hiss,
    }
    return sound, radio


SOUND, RADIO = signals()


@pytest.mark.parametrize("samples", [4800, 96_000])
@pytest.mark.parametrize("name", [*SOUND, *RADIO])
def test_sound_is_told_from_iq(read, name, samples):
    whole = (SOUND | RADIO)[name]
    codes = (whole[-samples:] * 9000 / np.abs(whole).max()).view(float).astype("<i2")
    data = header(codes.nbytes) + codes.tobytes()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(data)
    assert ["--real" in str(each.message) for each in caught] == [True] * (name in SOUND)
    np.testing.assert_array_equal(read(data, real=True), codes.reshape(-1, 2).T / 32768)


def test_a_named_format_opens_compressed_sound_with_any_ending(tmp_path):
    path = tmp_path / "x.raw"
    pytest.importorskip("soundfile").write(path, np.zeros(999), 8000, "IMA_ADPCM", format="WAV")
    recording = fs.io.open_recording(path, format="wav")
    assert next(recording.blocks()).shape == (1, recording.samples) and recording.samples >= 999
