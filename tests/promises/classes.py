"""Write a pickle of every public class. Run it with the release itself installed.

python -m tests.promises.classes tests/promises/files/classes-VERSION.zip
"""

import dataclasses
import pickle
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

import fastsoc as fs
from fastsoc import design, io, measure, theory
from tests.promises.pins import TRACED

LAGS, LEVELS = np.array([0, 1e-3, 7e-3]), np.array([0.3, 1.0])
SIGNAL = np.cos(np.arange(700))


def realized(model, **options):
    return model.realize(1e4, seed=5, dtype=np.complex128, **options)


def ber(waveform):
    model = fs.TDL("EPA", 5.0)
    return fs.simulate_ber(model, [0, 6], waveform=waveform, sample_rate=1e7, seed=1, max_bits=4000)


def _parts():
    """Make what models are built of."""
    return [
        fs.Isotropic(),
        fs.VonMises(0.5, 10),
        fs.VonMisesFisher(0.5, 1.2, 4),
        fs.Laplacian(-3.0, 0.3),
        fs.Gaussian(1.0, 0.2),
        fs.Sector(3.0, 0.8),
        fs.Mixture([fs.VonMises(0.3, 20), fs.Sector(-1.4, 0.3)], [5, 2]),
        fs.Tabulated([-1, -0.2, 0.4, 2.0], [0, 3, 1, 0.5]),
        fs.FlatSpectrum(),
        fs.GaussianSpectrum(0.2, mean=0.3),
        fs.BiGaussianSpectrum((0.1, 0.2), (-0.4, 0.3), (0.7, 0.3)),
        fs.Cost207GaussI(),
        fs.Cost207GaussII(),
        fs.TabulatedSpectrum([-0.9, -0.2, 0.1, 0.8], [1, 0, 2, 0.5]),
        fs.AsymmetricJakes(-0.3, 0.9),
        fs.RestrictedJakes(0.2, 0.8),
        fs.BellSpectrum(7.0),
        fs.RoundedSpectrum((1.0, -1.5, 0.7)),
        fs.ULA(3, 0.4, 1.0),
        fs.UCA(3, 0.4),
        fs.Array([[0, 0], [0.3, 0.1]]),
        fs.Panel(1, 2, slants=[-0.7, 0.7], pattern="38.901", orientation=(0.3, 0.1, 0)),
        fs.Kronecker(rx=[[1, 0.5j], [-0.5j, 1]]),
        fs.Profile([0, 2.5e-4], [0, -3], k_factors=[2, 0], spectra=[fs.FlatSpectrum()] * 2),
        fs.ExponentialProfile(1e-4, 7e-4),
        fs.ContinuousProfile(np.cos, 7e-4),
        fs.Clusters.named("CDL-D", delay_spread=1e-5),
        design.LPNM(iterations=2),
        design.MEDS((9, 10)),
        design.RSAM(0.002),
        design.RSM(0.01),
        design.Drawn(gains=True),
        design.Gauss(1e-4),
        design.SinusoidLPNM((5, 6)),
        design.Deterministic("III"),
        design.Stochastic("III"),
    ]


def _models():
    ends = {"tx": fs.ULA(2, 3.0), "rx": fs.UCA(2, 0.4)}
    return [
        fs.Rayleigh(90.0, links=2, power=2.0),
        fs.Rician(90.0, 3.0, antennas=(2, 1), correlation="medium"),
        fs.OneRing(90.0, **ends),
        fs.TwoRing(90.0, **ends | {"num_cisoids": (3, 4)}),
        fs.MobileToMobile(60.0, 30.0, num_cisoids=(3, 4)),
        fs.TDL(fs.ExponentialProfile(1e-4, 7e-4).sample(2e3, 4), 90.0),
        fs.CDL(fs.Clusters.named("CDL-D", delay_spread=1e-5), 30.0),
        fs.Paths([1, 0.5j], [0, 2.5e-4], [9, -70]),
    ]


