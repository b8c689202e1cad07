"""Every public class has a pickle that a release wrote, and it opens whole."""

import dataclasses
import functools
import importlib
import pickle
import zipfile

import numpy as np
import pytest

import fastsoc as fs
from tests.promises import classes, pins

STORED = {
    f"{path.stem}: {name}": pickle.loads(zipfile.Path(path, name).read_bytes())
    for path in sorted((pins.HERE / "files").glob("classes-*.zip"))
    for name in zipfile.ZipFile(path).namelist()
}
BASES = {fs.Model, fs.Scattering, fs.design.Method}  # stored through their subclasses
UNPICKLABLE = {fs.io.Recording, fs.theory.Ergodicity, fs.theory.Reference}

pytestmark = pytest.mark.filterwarnings("ignore::fastsoc.FadingWarning")  # of few cisoids

subjects = functools.cache(classes.subjects)


def public_fields(subject):
    names = [field.name for field in dataclasses.fields(subject) if field.name[0] != "_"]
    return {name: getattr(subject, name) for name in names}


@pytest.mark.parametrize("name", STORED)
def test_a_released_pickle_gives_what_it_gave(name):
    data, expected = STORED[name]
    subject, today = pickle.loads(data), subjects()[name.split(": ")[1]]
    assert type(subject) is type(today)
    if dataclasses.is_dataclass(subject):
        assert public_fields(subject).keys() == public_fields(today).keys()
    if isinstance(subject, fs.Model | fs.Scattering | fs.design.Method | fs.io.Scenario):
        assert subject == today
    again = pickle.loads(pickle.dumps(subject))
    for each in (subject, again):
        np.testing.assert_allclose(classes.observed(each), expected, 1e-9, 1e-11)


def test_every_public_class_has_a_stored_pickle():
    modules = [fs, fs.design, fs.theory, fs.measure, fs.io]
    if importlib.util.find_spec("matplotlib"):
        modules.append(importlib.import_module("fastsoc.plot"))
    public = [getattr(module, name) for module in modules for name in module.__all__]
    stored = {type(subjects()[name.split(": ")[1]]) for name in STORED}
    missing = {each for each in public if isinstance(each, type)} - stored - BASES - UNPICKLABLE
    assert not missing, "add these to classes.py, and store a new archive beside the old ones"


def test_what_has_no_stored_pickle_does_not_pickle(tmp_path):
    np.save(tmp_path / "x.npy", np.ones(4, complex))
    examples = [subjects()[name] for name in ("Ergodicity", "reference of Rayleigh")]
    examples.append(fs.io.open_recording(tmp_path / "x.npy"))
    assert set(map(type, examples)) == UNPICKLABLE
    for each in examples:
        with pytest.raises((AttributeError, TypeError, pickle.PicklingError)):
            pickle.dumps(each)


def test_statistics_pickle_without_inner_classes():
    statistics = fs.TDL("TDL-D", 9.0, delay_spread=1e-7).realize(1e6, seed=1).statistics
    data = pickle.dumps(statistics)
    assert b"fastsoc.realization" not in data
    assert (pickle.loads(data).acf(0.01) == statistics.acf(0.01)).all()
