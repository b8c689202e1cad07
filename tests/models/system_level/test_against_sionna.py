"""The same fixed scenes in Sionna 2.2 and here, for each scenario and state."""

import numpy as np
import pytest

from fastsoc import Deployment, Panel, SystemLevel
from tests.models.system_level.probes import SIGMAS, SIZES, STATES, angle_spread, probe

pytestmark = pytest.mark.sionna

CARRIER, RATE, TRIALS, HALL = 3.5e9, 500.0, 600, (120.0, 60.0, 10.0)
BASE_TURN, TERMINAL_TURN, VELOCITY = [0.3, 0.15, 0.1], [2.0, -0.3, 0.5], [8.0, 5.0, 0.0]
QUARTILES = np.array([0.25, 0.5, 0.75])


@pytest.fixture(autouse=True)
def one_thread():
    """PyTorch's threads wait for each other on small tensors, all the more on a busy machine."""
    torch = pytest.importorskip("torch")
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(before)


def from_sionna(scenario, state, release):
    """Return the gains (trial, rx, tx, tap, time), their delays, and the four angle spreads."""
    phy = pytest.importorskip("sionna.phy")
    import torch
    from sionna.phy.channel import tr38901

    phy.config.seed = 1
    family, _, kind = scenario.partition("-")
    own = {
        "InH": {"indoor_scenario": kind},
        "InF": {"factory_scenario": kind, "hall_dimensions": HALL},
        "RMa": {},
    }.get(family, {"o2i_model": "low"})
    model = getattr(tr38901, family)(
        carrier_frequency=CARRIER,
        ut_array=tr38901.PanelArray(1, 1, "dual", "VH", "omni", CARRIER),
        bs_array=tr38901.PanelArray(1, 2, "dual", "cross", "38.901", CARRIER),
        direction="downlink",
        enable_pathloss=False,
        enable_shadow_fading=False,
        spec_version={19: "19.2", 16: "16.1"}[release],
        **own,
    )
    base, terminal, distance = SIZES[family]
    vectors = [distance, 0, terminal], [0, 0, base], TERMINAL_TURN, BASE_TURN, VELOCITY
    model.set_topology(
        *(torch.tensor(each, dtype=torch.float32).repeat(TRIALS, 1, 1) for each in vectors),
        torch.full((TRIALS, 1), state == "O2I" or bool(kind)),
        los=state == "LOS",
    )
    model.return_rays = True
    gains, delays, rays = model(2, RATE)
    powers = rays.powers.numpy()[:, 0, 0, :, None].astype(float) * np.ones(20)
    angles = np.degrees(
        [each.numpy()[:, 0, 0] for each in (rays.aod, rays.aoa, rays.zod, rays.zoa)]
    )
    return gains.numpy()[:, 0, :, 0], delays.numpy()[:, 0, 0], angle_spread(angles, powers)


def from_here(scenario, state, release):
    base, terminal, distance = SIZES[scenario[:3]]
    deployment = Deployment(
        [0, 0, base],
        [distance, 0, terminal],
        base_orientations=BASE_TURN,
        terminal_orientations=TERMINAL_TURN,
        velocities=VELOCITY,
        indoor=state == "O2I",
        hall_size=HALL if scenario.startswith("InF") else None,
    )
    channel = SystemLevel(
        scenario,
        CARRIER,
        deployment,
        base=Panel(1, 2, slants=[-np.pi / 4, np.pi / 4], pattern="38.901"),
        terminal=Panel(slants=[0, np.pi / 2]),
        release=release,
        line_of_sight=state == "LOS",
        path_loss=False,
    ).realize(RATE, seed=2, trials=TRIALS)
    rays = probe(scenario, state, TRIALS // 2, release=release)
    spreads = angle_spread(rays.angles[..., :-1], rays.powers[..., :-1])
    return channel.gains(2)[:, 0], channel.delays[:, 0], spreads


def products(gains):
    """Return each trial's part in the covariance of all antenna pairs, at lags 0 and 1."""
    pairs = gains.reshape(len(gains), -1, *gains.shape[3:]).astype(complex)
    found = np.einsum("tanl,tbn->tlab", pairs, pairs[..., 0].conj())
    return np.stack([found.real, found.imag], axis=-1)


def delay_spread(gains, delays):
    powers = (abs(gains.astype(complex)) ** 2).sum(axis=(1, 2, 4))
    powers /= powers.sum(axis=1, keepdims=True)
    centred = delays - (powers * delays).sum(axis=1, keepdims=True)
    return np.sqrt((powers * centred**2).sum(axis=1))


@pytest.mark.parametrize(
    ("scenario", "state", "release"),
    [
        *((*each, 19) for each in STATES),
        ("UMa", "NLOS", 16),
        ("UMa", "O2I", 16),
        ("UMi", "LOS", 16),
    ],
)
def test_covariances_and_the_quartiles_of_the_spreads_agree(scenario, state, release):
    both = from_sionna(scenario, state, release), from_here(scenario, state, release)
    theirs, ours = (products(each[0]) for each in both)
    error = np.sqrt(theirs.var(axis=0) / len(theirs) + ours.var(axis=0) / len(ours))
    gap = abs(theirs.mean(axis=0) - ours.mean(axis=0))
    np.testing.assert_array_less(gap, SIGMAS * error + 1e-6)

    spreads = ([delay_spread(*each[:2]), *each[2]] for each in both)
    for name, theirs, ours in zip(("DS", "ASD", "ASA", "ZSD", "ZSA"), *spreads, strict=True):
        below = (theirs[:, None] < np.quantile(ours, QUARTILES)).mean(axis=0)
        error = np.sqrt(QUARTILES * (1 - QUARTILES) * (1 / len(theirs) + 1 / len(ours)))
        np.testing.assert_array_less(abs(below - QUARTILES), SIGMAS * error, err_msg=name)