def _networks_and_envelopes():
    shadowing, drift = fs.Shadowing(6.0, 0.3), fs.DelayDrift(1e4, clock_ppm=900)
    given = fs.Deployment([0, 0, 10], [[50, 9, 1.5], [-20, 70, 4.5]], indoor=[False, True])
    network = fs.SystemLevel("UMi", 3.5e9, given, wall="high", power=1e9)
    nakagami = fs.Nakagami(90.0, 2.5, shadowing=shadowing)
    own = [shadowing, drift, drift.stream(7), given, network, network.drop(5), nakagami]
    beams = realized(fs.Rayleigh(90.0, antennas=(2, 2))).beamform(tx=[1, 1j])
    options = {"sample_rate": 1e6, "estimator": "conditional", "seed": 1, "max_bits": 4000}
    return {type(each).__name__: each for each in own} | {
        "Deployment, drawn": fs.Deployment.hexagonal(0, 1, speed=9.0),
        "Paths, with angles": TRACED,
        "Paths, many links": fs.Paths([[1, 0.5j], [0.3, 0]], [[0, 2.5e-4], [1e-4, -1]]),
        "Channel, network": realized(network),
        "Channel, beams": beams,
        "Stream, Nakagami and shadowed": realized(nakagami).stream(7),
        "BerResult, conditional": fs.simulate_ber(fs.Rayleigh(90.0), [0], **options),
    }


def subjects():
    """Name an object of every class, and more where a class has several states."""
    curve = fs.DopplerCurve([0, 0.05, 1], [-40, 90, 10])
    train = fs.HighSpeedTrain(750.0, speed=83.0, site_distance=300.0, track_distance=2.0)
    channel = realized(fs.Rician(90.0, 2.0))
    line, h = realized(fs.TDL(fs.Profile([0, 2.5e-4], [0, -3]), 90.0)), channel.gains(4000)
    everything = [
        *_parts(),
        *_models(),
        curve,
        train,
        channel,
        channel.cisoids,
        channel.statistics.ergodicity,
        line.stream(7),
        fs.OFDM(32, 8, 24, timing="balanced"),
        fs.MCCDMA(32, 8, 4),
        ber(fs.OFDM(32, 8)),
        fs.FadingWarning("a doubt"),
        measure.capacity(h[:24].reshape(2, 2, 6), 10.0),
        measure.doppler_spectrum(h, 1e4),
        measure.ensemble(
            measure.power, channel.model, sample_rate=1e4, samples=9, trials=4, seed=1
        ),
        io.Scenario(fs.TDL("EPA", 5.0, doppler_shift=curve), 1e7, 3, 2, "complex128", "fft"),
    ]
    named = {type(each).__name__: each for each in everything}
    named |= _networks_and_envelopes()
    for kind, shift in {"constant": -75.0, "curve": curve, "train": train}.items():
        model = dataclasses.replace(line.model, doppler_shift=shift)
        named[f"Channel, {kind} shift"] = realized(model, trials=2)
        named[f"Stream, {kind} shift"] = realized(model).stream(7)
    named["Stream, real"] = line.stream(7, real=True)
    named["Stream, real, shifted"] = named["Channel, curve shift"].stream(real=True)
    named["Stream, fft"] = realized(line.model, convolution="fft").stream()
    for kind in ("OneRing", "CDL", "Paths"):
        named[f"Statistics, {kind}"] = realized(named[kind]).statistics
    named["Statistics, own cisoids"] = fs.Channel(channel.cisoids, sample_rate=1e4).statistics
    return named | {f"reference of {type(each).__name__}": each.reference for each in _models()}


