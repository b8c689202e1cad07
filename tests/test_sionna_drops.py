"""`SystemLevel` in place of Sionna's UMi and UMa. The file's name marks its tests `sionna`."""

import numpy as np
import pytest

import fastsoc as fs
from tests.naive import noise

phy, torch = pytest.importorskip("sionna.phy"), pytest.importorskip("torch")
SionnaChannel = pytest.importorskip("fastsoc.adapters.sionna").SionnaChannel

both_ways = pytest.mark.parametrize("direction", ["downlink", "uplink"])


def network(direction):
    """Two bases of four elements, and three terminals of one."""
    terminals = [[40, 9, 1.5], [150, -30, 1.5], [90, 70, 1.5]]
    deployment = fs.Deployment([[0, 0, 10], [200, 0, 10]], terminals, velocities=[8, 3, 0])
    return fs.SystemLevel("UMi", 3.5e9, deployment, base=fs.Panel(2, 2), direction=direction)


def sent(direction, *shape):
    ends = (2, 4) if direction == "downlink" else (3, 1)
    return noise(1, 2, *ends, *shape).astype(np.complex64)


def received(by_link, direction):
    """Add up the transmitters in (batch, link, ...)."""
    return by_link.reshape(2, 3, 2, *by_link.shape[2:]).sum(axis=1 + (direction == "downlink"))


def by_link(x, direction):
    return np.tile(x, (1, 3, *[1] * (x.ndim - 2))) if direction == "downlink" else x.repeat(2, 1)


@both_ways
def test_each_link_is_on_its_axes_and_each_example_a_new_drop(direction):
    model = network(direction)
    adapter = SionnaChannel(model, 1, powers=np.arange(1, 7) ** 2)
    for first in (0, 2):
        gains, delays = (each.numpy() for each in adapter(2, 5, 14e3))
        ours = model.realize(14e3, 1, trials=range(first, first + 2))
        assert gains.shape[:5] == ((2, 3, 1, 2, 4) if direction == "downlink" else (2, 2, 4, 3, 1))
        for link, ends in enumerate(np.ndindex(3, 2)):
            rx, tx = ends if direction == "downlink" else ends[::-1]
            expected = ours.gains(5)[:, link] * (link + 1)
            np.testing.assert_allclose(gains[:, rx, :, tx], expected, 0, 1e-5 * abs(expected).max())
            np.testing.assert_allclose(delays[:, rx, tx], ours.delays[:, link], rtol=1e-6)
        assert not np.array_equal(delays[0], delays[1])


@both_ways
@pytest.mark.parametrize("continuous", [False, True])
def test_in_the_ofdm_channel(direction, continuous):
    model, x = network(direction), sent(direction, 14, 64)
    grid = phy.ofdm.ResourceGrid(14, 64, 15e3, num_tx=x.shape[1], num_streams_per_tx=x.shape[2])
    block = phy.channel.OFDMChannel(SionnaChannel(model, 1, continuous=continuous), grid)
    for slot in range(2):
        first, start = (0, 14 * slot) if continuous else (2 * slot, 0)
        ours = model.realize(15e3, 1, trials=range(first, first + 2))
        response = ours.frequency_response(15e3 * np.arange(-32, 32), start + np.arange(14))
        each = np.einsum("blrtkf,bltkf->blrkf", response, by_link(x, direction))
        expected = received(each, direction)
        np.testing.assert_allclose(block(torch.from_numpy(x)), expected, 0, 1e-4 * abs(each).max())


def test_sionna_can_normalise_each_link():
    grid = phy.ofdm.ResourceGrid(14, 64, 15e3, num_tx=3)
    adapter = SionnaChannel(network("uplink"), 1)
    h = phy.channel.GenerateOFDMChannel(adapter, grid, normalize_channel=True)(2).numpy()
    np.testing.assert_allclose((abs(h) ** 2).mean(axis=(2, 4, 5, 6)), np.ones((2, 2, 3)), 1e-4)


@both_ways
def test_in_the_time_channel(direction):
    model, rate, x = network(direction), 1e6, sent(direction, 300)
    x = np.fft.ifft(np.fft.fft(x) * (abs(np.fft.fftfreq(300)) < 0.2)).astype(np.complex64)
    block = phy.channel.TimeChannel(SionnaChannel(model, 1), rate, 300, l_min=-60, l_max=70)
    y = block(torch.from_numpy(x)).numpy()[..., 60:360]
    each = model.realize(rate, 1, trials=2).apply(by_link(x, direction), start=60)
    expected, middle = received(each, direction), np.s_[..., 80:220]
    # Sionna cuts a sinc off at 60 samples, where it is still 1 / (60 pi) high.
    errors = np.linalg.norm((y - expected)[middle], axis=-1)
    assert (errors < 0.02 * np.linalg.norm(expected[middle], axis=-1).max(axis=-1)[..., None]).all()


def test_links_as_cannot_contradict_the_direction():
    with pytest.raises(ValueError, match="set the model's direction"):
        SionnaChannel(network("downlink"), links_as="transmitters")
