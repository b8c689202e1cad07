"""Sionna, NeoRadium, quadriga-lib and pyphysim."""

import importlib
import time
from types import ModuleType
from typing import Any

import numpy as np

from ..jobs import Job, MissingPeerError

RATE, SYMBOL_RATE, DOPPLER, CARRIER = 30.72e6, 28e3, 300.0, 3.5e9


def _module(name: str, package: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise MissingPeerError(f"pip install {package}") from None


def _sionna_tdl(letter: str, antennas: int | tuple[int, int]) -> tuple[Any, Any]:
    channel = _module("sionna.phy.channel", "sionna-no-rt")
    _module("torch", "sionna-no-rt").set_grad_enabled(False)
    speed = DOPPLER * 299_792_458 / CARRIER
    rx, tx = (antennas, antennas) if isinstance(antennas, int) else antennas
    sizes = {"num_rx_ant": rx, "num_tx_ant": tx}
    return channel, channel.tr38901.TDL(letter, 300e-9, CARRIER, min_speed=speed, **sizes)


def sionna_gains(letter: str, antennas: int, steps: int) -> Job:
    _, model = _sionna_tdl(letter, antennas)
    return Job(lambda: model(1, steps, RATE), model(1, steps, RATE)[0].numel())


def sionna_filter(antennas: int, samples: int) -> Job:
    channel, model = _sionna_tdl("C", antennas)
    torch = _module("torch", "sionna-no-rt")
    block = channel.TimeChannel(model, RATE, samples, maximum_delay_spread=2.6e-6)
    x = torch.ones((1, 1, antennas, samples), dtype=torch.complex64)
    return Job(lambda: block(x), samples)


def sionna_filter_alone(antennas: int, samples: int) -> Job:
    """Sionna cannot go on with a channel, so leave out its draw, and its gains with it."""
    channel, model = _sionna_tdl("C", antennas)
    torch = _module("torch", "sionna-no-rt")
    first, last = channel.time_lag_discrete_time_channel(RATE, 2.6e-6)
    response = channel.GenerateTimeChannel(model, RATE, samples, first, last)(1)
    block = channel.ApplyTimeChannel(samples, last - first + 1)
    x = torch.ones((1, 1, antennas, samples), dtype=torch.complex64)
    return Job(lambda: block(x, response), samples)


def sionna_response_alone(symbols: int, subcarriers: int, spacing: float) -> Job:
    """The response of a channel that is drawn beforehand, gains included."""
    channel, model = _sionna_tdl("C", 4)
    frequencies = channel.subcarrier_frequencies(subcarriers, spacing)
    gains, delays = model(1, symbols, SYMBOL_RATE)
    return Job(lambda: channel.cir_to_ofdm_channel(frequencies, gains, delays), 1)


def sionna_slot(
    symbols: int,
    subcarriers: int,
    spacing: float,
    antennas: tuple[int, int] = (4, 4),
    trials: int = 1,
) -> Job:
    channel, model = _sionna_tdl("C", antennas)
    hertz = channel.subcarrier_frequencies(subcarriers, spacing)
    return Job(lambda: channel.cir_to_ofdm_channel(hertz, *model(trials, symbols, SYMBOL_RATE)), 1)


def sionna_drops(antennas: tuple[int, int], trials: int, symbols: int) -> Job:
    _, model = _sionna_tdl("C", antennas)
    return Job(lambda: model(trials, symbols, SYMBOL_RATE), 1)


def quadriga_response(
    gains: np.ndarray, delays: np.ndarray, subcarriers: int, spacing: float
) -> Job:
    """The response (rx, tx, subcarrier, symbol) of given gains (rx, tx, tap, symbol)."""
    respond = _module("quadriga_lib", "quadriga-lib").channel.baseband_freq_response
    snapshots = [np.asfortranarray(each, complex) for each in np.moveaxis(gains, -1, 0)]
    shared = [delays.reshape(1, 1, -1)] * len(snapshots)
    places = (np.arange(subcarriers) - subcarriers // 2) / subcarriers
    return Job(lambda: respond(snapshots, shared, spacing * subcarriers, pilot_grid=places), 1)


def _sionna_cdl(columns: int) -> tuple[Any, Any]:
    channel = _module("sionna.phy.channel", "sionna-no-rt")
    _module("torch", "sionna-no-rt").set_grad_enabled(False)
    base, terminal = (
        channel.tr38901.PanelArray(rows, size, "dual", "cross", "38.901", CARRIER)
        for rows, size in ((2, columns), (1, 2))
    )
    speed = DOPPLER * 299_792_458 / CARRIER
    speeds = {"min_speed": speed, "max_speed": speed}
    return channel, channel.tr38901.CDL("C", 300e-9, CARRIER, terminal, base, "downlink", **speeds)


def sionna_cdl_drops(trials: int, symbols: int) -> Job:
    _, model = _sionna_cdl(8)
    return Job(lambda: model(trials, symbols, SYMBOL_RATE), 1)


def sionna_cdl_slot(symbols: int, subcarriers: int, spacing: float) -> Job:
    channel, model = _sionna_cdl(8)
    hertz = channel.subcarrier_frequencies(subcarriers, spacing)
    return Job(lambda: channel.cir_to_ofdm_channel(hertz, *model(1, symbols, SYMBOL_RATE)), 1)


def _sionna_network(name: str) -> Any:
    tr38901 = _module("sionna.phy.channel.tr38901", "sionna-no-rt")
    _module("torch", "sionna-no-rt").set_grad_enabled(False)
    base, terminal = (
        tr38901.PanelArray(size, size, "dual", "cross", pattern, CARRIER)
        for size, pattern in ((4, "38.901"), (1, "omni"))
    )
    return getattr(tr38901, name)(CARRIER, "low", terminal, base, "downlink")


def sionna_sector(trials: int, terminals: int, symbols: int) -> Job:
    model, channel = _sionna_network("UMi"), _module("sionna.phy.channel", "sionna-no-rt")

    def call() -> None:
        model.set_topology(*channel.gen_single_sector_topology(trials, terminals, "umi"))
        model(symbols, SYMBOL_RATE)

    return Job(call, trials * terminals)


def sionna_grid(terminals: int, symbols: int) -> Job:
    """Some terminals of 21 sectors. All 210 would not fit in memory, and placing them is free."""
    model, system = _sionna_network("UMa"), _module("sionna.sys", "sionna-no-rt")
    whole = system.gen_hexgrid_topology(1, 1, 10, "uma")
    places, bases, turns, base_turns, velocities, indoor, _, copies = whole[:8]
    own = slice(None, None, 210 // terminals)
    some = places[:, own], bases, turns[:, own], base_turns, velocities[:, own], indoor[:, own]

    def call() -> None:
        model.set_topology(*some, None, copies[:, :, own], *whole[8:])
        model(symbols, SYMBOL_RATE)

    return Job(call, 21 * terminals)


def sionna_ber() -> Job:
    """QPSK at 0 dB, with a gain held for 1,024 symbols; the call returns the error rate."""
    phy, torch = _module("sionna.phy", "sionna-no-rt"), _module("torch", "sionna-no-rt")
    torch.set_grad_enabled(False)
    source, mapper = phy.mapping.BinarySource(), phy.mapping.Mapper("qam", 2)
    fading, noise = phy.channel.GenerateFlatFadingChannel(1, 1), phy.channel.AWGN()
    trials, size = 64, 2 * 1024

    def call() -> float:
        bits, h = source([trials, size]), fading(trials)[:, 0]
        decided = torch.view_as_real(noise(h * mapper(bits), 0.5) * h.conj()) < 0
        return int(torch.count_nonzero(decided.flatten(1) != bits)) / bits.numel()

    return Job(call, trials * size)


def _neoradium(antennas: int, **carrier: int) -> Any:
    package = _module("neoradium", "neoradium")
    part = package.Carrier(**carrier).curBwp
    sizes = {"txAntennaCount": antennas, "rxAntennaCount": antennas}
    return package.TdlChannel(part, "C", delaySpread=300, dopplerShift=DOPPLER, seed=1, **sizes)


def neoradium_filter(antennas: int) -> Job:
    channel = _neoradium(antennas, numRbs=24, spacing=30)
    x = np.ones((antennas, channel.bwp.getSlotLen()), np.complex64)

    def call() -> None:
        channel.applyToSignal(x)
        channel.goNext()

    return Job(call, x.shape[1])


def neoradium_cdl_filter() -> Job:
    package = _module("neoradium", "neoradium")
    part = package.Carrier(numRbs=24, spacing=30).curBwp
    base, terminal = (package.AntennaPanel(shape, polarization="x") for shape in ([2, 8], [1, 2]))
    channel = package.CdlChannel(
        part, "C", delaySpread=300, dopplerShift=DOPPLER, txAntenna=base, rxAntenna=terminal, seed=1
    )
    x = np.ones((32, part.getSlotLen()), np.complex64)

    def call() -> None:
        channel.applyToSignal(x)
        channel.goNext()

    return Job(call, x.shape[1])


def neoradium_slot(subcarriers: int) -> Job:
    """Time a narrower grid, and scale only the part of the time that grows with the grid."""
    channel = _neoradium(4, numRbs=136, spacing=15)

    def call() -> float:
        began = time.perf_counter()
        channel.prepareForNextSlot()
        prepared = time.perf_counter()
        channel.getChannelMatrix()
        on_the_grid = time.perf_counter() - prepared
        channel.goNext()
        return prepared - began + on_the_grid * subcarriers / (12 * 136)

    return Job(call, 1, self_timed=True)


def pyphysim_gains(doppler: float) -> Job:
    generators = _module("pyphysim.channels.fading_generators", "--no-deps pyphysim")
    generator = generators.JakesSampleGenerator(Fd=doppler, Ts=1.0, L=8)
    return Job(lambda: generator.generate_more_samples(4096), 4096)
