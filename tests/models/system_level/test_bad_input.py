"""Mistakes get a clear error or warning, and ordinary use gets neither."""

import tracemalloc
import warnings

import numpy as np
import pytest

from fastsoc import Deployment, FadingWarning, Panel, SystemLevel
from tests.models.system_level.probes import SCENARIOS

BASE, TERMINAL = [0, 0, 25], [100, 0, 1.5]
ONE = Deployment(BASE, TERMINAL)


def model_of(scenario="UMa", carrier=3.5e9, deployment=ONE, **options):
    return SystemLevel(scenario, carrier, deployment, **options)


def assert_works(model):
    gains = model.realize(30.72e6, seed=1, trials=4).gains(2)
    assert np.isfinite(gains).all() and gains.any(axis=(2, 3, 4, 5)).all()
    assert all(np.isfinite(each).all() for each in vars(model.drop(1, 4)).values())


def test_an_unknown_scenario_lists_them_all():
    with pytest.raises(ValueError, match="scenario") as error:
        model_of("suburb")
    assert all(name in str(error.value) for name in SCENARIOS)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"carrier": 3.5}, r"0.5 to 100 GHz.*meant GHz, write 3.5e9"),
        ({"carrier": 3500}, "meant MHz, write 3500e6"),
        ({"carrier": 140e9}, "0.5 to 100 GHz"),
        ({"scenario": "RMa", "carrier": 28e9}, "0.5 to 7 GHz"),
        ({"carrier": 70e9, "car": "plain"}, "0.6 to 60 GHz"),
        ({"scenario": "UMi"}, "base's height of 25 m .* 10 m"),
        ({"scenario": "InH-open"}, "base's height of 25 m .* 0 to 3 m.*hall_size"),
        ({"deployment": Deployment(BASE, [100, 0, 30])}, "height of 30 m .* 1.5 to 22.5 m"),
        ({"deployment": Deployment(BASE, [6000, 0, 1.5])}, "6000 m .* 10 to 5000 m"),
        ({"deployment": Deployment(BASE, [0.2, 0, 1.5])}, "10 to 5000 m.*kilometres"),
        ({"deployment": Deployment.sector(1, terminal_height=1)}, "1.5 to 22.5 m"),
        ({"deployment": Deployment.hexagonal(2, 1, site_distance=3000)}, "10 to 5000 m"),
        ({"scenario": "RMa", "deployment": Deployment(BASE, [7e3, 0, 2])}, "without a line.*5000"),
        ({"scenario": "RMa", "street_width": 80}, "street_width .* 5 to 50 m"),
        ({"scenario": "RMa", "wall": "high"}, "only the low-loss wall"),
    ],
)
def test_what_lies_outside_the_standard_warns_and_names_the_range(options, words):
    with pytest.warns(FadingWarning, match=words):
        model = model_of(**options)
    assert np.isfinite(model.drop(1).gain_db).all()


@pytest.mark.parametrize("name", ["velocities", "base_orientations", "terminal_orientations"])
def test_one_number_for_three_components_warns(name):
    with pytest.warns(FadingWarning, match=f"{name}=0.5 puts one number in all three"):
        Deployment(BASE, TERMINAL, **{name: 0.5})


