"""A keyword that a constructor lacks is refused with a remedy."""

import dataclasses
import inspect
import pickle

import pytest

import fastsoc as fs
from tests.scenes import MODELS, PATHS

KINDS = {type(each).__name__: each for each in (*MODELS.values(), PATHS)}


@pytest.mark.parametrize(
    ("kind", "keyword", "remedy"),
    [
        (fs.CDL, "antennas", r"base= and terminal= a Panel"),
        (fs.CDL, "correlation", "Panels"),
        (fs.TDL, "base", r"antennas=\(rx, tx\)"),
        (fs.TDL, "scattering", "flat model in fading="),
        (fs.TDL, "delay_spread_ns", "delay_spread=, which is in seconds"),
        (fs.TDL, "delayspread", "did you mean 'delay_spread'"),
        (fs.OneRing, "antennas", r"tx= and rx=.*ULA"),
        (fs.TwoRing, "scattering", "tx_scattering= and rx_scattering="),
        (fs.MobileToMobile, "max_doppler", "tx_doppler= and rx_doppler="),
        (fs.Paths, "antennas", r"\(rx, tx, path\)"),
        (fs.Paths, "gains_db", "/ 20"),
        (fs.Rayleigh, "k_factor", "belongs to CDL, MobileToMobile, OneRing, Rician, TDL;"),
        (fs.Rayleigh, "seed", "realize"),
        (fs.Rayleigh, "zzz", "one of: max_doppler, "),
        (fs.Rician, "k_factor_db", "k_factor=, which is linear"),
        (fs.Panel, "polarization_model", "did you mean 'polarisation_model'"),
        (fs.Profile, "powers", "did you mean 'powers_db'"),
    ],
)
def test_the_remedy(kind, keyword, remedy):
    with pytest.raises(
        TypeError, match=f"{kind.__name__} got an unexpected.*'{keyword}';.*{remedy}"
    ):
        kind(**{keyword: 1})


@pytest.mark.parametrize("name", KINDS)
def test_every_keyword_of_every_other_model_has_a_remedy(name):
    own = {each.name for each in dataclasses.fields(KINDS[name])}
    others = {each.name for model in KINDS.values() for each in dataclasses.fields(model)}
    for keyword in others - own:
        with pytest.raises(TypeError, match=f"'{keyword}'; (give|it|the) "):
            dataclasses.replace(KINDS[name], **{keyword: 1})


@pytest.mark.parametrize("name", KINDS)
def test_signatures_and_pickles_are_those_of_the_dataclass(name):
    model = KINDS[name]
    fields = {each.name for each in dataclasses.fields(model)}
    assert set(inspect.signature(type(model)).parameters) == fields
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert pickle.loads(pickle.dumps(model, protocol)) == model


def test_a_subclass_may_take_keywords_of_its_own():
    class Walking(fs.Rayleigh):
        def __init__(self, *, pace):
            super().__init__(5 * pace)

    class Forwarding(fs.Rayleigh):
        def __init__(self, **options):
            super().__init__(options.pop("hertz"), **options)

    assert Walking(pace=2).max_doppler == Forwarding(hertz=10, links=2).max_doppler == 10
