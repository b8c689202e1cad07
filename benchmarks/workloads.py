"""The one list of workloads. A `target` must be met; an `aim` is a stretch."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import fastsoc
from fastsoc import ULA, measure

from . import baselines, ours, processes
from .array_workloads import array_workloads
from .envelope_workloads import envelope_workloads
from .impairments import impairment_workloads
from .jobs import Job, Rival, Workload
from .link_workloads import GRID, link_workloads
from .network_workloads import network_workloads
from .peers import programs
from .peers import python_packages as packages
from .peers.python_packages import DOPPLER, RATE
from .study_workloads import study_workloads

SIZE = 1 << 24

_ITPP = "one thread, double precision"
_HELD = "gains held for an OFDM symbol, 16-tap delays, double precision"


def _flat(cisoids: int, doppler: float) -> fastsoc.Rayleigh:
    return fastsoc.Rayleigh(doppler, num_cisoids=cisoids)


def _fill(
    target: float | None = None, aim: float | None = None, dtype: type = np.complex64
) -> Rival:
    return Rival("memory fill", partial(baselines.fill, SIZE, dtype), target, aim)


def _product(model: fastsoc.Model, target: float, aim: float | None = None) -> Rival:
    def prepare() -> Job:
        return baselines.matrix_product(model.realize(1.0, seed=1), SIZE)

    return Rival("NumPy matrix product", prepare, target, aim)


def _direct(model: fastsoc.Model, block: int) -> Rival:
    def prepare() -> Job:
        return baselines.direct_sum(model.realize(1.0, seed=1), block, 20)

    return Rival("NumPy direct sum", prepare)


def _peak(per_item: int) -> Rival:
    return Rival(
        "FMA peak", partial(baselines.fma_peak, per_item), note=f"{per_item} multiply-adds an item"
    )


def _gains(name: str, model: fastsoc.Model, *rivals: Rival, **options: object) -> Workload:
    return Workload(name, "gains", partial(ours.gains, model, SIZE, **options), rivals)


def _equal_terms(
    name: str, unit: str, job: Callable[[], Job], *peers: Rival, real_time: float | None = None
) -> Workload:
    """Meet the same peers on one core, in their precision and at their block size."""
    rivals = tuple(replace(peer, target=None, aim=None) for peer in peers)
    return Workload(f"equal terms, {name}", unit, job, rivals, real_time)


def _flat_fading() -> list[Workload]:
    fir = Rival(
        "IT++ FIR",
        partial(programs.itpp, "fir", 1e-4, 1 << 23),
        note=f"filtered noise; {_ITPP}",
    )
    meds = Rival(
        "IT++ MEDS",
        partial(programs.itpp, "meds", 1e-4, 1 << 18),
        note=f"16 + 17 sinusoids; {_ITPP}",
    )
    gnuradio = Rival(
        "GNU Radio",
        partial(programs.gnuradio, "flat", 1e-4, 1 << 21),
        note="8 sinusoids; also multiplies a signal",
    )
    pyphysim = Rival(
        "pyphysim", partial(packages.pyphysim_gains, 1e-4), note="8 cisoids, double precision"
    )
    small, medium, large, fast = _flat(32, 1e-3), _flat(400, 1e-4), _flat(400, 1e-2), _flat(32, 0.2)
    usual, double = _flat(64, 1e-4), np.complex128
    blocks = partial(ours.on_equal_terms, usual, 1.0, 4096, 500)

    def product_reads() -> Job:
        return baselines.product_reads(usual.realize(1.0, seed=1), 1024, 2048)

    return [
        _gains("flat, 64 cisoids, Doppler 1e-5", _flat(64, 1e-5), _fill(0.7)),
        _gains(
            "flat, 64 cisoids, Doppler 1e-5, complex128",
            _flat(64, 1e-5),
            _fill(dtype=double),
            dtype=double,
        ),
        _gains(
            "flat, 64 cisoids, Doppler 1e-4", usual, _fill(aim=0.5), fir, meds, gnuradio, pyphysim
        ),
        _equal_terms(
            "flat gains", "gains", partial(blocks, double, signal=False), fir, meds, pyphysim
        ),
        _equal_terms("flat filter", "samples", partial(blocks, np.complex64), gnuradio),
        _gains("flat, 32 cisoids, Doppler 1e-3", small, _product(small, 5), _fill(aim=0.5)),
        _gains("flat, 512 cisoids, Doppler 1e-3", _flat(512, 1e-3), _fill(aim=0.5)),
        _gains("flat, 400 cisoids, Doppler 1e-4", medium, _product(medium, 25), _fill(aim=0.5)),
        _gains(
            "flat, 400 cisoids, Doppler 1e-2",
            large,
            _product(large, 5, 10),
            _peak(2 * 400 // 20 + 16),
        ),
        _gains("flat, 32 cisoids, Doppler 0.2", fast, _product(fast, 1), _peak(2 * 32)),
        Workload(
            "flat, 64 cisoids, Doppler 1e-4, read(1024)",
            "gains",
            partial(ours.reads, usual, 1024, 2000),
            (Rival("NumPy matrix product", product_reads), _direct(usual, 1024)),
        ),
        Workload(
            "import and first call",
            "starts",
            processes.first_call,
            (Rival("Numba alone", processes.numba_alone, 0.5),),
        ),
    ]


def _design() -> list[Workload]:
    def model(method: str) -> fastsoc.Rayleigh:
        return fastsoc.Rayleigh(
            91.0, scattering=fastsoc.VonMises(np.radians(30), 10), method=method, num_cisoids=100
        )

    simplex = Rival("Nelder-Mead", partial(baselines.nelder_mead, model("lpnm1")), 100)
    fft = (Rival("one FFT", partial(baselines.fft_pass, 1 << 22)),)
    estimators = {
        "acf": partial(measure.acf, max_lag=500),
        "doppler_spectrum": partial(measure.doppler_spectrum, sample_rate=1),
        "envelope_pdf": partial(measure.envelope_pdf, edges=np.linspace(0, 3, 61)),
        "lcr": partial(measure.lcr, level=np.linspace(0.1, 2, 20), sample_rate=1),
    }
    return [
        *(
            Workload(f"design, {name}", "designs", partial(ours.design, model(name)))
            for name in ("gmea", "rsm", "gauss")
        ),
        Workload("design, lpnm1", "designs", partial(ours.design, model("lpnm1")), (simplex,)),
        *(
            Workload(f"measure.{name}", "samples", partial(ours.estimate, each, 1 << 22), fft)
            for name, each in estimators.items()
        ),
    ]


def _mimo() -> list[Workload]:
    def one_ring(rx: int, tx: int) -> fastsoc.OneRing:
        return fastsoc.OneRing(1e-5, tx=ULA(tx), rx=ULA(rx))

    def correlated(rx: int, tx: int) -> fastsoc.Rayleigh:
        with warnings.catch_warnings():  # that 3GPP defines no such level for large arrays
            warnings.simplefilter("ignore", fastsoc.FadingWarning)
            return fastsoc.Rayleigh(1e-5, antennas=(rx, tx), correlation="high")

    def two_rings(rx: int, tx: int) -> fastsoc.TwoRing:
        return fastsoc.TwoRing(1e-5, tx=ULA(tx), rx=ULA(rx))

    mobile = fastsoc.MobileToMobile(0.005, 0.005, method="deterministic", num_cisoids=(20, 20))
    stochastic = fastsoc.MobileToMobile(0.005, 0.005, method="stochastic", num_cisoids=(10, 10))
    trials = partial(ours.ensemble, stochastic, 10**4, 1000)

    def product_trials() -> Job:
        return baselines.product_trials(stochastic.realize(1.0, seed=1, trials=1000), 1000)

    product = Rival("NumPy matrix product", product_trials, note="the design is not timed")
    kinds = (
        ("one ring", one_ring, 8),
        ("two rings", two_rings, 4),
        ("high correlation", correlated, 4),
    )
    workloads = []
    for name, kind, size in kinds:
        workloads.append(_gains(f"{name}, {size} x {size}", kind(size, size), _fill(0.5)))
        base = Rival(f"fastsoc at {size} x {size}", workloads[-1].prepare)
        workloads.append(_gains(f"{name}, {2 * size} x {5 * size}", kind(2 * size, 5 * size), base))
        workloads.append(_gains(f"{name}, 64 x 4", kind(64, 4), base))
    return [
        *workloads,
        _gains("mobile-to-mobile, 20 x 20 cisoids", mobile, _product(mobile, 5)),
        Workload("ensemble, 10^4 trials", "gains", trials, (product, _direct(stochastic, 1000))),
        Workload(
            "ensemble, 10^5 trials",
            "gains",
            partial(ours.ensemble, stochastic, 10**5, 1000),
            (Rival("fastsoc at 10^4", trials, 0.87),),
        ),
    ]


def _tdl(name: str, size: int) -> fastsoc.TDL:
    spread = 300e-9 if name.startswith("TDL") else None
    return fastsoc.TDL(name, DOPPLER, delay_spread=spread, antennas=(size, size))


def _wideband() -> list[Workload]:
    def filtering(name: str, size: int, *rivals: Rival) -> Workload:
        model = _tdl(name, size)
        taps = len(model.taps.delays)
        peak = _peak(size * (120 + 10 * taps) + 6 * size**2 * taps)
        job = partial(ours.filtering, model, RATE, (1 << 20) // size)
        return Workload(
            f"direct filter, {name}, {size} x {size}", "samples", job, (*rivals, peak), RATE
        )

    def peers(size: int, aim: float | None = None) -> tuple[Rival, ...]:
        return (
            Rival("NeoRadium", partial(packages.neoradium_filter, size), 40, aim, _HELD),
            Rival(
                "Sionna",
                partial(packages.sionna_filter, size, 768 if size == 1 else 256),  # its fastest
                note="20 sinusoids, truncated sinc, a new channel for each block",
            ),
            Rival(
                "Sionna, filter alone",
                partial(packages.sionna_filter_alone, size, 3072 if size == 1 else 512),
                note="its gains and impulse responses are not timed",
            ),
        )

    def equal_terms(name: str, size: int, block: int, dtype: type, peer: Rival) -> Workload:
        job = partial(ours.on_equal_terms, _tdl(name, size), RATE, block, 32 // size, dtype)
        title = f"{name}, {size} x {size}, {np.dtype(dtype)}"
        return _equal_terms(title, "samples", job, peer, real_time=RATE)

    slot = partial(ours.filtering, _tdl("TDL-C", 1), RATE, 15360)

    def quadriga() -> Job:
        channel = _tdl("TDL-C", 4).realize(packages.SYMBOL_RATE, seed=1)
        return packages.quadriga_response(channel.gains(GRID[0]), channel.delays, *GRID[1:])

    grid_peers = (
        Rival(
            "Sionna, response alone",
            partial(packages.sionna_response_alone, *GRID),
            5,
            note="its gains are not timed",
        ),
        Rival("quadriga-lib", quadriga, note="its gains are not timed; a double-precision result"),
        Rival(
            "NeoRadium",
            partial(packages.neoradium_slot, GRID[1]),
            note="scaled from 1,632 subcarriers; one thread, double precision",
        ),
    )
    itpp = Rival(
        "IT++ FIR",
        partial(programs.itpp, "eva", DOPPLER / RATE, 1 << 21),
        10,
        note=f"delays rounded to samples; {_ITPP}",
    )
    gnuradio = Rival(
        "GNU Radio",
        partial(programs.gnuradio, "eva", DOPPLER / RATE, 1 << 16),
        note="8 sinusoids, truncated sinc",
    )
    return [
        filtering("EVA", 1, itpp, gnuradio),
        filtering("TDL-C", 1, *peers(1)),
        filtering("TDL-C", 4, *peers(4, 100)),
        equal_terms("EVA", 1, 4096, np.complex128, itpp),
        equal_terms("EVA", 1, 4096, np.complex64, gnuradio),
        *(equal_terms("TDL-C", size, 15360, np.complex128, peers(size)[0]) for size in (1, 4)),
        Workload(
            "direct filter, TDL-C, 1 x 1, 1,000 slots",
            "samples",
            partial(slot, 1000),
            (Rival("fastsoc for 100", partial(slot, 100)),),
            RATE,
        ),
        _gains("gains, TDL-A, 4 x 4", _tdl("TDL-A", 4), _fill(), rate=RATE),
        Workload(
            "gains, TDL-A, 4 x 4, new channel",
            "gains",
            partial(ours.new_gains, _tdl("TDL-A", 4), SIZE, RATE),
            (Rival("Sionna", partial(packages.sionna_gains, "A", 4, 128), note="20 sinusoids"),),
        ),
        Workload(
            "OFDM, TDL-C, 4 x 4, next slot",
            "slots",
            partial(ours.next_slots, _tdl("TDL-C", 4), *GRID),
            grid_peers,
        ),
    ]


def _studies() -> list[Workload]:
    flat, mimo = fastsoc.Rayleigh(100.0), fastsoc.Rayleigh(100.0, antennas=(4, 4))
    note = "a gain held for 1,024 symbols"
    sionna = Rival("Sionna", packages.sionna_ber, note=note)
    ofdm = {"waveform": fastsoc.OFDM(1024, 144), "sample_rate": 15.36e6}
    zeros = (Rival("writing zeros", partial(baselines.write_zeros, 4 * SIZE), 0.5),)
    return [
        Workload(
            "BER, QPSK, 1 point",
            "bits",
            partial(ours.ber, flat, 1, 10**8),
            (Rival("NumPy script", partial(baselines.qpsk_ber, 1), note=note), sionna),
        ),
        Workload(
            "BER, QPSK, 7 points",
            "bits",
            partial(ours.ber, flat, 7, 10**8),
            (Rival("NumPy script", partial(baselines.qpsk_ber, 7), note=note),),
        ),
        Workload(
            "BER, ZF 4 x 4, 7 points", "bits", partial(ours.ber, mimo, 7, 2 * 10**7, receiver="zf")
        ),
        Workload(
            "BER, OFDM on EVA, 7 points",
            "bits",
            partial(ours.ber, fastsoc.TDL("EVA", 300.0), 7, 10**7, **ofdm),
        ),
        Workload(
            "BER, two Dask workers",
            "bits",
            partial(ours.ber_on_dask, flat, 10**9, 2),
            (Rival("one Dask worker", partial(ours.ber_on_dask, flat, 10**9, 1), 1.7),),
        ),
        Workload("generate a file", "gains", partial(ours.generate_file, 4 * SIZE, 1), zeros),
        Workload(
            "generate a file, 4 x 4", "gains", partial(ours.generate_file, 4 * SIZE, 4), zeros
        ),
    ]


WORKLOADS = {
    each.name: each
    for each in (
        *_flat_fading(),
        *_design(),
        *_mimo(),
        *_wideband(),
        *link_workloads(),
        *array_workloads(),
        *network_workloads(),
        *envelope_workloads(),
        *impairment_workloads(),
        *study_workloads(),
        *_studies(),
    )
}

# asv and pytest-benchmark follow fastsoc alone, inside one process.
IN_PROCESS = [
    name for name in WORKLOADS if not re.search("Dask|import|first run|Sionna|audio", name)
]