def test_an_orientation_in_degrees_warns():
    with pytest.warns(FadingWarning, match="radians"):
        Deployment(BASE, TERMINAL, base_orientations=[120, 0, 0])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"carrier": np.nan}, "carrier"),
        ({"carrier": 0}, "carrier"),
        ({"carrier": "3.5 GHz"}, "carrier"),
        ({"scenario": None}, "scenario"),
        ({"deployment": [BASE, TERMINAL]}, "Deployment"),
        ({"base": 4}, "Panel"),
        ({"release": 17}, "16 for Releases 16 to 18"),
        ({"direction": "sidelink"}, "direction"),
        ({"wall": "thick"}, "wall"),
        ({"wall": 20}, "wall"),
        ({"car": True}, "car"),
        ({"path_loss": "no"}, "path_loss"),
        ({"links": 3}, "deployment sets the links"),
        ({"line_of_sight": "yes"}, "line_of_sight"),
        ({"line_of_sight": [[True, False]]}, r"\(terminal, base\)"),
        (
            {"deployment": Deployment([BASE] * 2, TERMINAL), "line_of_sight": [[True, False]]},
            "sectors of one site",
        ),
        ({"scenario": "InF-HH", "line_of_sight": False}, "InF-HH"),
        ({"clutter": (0.2, 10, 2)}, "only InF"),
        ({"scenario": "InF-SL", "clutter": (40, 10, 2)}, "density"),
        ({"scenario": "InF-SL", "clutter": (0.4, 10)}, "clutter"),
        ({"scenario": "InH-open", "wall": "low"}, "wall"),
        ({"deployment": Deployment(BASE, [100, 0, 0])}, "above the ground"),
        ({"deployment": Deployment.hall(3)}, "hexagonal or sector"),
        ({"deployment": Deployment.sector(3, hall_size=(9, 9, 3))}, "hall_size"),
        ({"deployment": Deployment.sector(3, site_distance=0.5)}, "kilometres"),
        ({"scenario": "InH-open", "deployment": Deployment.hexagonal(1, 1)}, "Deployment.hall"),
        ({"scenario": "InH-open", "deployment": Deployment.hall(1, site_distance=0.02)}, "sites"),
        ({"scenario": "InF-SL", "deployment": Deployment.hall(1, hall_size=(1, 1, 3))}, "room"),
    ],
)
def test_a_bad_model_is_refused(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        model_of(**options)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Deployment(BASE, [TERMINAL, BASE]), "terminal 1 stands on a base"),
        (lambda: Deployment(BASE, [np.nan, 0, 1.5]), "terminals"),
        (lambda: Deployment([0, np.inf, 25], TERMINAL), "bases"),
        (lambda: Deployment(BASE, [[100, 0]]), r"\(n, 3\)"),
        (lambda: Deployment(BASE, np.empty((0, 3))), "terminals"),
        (lambda: Deployment(BASE, 4), "Deployment.sector"),
        (lambda: Deployment(BASE, [TERMINAL, [1, 2]]), "terminals"),
        (lambda: Deployment(BASE, TERMINAL, velocities=[1, 0]), "velocities"),
        (lambda: Deployment(BASE, TERMINAL, velocities=[np.nan, 0, 0]), "velocities"),
        (lambda: Deployment(BASE, TERMINAL, indoor=[True, False]), "indoor"),
        (lambda: Deployment(BASE, TERMINAL, indoor=0.8), "indoor"),
        (lambda: Deployment(BASE, TERMINAL, speed=3), "speed"),
        (lambda: Deployment.sector(0), "terminals"),
        (lambda: Deployment.sector(2.5), "terminals"),
        (lambda: Deployment.sector(10**12), "terminals"),
        (lambda: Deployment.sector(4, indoor=True), "indoor_share"),
        (lambda: Deployment.sector(4, indoor_share=80), "indoor_share"),
        (lambda: Deployment.sector(4, velocities=[1, 0, 0]), "speed"),
        (lambda: Deployment.sector(4, speed=np.nan), "speed"),
        (lambda: Deployment.sector(4, rings=0), "rings"),
        (lambda: Deployment.hexagonal(-1, 4), "rings"),
        (lambda: Deployment.hexagonal(1000, 4), "rings"),
        (lambda: Deployment.hall(4, sectors=2), "sectors"),
        (lambda: Deployment.hall(4, hall_size=(100, 50)), "hall_size"),
    ],
)
def test_a_bad_deployment_is_refused(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()


@pytest.mark.parametrize(
    ("deployment", "trials"), [(Deployment.hexagonal(10, 10**6), None), (ONE, 10**9)]
)
@pytest.mark.parametrize("method", ["drop", "realize"])
def test_too_many_links_are_refused_before_memory_is_taken(deployment, trials, method):
    tracemalloc.start()
    try:
        with pytest.raises((MemoryError, ValueError), match=r"trials|links"):
            model = model_of(deployment=deployment, line_of_sight=[[True]])
            getattr(model, method)(1 if method == "drop" else 1e4, trials=trials)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_terminals_straight_below_a_base_and_at_one_place_work(scenario):
    base = [0, 0, 3 if scenario.startswith("In") else 25]
    deployment = Deployment(base, [[0, 0, 1.5]] * 2 + [[20, 0, 1.5]] * 2, indoor=[0, 1, 0, 0])
    panel = Panel(slants=[0.5, 2], pattern="38.901", polarisation_model=1)
    assert_works(model_of(scenario, deployment=deployment, base=panel))


def test_terminals_at_one_place_share_their_spreads_but_not_their_clusters():
    model = model_of(deployment=Deployment(BASE, [TERMINAL] * 2), line_of_sight=False)
    assert np.ptp(model.drop(1).delay_spread) == np.ptp(model.drop(1).shadow_fading_db) == 0
    assert np.ptp(model.realize(1e4, seed=1).delays, axis=0).any()


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_defaults_give_no_warning(scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        if scenario.startswith("In"):
            layouts = Deployment.hall(2), Deployment.hall(1, sectors=3)
        else:
            layouts = Deployment.hexagonal(0, 1), Deployment.hexagonal(1, 1)
            model_of(scenario, deployment=Deployment.hexagonal(2, 10))
        for deployment in (Deployment.sector(4), *layouts):
            model = model_of(scenario, deployment=deployment)
            for rate in (28e3, 30.72e6):
                assert np.isfinite(model.realize(rate, seed=1).gains(2)).all()