def _values(each):  # noqa: C901 (one case for each class)
    """Use an object as a program would."""
    match each:
        case fs.Stream():
            return each.position, each.latency, each.apply(SIGNAL), each.apply(SIGNAL[:9])
        case fs.Channel():
            return each.gains(2, 1000), each.apply(SIGNAL[:40]), each.statistics.power
        case fs.SystemLevel() | fs.Nakagami():
            return realized(each).gains(2, 1000)
        case fs.Deployment():
            return _values(fs.SystemLevel("UMi", 3.5e9, each).drop(5))
        case fs.Drop():
            return each.terminals, each.gain_db, each.delay_spread, each.serving_base
        case fs.Shadowing():
            return realized(fs.Rayleigh(90.0, shadowing=each)).gains(2, 1000)
        case fs.DelayDrift():
            return each.apply(SIGNAL)
        case fs.DriftStream():
            return each.position, each.apply(SIGNAL[:99])
        case fs.Model():
            return realized(each).gains(2, 1000), _values(each.reference)
        case theory.Statistics() | theory.Reference() | theory.DelayLineReference():
            return each.power, each.acf(LAGS), each.doppler_spread
        case theory.Ergodicity():
            return each.mean, each.autocorrelation, each.squared_envelope
        case fs.Scattering():
            return _values(fs.Rayleigh(90.0, scattering=each).reference)
        case fs.Panel() | fs.Array() | fs.ULA() | fs.UCA():
            return each.positions
        case fs.Kronecker():
            return _values(fs.Rayleigh(90.0, antennas=(2, 1), correlation=each))
        case fs.Clusters():
            return _values(fs.CDL(each, 30.0))
        case fs.Profile() | fs.ContinuousProfile() | fs.ExponentialProfile():
            return each.fcf(LAGS * 1e6)
        case design.Deterministic() | design.Stochastic():
            return _values(fs.MobileToMobile(9, 4, method=each, num_cisoids=(3, 4)))
        case design.LPNM() | design.SinusoidLPNM():  # an optimiser amplifies rounding
            return realized(fs.Rayleigh(90.0, method=each)).cisoids.shape
        case design.Method():
            return _values(fs.Rayleigh(90.0, method=each))
        case fs.DopplerCurve() | fs.HighSpeedTrain():
            return each.shift(100 * LAGS), each.cycles(100 * LAGS)
        case fs.OFDM() | fs.MCCDMA():
            return _values(ber(each))
        case fs.BerResult():
            with tempfile.TemporaryDirectory() as folder:
                each.save(Path(folder, "result.json"))
                each = fs.BerResult.load(Path(folder, "result.json"))
            return each.ebn0_db, each.ber, each.low, each.high, each.errors, each.bits, each.trials
        case fs.Cisoids():
            return each.weights, each.frequencies
        case fs.FadingWarning():
            return list(str(each).encode())
        case measure.Capacity():
            return each.values, each.mean, each.outage(0.4)
        case measure.DopplerSpectrum():
            return each.frequencies, each.density, each.mean, each.spread
        case measure.Estimate():
            return tuple(each)
        case io.Scenario():
            return each.realize().gains(2, 1000)
    raise TypeError(f"say here how a {type(each).__name__} is used")


def _flat(values):
    if isinstance(values, tuple):
        return np.concatenate([_flat(each) for each in values])
    return np.ravel(values).astype(complex)


def observed(subject):
    return _flat(_values(subject))


def main(path):
    """Store each subject as made and after use, which fills its caches, with what it then gives."""
    with zipfile.ZipFile(path, "x", zipfile.ZIP_LZMA) as archive:
        for name, subject in subjects().items():
            stored = []
            for state in ("new", "used"):
                try:
                    data = pickle.dumps(subject)
                except (AttributeError, TypeError, pickle.PicklingError) as error:
                    print(f"{name}, {state}, does not pickle: {error}")
                    data = None
                values = observed(subject)
                if data and data not in stored:
                    stored.append(data)
                    archive.writestr(f"{name}: {state}", pickle.dumps((data, values)))


if __name__ == "__main__":
    main(sys.argv[1])
