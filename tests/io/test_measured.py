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
        ("delay_ns,Gain/loss (dB)\n0,3\n", "a gain or a loss"),
        ("delay_ns,Loss (linear)\n0,3\n", "not in decibels"),
        ("delay_ns,Return loss (dB)\n0,3\n", "no heading is understood"),
        ("Time (s),S11 (dB)\n0,3\n", "no header names"),
        ("Time (s),RSSI (dBm)\n0,-60\n1,-63\n", "too long for echoes"),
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


TAPS = "0,{}0\n100,{}-3\n400,{}-10\n"
HEADED = {
    "transmitted power": "Delay (ns),Tx power (dBm),RSSI (dBm)\n" + TAPS.format(*["20,"] * 3),
    "noise": "delay_ns,noise_power_db,signal_db\n" + TAPS.format(*["-90,"] * 3),
    "spread of delay": "delay_ns,delay_error_ns,power_db\n" + TAPS.format(*["1,"] * 3),
    "a standard's": "Relative delay (ns),Doppler spectrum,Average power (dB)\n"
    + TAPS.format(*["Classic,"] * 3),
    "magnitude": "Delay (ns),Magnitude (dB)\n" + TAPS.format("", "", ""),
    "amplitude": "Delay (ns),Amplitude\n0,2\n100,1.41589\n400,0.632456\n",
    "both": "delay_ns,amplitude,power_db\n" + TAPS.format("1,", "0.71,", "0.316,"),
    "no power": "delay_ns,power_db\n0,0\n100,-3\n200,-Inf\n400,-10\n",
    "savetxt": "# delay_ns power_db\n0.0e+00 0.0e+00\n1.0e+02 -3.0e+00\n4.0e+02 -1.0e+01\n",
    "savetxt, commas above": "# delay_ns,power_db\n0 0 \n100 -3\n400 -10\n",
    "savetxt, commas below": "# delay_ns power_db\n" + TAPS.format("", "", ""),
    "numbered": "# delay_ns power_db\n1 0 0\n2 100 -3\n3 400 -10\n",
    "transposed": "Hall 3\nDelay;ns;0;100;400\nPower;dB;0;-3,0;-10\n",
}


def is_the_profile(profile):
    levels = np.subtract(profile.powers_db, profile.powers_db[0])
    return np.allclose(profile.delays, [0, 1e-7, 4e-7], 1e-12, 0) and np.allclose(
        levels, [0, -3, -10], 0, 1e-4
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", HEADED)
def test_the_right_columns_are_found(name, saved):
    assert is_the_profile(io.read_profile(saved(HEADED[name])))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("delay_ns,Tx power (dBm),P (dBm)", r"candidates are 'Tx power \(dBm\)', 'P \(dBm\)'"),
        ("delay_ns,fan_power_db,P", "candidates are 'fan_power_db', 'P'"),
        ("delay_ns,power_dbm,rssi_dbm", "'power_dbm' and 'rssi_dbm' could both be meant"),
        ("delay_ns,Q,P", "among the headings 'delay_ns', 'Q', 'P'"),
    ],
)
def test_a_doubtful_column_is_read_only_by_name(header, message, saved):
    path = saved(f"{header}\n" + TAPS.format(*["20,"] * 3))
    with pytest.raises(ValueError, match=f"{message}.*columns="):
        io.read_profile(path)
    for name in (header.split(",")[2], 2):
        assert is_the_profile(io.read_profile(path, columns={"power": name}, units={"power": "dB"}))


def test_a_heading_that_is_half_understood_warns(saved):
    with pytest.warns(fs.FadingWarning, match="'hall_power_db' is not fully understood"):
        assert is_the_profile(io.read_profile(saved(HEADED["no power"].replace("po", "hall_po"))))
    with pytest.raises(ValueError, match="candidates are 'noise_power_db'"):
        io.read_profile(saved(HEADED["no power"].replace("po", "noise_po")))


def test_a_table_without_a_header_and_bad_names(saved):
    path, units = saved(TAPS.format("", "", "")), {"delay": "ns", "power": "db"}
    assert is_the_profile(io.read_profile(path, columns={"delay": 0, "power": 1}, units=units))
    for options, message in [
        ({"columns": {"pwr": "x"}}, "did you mean 'power'"),
        ({"columns": {"power": "x"}}, "among the headings 'delay_ns', 'power_db'"),
        ({"columns": {"power": 7}}, "no header names columns={.power.: 7}"),
        ({"units": {"delay": "km"}}, "unknown units"),
        ({"delay_spread": 1e-7}, "scales normalised delays"),
    ]:
        with pytest.raises(ValueError, match=message):
            io.read_profile(saved(CLEAN), **options)


def test_what_would_change_the_fading_is_not_dropped_in_silence(saved):
    path = saved("delay_ns,power_db,Fading,K (dB)\n0,0,Rice,10\n100,-3,Jakes,\n400,-10,Jakes,\n")
    with pytest.warns(fs.FadingWarning, match="K factors under 'K .dB.' are not read"):
        assert io.read_profile(path).k_factors is None
    assert io.read_profile(path, columns={"k_factor": "K (dB)"}).k_factors == (10, 0, 0)
    with pytest.warns(fs.FadingWarning, match="'Doppler' is not read"):
        io.read_profile(saved("delay_ns,power_db,Doppler\n0,0,Flat\n"))


