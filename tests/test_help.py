"""What `help` and a notebook show."""

import inspect
import pydoc
from xml.etree import ElementTree

import pytest

import fastsoc as fs
from tests.scenes import MODELS

pytest.importorskip("matplotlib")

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (fs, fs.design, fs.theory, fs.measure, fs.io, fs.plot)
    for name in module.__all__
    if callable(getattr(module, name))
}


def test_every_public_name_has_an_example():
    assert [name for name, value in PUBLIC.items() if ">>>" not in value.__doc__] == []


def test_help_shows_short_type_names():
    for name, value in PUBLIC.items():
        text = pydoc.render_doc(value, renderer=pydoc.plaintext)
        assert "numpy._typing" not in text and "numpy.ndarray[" not in text, name
        assert inspect.getdoc(value).splitlines()[0] in text


@pytest.mark.parametrize("name", MODELS)
def test_objects_say_what_they_are(name):
    model = MODELS[name]
    channel = model.realize(1e4, seed=1)
    assert repr(model).startswith(f"{type(model).__name__}(") and "power=1.0" not in repr(model)
    assert name == "network" or "ideal statistics" in repr(model.reference)
    assert "cisoids" in repr(channel.statistics)
    assert "at sample 5" in repr(channel.stream(5))


def test_a_result_shows_as_its_table():
    result = fs.monte_carlo(lambda *_: (1, 10), fs.Rayleigh(9.0), [3], sample_rate=1e3, seed=1)
    cells = [cell.text for cell in ElementTree.fromstring(result._repr_html_()).iter("td")]
    assert cells[:2] == ["3.00", "1.000e-01"] and cells[3:] == ["1,000", "10,000", "1,000"]
    assert repr(result) == str(result) and repr(result).split()[-3:] == cells[3:]
