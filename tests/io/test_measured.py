"""CSV files as people save them."""

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import io

CLEAN = "delay_ns,power_db\n0,0\n42.5,-1.5\n1250,-17.25\n"
LOCAL = CLEAN.replace(",", ";").replace(".", ",")

SAVED_AS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "decimal commas": LOCAL.encode(),
    "thousands": LOCAL.replace("1250", "1.250,0").encode(),
    "quoted commas": b'delay_ns,power_db\n0,0\n"42,5","-1,5"\n1250,"-17,25"\n',
    "title": f"Hall 3: power against delay\n\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\n,\n\n").encode(),
    "comments": f"{CLEAN}# the end\n".encode(),
    "capitals": CLEAN.upper().encode(),
    "code page": "Power [dB];Delay (µs)\n0;0\n-1,5;0,0425\n-17,25;1,25\n".encode("cp1252"),
    "row of units": b"Tap,Delay,Power\n,ns,dB\n1,0,0\n2,42.5,-1.5\n3,1250,-17.25\n",
    "aligned": b"Delay (ns)   Power (dB)\n   0     0\n  42.5  -1.5\n1250   -17.25\n",
    "minus signs": CLEAN.replace("-", "\N{MINUS SIGN}").encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_form_gives_the_clean_result(form, saved):
    profile = io.read_profile(saved(SAVED_AS[form]))
    np.testing.assert_allclose(profile.delays, [0, 42.5e-9, 1250e-9], 1e-15)
    assert profile.powers_db == (0, -1.5, -17.25)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("delay,power_db\n0,0\n", "must name one unit"),
        ("delay_ns,power\n0,1\n", "power_db or power_linear"),
        ("delay_ns;power_db\n1.250;0\n", "line 2: 1.250 could be a decimal or thousands"),
        ("delay_ns;power_db\n0.5;0\n1,5;0\n", "line 2 has a decimal point and line 3"),
        ("delay_ns,power_db\n42,5,-1,5\n", "line 2 has 4 cells"),
        ("delay_ns,power_db\n0,0\n#VALUE!,-3\n", "line 3: '#VALUE!' is not a finite number"),
        ("delay_ns,power_db\n0,0\n#N/A,-3\n", "line 3: '#N/A'"),
        ("delay_ns,power_db\n0,NaN\n", "line 2: 'NaN'"),
        ("delay_ns,power_db,gain_db\n0,0,0\n", "could both be meant"),
        ("delay_ns,power_linear\n0,-3\n", "negative"),
        ("delay_ns,Power loss (dB)\n0,3\n", "names a loss"),
        ("delay_ns,power_db\n", "no rows"),
        ("0,0\n10,-3\n", "no header"),
        (CLEAN + CLEAN, "repeats the header"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
        pytest.param(CLEAN + "1,1\n" * 101_000, "100,000 rows", id="long"),
        pytest.param(" " * (17 << 20), "16 MiB", id="large"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(content, message, saved):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        io.read_profile(saved(content))


def test_spectra(saved):
    angles = io.read_angle_spectrum(saved("Azimuth (°);Power (dBm)\n-90;-60\n0;-50\n45;-70\n"))
    assert angles == fs.Tabulated(np.radians([-90, 0, 45]), [0.1, 1, 0.01])
    expected = fs.TabulatedSpectrum([-0.5, 0.25], [1, 3])
    assert io.read_doppler_spectrum(saved("doppler_normalised,density\n-.5,1\n.25,3\n")) == expected
    in_hertz = saved("Frequency (Hz),PSD (linear)\n-20,1\n10,3\n")
    assert io.read_doppler_spectrum(in_hertz, 40) == expected
    with pytest.raises(ValueError, match="exceeds max_doppler"):
        io.read_doppler_spectrum(in_hertz, 15)