@pytest.mark.parametrize(
    "keys",
    [
        'profile = "table.csv"\ndelay_spread_ns = 50',
        'profile = { type = "profile", file = "table.csv", delay_spread_ns = 50, '
        'columns = { power = "Power in [dB]" }, units = { delay = "normalised" } }',
    ],
)
def test_normalised_delays_take_the_users_spread(keys, saved):
    path = saved("Tap #,Normalized delay,Power in [dB]\n1,0,0\n2,2,0\n")
    with pytest.raises(ValueError, match="give delay_spread"):
        io.read_profile(path)
    scenario = path.with_suffix(".toml")
    scenario.write_text(f'version = 1\n[model]\ntype = "tdl"\nmax_doppler_hz = 5\n{keys}')
    for profile in (
        io.read_profile(path, delay_spread=5e-8),
        io.load_scenario(scenario).model.taps,
    ):
        assert profile.delays == pytest.approx([0, 1e-7], abs=1e-20)


def test_spectra(saved):
    angles = io.read_angle_spectrum(saved("Azimuth (°);Power (dBm)\n-90;-60\n0;-50\n45;-70\n"))
    assert angles == fs.Tabulated(np.radians([-90, 0, 45]), [0.1, 1, 0.01])
    expected = fs.TabulatedSpectrum([-0.5, 0.25], [1, 3])
    assert io.read_doppler_spectrum(saved("doppler_normalised,density\n-.5,1\n.25,3\n")) == expected
    in_hertz = saved("Frequency (Hz),PSD (linear)\n-20,1\n10,3\n")
    assert io.read_doppler_spectrum(in_hertz, 40) == expected
    with pytest.raises(ValueError, match="exceeds max_doppler"):
        io.read_doppler_spectrum(in_hertz, 15)


@pytest.mark.parametrize(
    "heading", ["Magnitude^2", "Magnitude²", "|Amplitude|**2", "Magnitude (W)", "Amplitude_mW"]
)
def test_an_amplitude_that_is_already_a_power_is_not_squared(heading, tmp_path):
    (tmp_path / "a.csv").write_text(f"delay_ns,{heading}\n0,1\n10,0.1\n", "utf-8")
    assert np.ptp(fs.io.read_profile(tmp_path / "a.csv").powers_db) == pytest.approx(10)


@pytest.mark.parametrize(
    "header",
    [
        f"{delay},power_db"
        for delay in (
            "Delay (10 ns)",
            "Delay (5 ns)",
            "Delay [10^-9 s]",
            "Delay (10⁻⁹ s)",
            "Delay (x100 ns)",
            "Delay (1e-6 s)",
            "Delay x 1e9 (s)",
            "Delay (ns/10)",
            "delay_32.55ns",
        )
    ]
    + ["delay_ns,Power (0.1 dB)", "delay_ns,Power (dB x10)"],
)
def test_a_factor_on_a_unit_is_never_dropped(header, tmp_path):
    (tmp_path / "a.csv").write_text(f"{header}\n0,0\n4,-3\n", "utf-8")
    with pytest.raises(ValueError, match="puts a factor on its unit"):
        fs.io.read_profile(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "header",
    ["delay1_ns,power_2_db", "Delay (1 ns),Power at 2.4 GHz (dB)", "Delay/ns,PSD (dB/100 kHz)"],
)
def test_other_numbers_in_a_heading_do_no_harm(header, tmp_path):
    (tmp_path / "a.csv").write_text(f"{header}\n0,0\n4,-3\n")
    profile = fs.io.read_profile(tmp_path / "a.csv")
    assert (profile.delays[1], np.ptp(profile.powers_db)) == pytest.approx((4e-9, 3))


@pytest.mark.parametrize(
    "content",
    [
        "Arrival time (us),Rx power (dBm)\n7,-50\n7.1,-53\n7.4,-60\n",
        "toa_ns,pathloss_db\n900,80\n1000,83\n1300,90\n",
        "Power delay profile\nTime(s),S11(DB),S21(DB),S21(DEG)\n"
        "-1e-7,-9,0,5\n0,-9,-3,6\n3e-7,-9,-10,7\n",
        "delay_ns,Attenuation [dB]\n0,0\n100,3\n400,10\n",
        "delay_ns,Power loss (dB)\n0,-1\n100,2\n400,9\n",
        "delay_ns,Tx power (dBm),Path loss (dB)\n0,20,80\n100,20,83\n400,20,90\n",
        "Time (s),delay_ns,power_db,Loss (dB),S21 (dB)\n5,0,0,1,1\n6,100,-3,1,1\n7,400,-10,1,1\n",
    ],
)
def test_times_of_arrival_losses_and_s21_stand_in_for_delays_and_powers(saved, content):
    profile = io.read_profile(saved(content))
    assert profile.delays == pytest.approx([0, 1e-7, 4e-7], abs=1e-15)
    assert np.subtract(profile.powers_db, profile.powers_db[0]) == pytest.approx([0, -3, -10])
    assert profile.delay_spread == pytest.approx(99.8e-9, abs=0.05e-9)


def test_losses_with_the_sign_of_a_gain_and_named_times_stay_as_they_are(saved):
    path = saved("Time (s),Attenuation (dB)\n1,0\n2,-3\n")
    with pytest.warns(UserWarning, match="read as gains"):
        profile = io.read_profile(path, columns={"delay": "Time (s)"})
    assert (profile.delays, profile.powers_db) == ((1, 2), (0, -3))
