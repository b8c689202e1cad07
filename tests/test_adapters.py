"""Each adapter inside its real tool; skipped where that is not installed."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs
from tests.naive import noise

EXAMPLES = Path(__file__).parents[1] / "examples"
MODEL = fs.TDL("EVA", 300.0, antennas=(3, 2))


@pytest.fixture
def sionna():
    phy = pytest.importorskip("sionna.phy")
    import torch

    from fastsoc.adapters.sionna import SionnaChannel

    return phy, torch, SionnaChannel


@pytest.mark.parametrize("continuous", [False, True])
def test_in_sionnas_ofdm_channel(sionna, continuous):
    phy, torch, adapter = sionna
    grid = phy.ofdm.ResourceGrid(14, 64, 15e3, num_streams_per_tx=2, cyclic_prefix_length=5)
    block = phy.channel.OFDMChannel(adapter(MODEL, 1, continuous=continuous), grid)
    x, frequencies = noise(1, 4, 1, 2, 14, 64).astype(np.complex64), 15e3 * np.arange(-32, 32)
    for slot in range(2):
        first, start = (0, 14 * slot) if continuous else (4 * slot, 0)
        ours = MODEL.realize(1 / grid.ofdm_symbol_duration, 1, trials=range(first, first + 4))
        response = ours.frequency_response(frequencies, start + np.arange(14))
        expected = np.einsum("brtkf,btkf->brkf", response, x[:, 0])
        np.testing.assert_allclose(block(torch.from_numpy(x))[:, 0], expected, atol=5e-5)


@pytest.mark.parametrize("rate", [14e3, 250.0])  # the second is below the Doppler frequency
def test_sionna_gets_shadowing_and_nakagami_fading(sionna, rate):
    model = fs.Nakagami(300.0, 3, links=2, shadowing=fs.Shadowing(8, 0.01))
    adapter, stride = sionna[2](model, 1, continuous=True), 1 if rate > 600 else 3
    gains = np.concatenate([adapter(4, 14, rate)[0].numpy() for _ in range(2)], axis=-1)
    wanted = model.realize(rate * stride, 1, trials=4).gains(28 * stride)[..., ::stride]
    np.testing.assert_allclose(gains.reshape(wanted.shape), wanted, rtol=1e-3, atol=1e-4)


def test_in_sionnas_time_channel_from_slot_to_slot(sionna):
    phy, torch, adapter = sionna
    model = fs.TDL(fs.Profile([0, 2e-6], [0, -3]), 300.0, antennas=(3, 2))
    source = adapter(model, 1, continuous=True, advance=100)
    block = phy.channel.TimeChannel(source, 1e6, 100, l_min=0, l_max=4)
    x = noise(1, 4, 1, 2, 100).astype(np.complex64)
    for start in (0, 100):
        expected = model.realize(1e6, 1, trials=4).apply(x[:, 0], start)
        np.testing.assert_allclose(block(torch.from_numpy(x))[:, 0, :, :100], expected, atol=5e-5)
    with pytest.raises(ValueError, match="reset"):
        source(5, 10, 1e6)


def test_sionna_may_sample_more_slowly_than_the_doppler(sionna):
    gains, _ = sionna[2](fs.Rayleigh(300.0), 1, precision="double")(2, 5, 250.0)
    expected = fs.Rayleigh(300.0).realize(1000.0, 1, trials=2, dtype=np.complex128).gains(20)
    np.testing.assert_allclose(gains.reshape(2, 5), expected[:, ::4], atol=1e-11)


def test_users_of_an_uplink_have_their_own_channels_and_powers(sionna):
    phy, torch, adapter = sionna
    model = fs.CDL(
        "CDL-A", 50.0, delay_spread=1e-7, base=fs.Panel(1, 4), direction="uplink", links=2
    )
    grid = phy.ofdm.ResourceGrid(3, 16, 15e3, num_tx=2)
    x = noise(1, 5, 2, 1, 3, 16).astype(np.complex64)
    y = phy.channel.OFDMChannel(adapter(model, 1, powers=[1, 0.25]), grid)(torch.from_numpy(x))
    ours = model.realize(1 / grid.ofdm_symbol_duration, 1, trials=5)
    response = ours.frequency_response(15e3 * np.arange(-8, 8), range(3))
    expected = np.einsum("burtkf,butkf,u->brkf", response, x, [1, 0.5])
    np.testing.assert_allclose(y[:, 0], expected, atol=5e-5)
    assert adapter(model, links_as="receivers")(5, 3, 1e4)[0].shape[:5] == (5, 2, 4, 1, 1)
    with pytest.raises(ValueError, match="powers has 3 values but links has 2"):
        adapter(model, powers=[1, 1, 1])


def test_sionnas_seed_a_tensor_as_batch_size_and_compilation(sionna):
    phy, torch, adapter = sionna
    phy.config.seed = 7
    first, second = adapter(MODEL), adapter(MODEL)
    gains = first(torch.tensor(2), 3, 1e4)[0]
    assert not torch.equal(gains, second(2, 3, 1e4)[0])
    phy.config.seed = 7
    assert torch.equal(gains, first(torch.tensor([2]), 3, 1e4)[0])
    phy.config.seed = None
    grid, x = phy.ofdm.ResourceGrid(3, 8, 15e3, num_streams_per_tx=2), noise(1, 2, 1, 2, 3, 8)
    plain, other = (phy.channel.OFDMChannel(adapter(MODEL, 1), grid) for _ in range(2))
    compiled, x = torch.compile(other, backend="aot_eager"), torch.from_numpy(x.astype("c8"))
    for _ in range(2):
        np.testing.assert_allclose(compiled(x), plain(x), atol=1e-5)


@pytest.mark.parametrize(("letter", "direction"), [("C", "downlink"), ("D", "uplink")])
def test_each_clusters_covariance_is_sionnas(sionna, letter, direction):
    from benchmarks.cdl_agreement import distances

    # The largest of 23,000 unit normal deviates is under 5.3 with a chance of 99.7 %.
    assert distances(letter, direction, drops=1000).max() < 5.3


@pytest.mark.parametrize(
    "model", [MODEL, fs.Nakagami(300.0, 2, antennas=(3, 2), shadowing=fs.Shadowing(8, 0.01))]
)
def test_in_a_gnu_radio_flowgraph(model):
    gr = pytest.importorskip("gnuradio.gr")
    from gnuradio import blocks

    from fastsoc.adapters.gnuradio import FadingBlock

    channel, x = model.realize(7.68e6, 1), noise(1, 2, 100_000).astype(np.complex64)
    graph, block = gr.top_block(), FadingBlock(channel)
    sinks = [blocks.vector_sink_c() for _ in range(3)]
    for port, row in enumerate(x):
        graph.connect(blocks.vector_source_c(row.tolist()), (block, port))
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    y = np.array([sink.data() for sink in sinks])
    assert np.array_equal(y[:, block.latency :], channel.apply(x)[:, : x.shape[1] - block.latency])


def test_gnu_radio_has_an_output_for_each_link_of_a_drop():
    gr = pytest.importorskip("gnuradio.gr")
    from gnuradio import blocks

    from fastsoc.adapters.gnuradio import FadingBlock

    channel = fs.SystemLevel("UMi", 3.5e9, fs.Deployment.sector(2)).realize(7.68e6, 1)
    graph, block, x = gr.top_block(), FadingBlock(channel), noise(1, 1, 5000).astype(np.complex64)
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    graph.connect(blocks.vector_source_c(x[0].tolist()), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    y = np.array([sink.data() for sink in sinks])[:, block.latency :]
    assert y.any(axis=1).all() and np.array_equal(y, channel.apply(x)[:, 0, : -block.latency])


def test_gnu_radio_tags_stay_with_their_samples_and_a_nan_counts_as_zero():
    gr = pytest.importorskip("gnuradio.gr")
    import pmt
    from gnuradio import blocks

    from fastsoc.adapters.gnuradio import FadingBlock

    channel, x = fs.TDL("EVA", 9.0).realize(7.68e6, 1), noise(1, 5000).astype(np.complex64)
    x[1000] = np.nan
    tag = gr.tag_utils.python_to_tag((300, pmt.intern("burst"), pmt.PMT_T, pmt.PMT_F))
    graph, block, sink = gr.top_block(), FadingBlock(channel), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(x.tolist(), tags=[tag]), block, sink)
    with pytest.warns(fs.FadingWarning, match="not finite"):
        graph.run()
    assert [each.offset for each in sink.tags()] == [300 + block.latency] == [311]
    assert block.invalid_samples == 1
    assert np.array_equal(sink.data()[11:], channel.apply(np.nan_to_num(x))[:-11])


_FLOWGRAPH = """
from numba.core import event
from gnuradio import blocks, gr
import fastsoc as fs
from fastsoc.adapters.gnuradio import FadingBlock

