"""Scatterings and models that several test files run through."""

import numpy as np

import fastsoc as fs

SCATTERINGS = {
    "isotropic": fs.Isotropic(),
    "von mises": fs.VonMises(0.5, 10),
    "across the cut": fs.VonMises(3.1, 40),
    "laplacian": fs.Laplacian(-3.0, 0.3),
    "laplacian ahead": fs.Laplacian(0.0, 0.05),
    "gaussian": fs.Gaussian(1.0, 0.2),
    "sector": fs.Sector(3.0, 0.8),
    "mixture": fs.Mixture(
        [fs.VonMises(0.3, 200), fs.Gaussian(2.4, 0.1), fs.Sector(-1.4, 0.3)], [5, 2, 1]
    ),
    "tabulated": fs.Tabulated([-1, -0.2, 0.4, 2.0], [0, 3, 1, 0.5]),
    "flat": fs.FlatSpectrum(),
    "gaussian spectrum": fs.GaussianSpectrum(0.2, mean=0.3),
    "gauss I": fs.Cost207GaussI(),
    "gauss II": fs.Cost207GaussII(),
    "tabulated spectrum": fs.TabulatedSpectrum([-0.9, -0.2, 0.1, 0.8], [1, 0, 2, 0.5]),
}

_TX, _RX = fs.ULA(2, spacing=3.0, tilt=1.0), fs.UCA(3, radius=0.4)
_CLUSTER = fs.VonMises(0.7, 3)

PATHS = fs.Paths(np.exp(1j * np.arange(18)).reshape(2, 3, 3) / 2, [0, 2.5e-4, 1e-4], [9, -70, 40])

MODELS = {
    "rayleigh": fs.Rayleigh(90.0, links=2),
    "rician": fs.Rician(90.0, 3.0, scattering=_CLUSTER, antennas=(3, 2), correlation="medium"),
    "sinusoids": fs.Rayleigh(
        90.0, method="meds", antennas=(2, 1), correlation=[[1, 0.5j], [-0.5j, 1]]
    ),
    "one ring": fs.OneRing(90.0, tx=_TX, rx=_RX, scattering=_CLUSTER, heading=0.3, k_factor=1.0),
    "two rings": fs.TwoRing(90.0, tx=_TX, rx=_RX, tx_scattering=_CLUSTER, heading=2.0, links=2),
    "mobile": fs.MobileToMobile(60.0, 30.0, tx=_TX, rx=_RX, rx_scattering=_CLUSTER, k_factor=0.5),
    "mobile, case I": fs.MobileToMobile(
        60.0, 30.0, rx_scattering=fs.VonMises(np.pi / 2, 3), method="stochastic"
    ),
    "delay line": fs.TDL("TDL-D", 90.0, delay_spread=1e-4, antennas=(2, 2), correlation="high"),
    "mixed taps": fs.TDL(
        fs.Profile([0, 2.5e-4, 1e-4], [0, -3, -6]),
        fading=[
            fs.OneRing(90.0, tx=_TX, rx=_RX, method="gmea", num_cisoids=20),
            fs.Rician(50.0, 2.0, antennas=(3, 2), correlation="high"),
            fs.TwoRing(70.0, tx=_TX, rx=_RX),
        ],
    ),
    "clusters": fs.CDL(
        "CDL-D",
        (30.0, 80.0),
        delay_spread=1e-5,
        base=fs.Panel(
            1, 2, slants=np.radians([-45, 45]), pattern="38.901", orientation=(0.3, 0.1, 0)
        ),
        terminal=fs.Panel(2, 1, slants=[0.4]),
        direction="uplink",
        heading=None,
        base_doppler=10.0,
        links=2,
    ),
    "shifted": fs.Rician(60.0, 1.0, antennas=(2, 1), doppler_shift=-75.0),
    "sphere": fs.Rician(90.0, 1.0, scattering=fs.VonMisesFisher(0.5, 1.2, 4), heading=2.0),
    "network": fs.SystemLevel(
        "UMi",
        3.5e9,
        fs.Deployment.sector(2, speed=5.0, indoor_share=0.3),
        base=fs.Panel(slants=np.radians([-45, 45]), pattern="38.901"),
        terminal=fs.Panel(1, 2),
        path_loss=False,  # the shared tolerances are for gains near 1
    ),
}