def run(block, most):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([1] * (5 * most + 3)), block, sink)
    graph.run(most)
    return len(sink.data())
"""


def in_a_fresh_process(program):
    """There no kernel is loaded yet, and a flowgraph that hangs can be ended."""
    pytest.importorskip("gnuradio.gr")
    command = [sys.executable, "-c", _FLOWGRAPH + program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_an_error_in_the_block_ends_the_flowgraph():
    said = in_a_fresh_process("""
block = FadingBlock(fs.Rayleigh(9.0).realize(1e6, 1))
block._filter = lambda x: 1 / 0
assert run(block, 1000) == 0
""")
    assert "the block stops: division by zero" in said and "Traceback" not in said


def test_no_kernel_is_compiled_or_loaded_once_the_flowgraph_runs():
    in_a_fresh_process("""
for model in (fs.Rayleigh(9.0), fs.TDL("EVA", 70.0)):
    block = FadingBlock(model.realize(7.68e6, 1))
    with event.install_recorder("numba:compiler_lock") as compiling:
        for most in (1, 100, 4096, 1 << 15):
            assert run(block, most) == 5 * most + 3
    assert not compiling.buffer, model
""")


@pytest.mark.skipif(not shutil.which("grcc"), reason="needs GNU Radio Companion")
def test_the_companion_block_compiles_and_runs(tmp_path, monkeypatch):
    pytest.importorskip("gnuradio.gr")
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(Path(fs.__file__).parent / "adapters"))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, shutil.which("grcc"), EXAMPLES / "fading.grc"], check=True)
    runpy.run_path("fading.py")["fading"]().run()
    expected = fs.TDL("EVA", 70.0).realize(7.68e6, 1).stream().apply(np.ones(10_000))
    np.testing.assert_allclose(np.fromfile("faded.cf32", np.complex64), expected, atol=2e-5)


@pytest.mark.parametrize(
    ("tool", "name", "word"),
    [("sionna", "sionna_ofdm.py", "slot 2"), ("gnuradio", "gnuradio_flowgraph.py", "power")],
)
def test_the_examples_run(tool, name, word, capsys):
    pytest.importorskip(tool)
    runpy.run_path(str(EXAMPLES / name))
    assert word in capsys.readouterr().out
