"""What users rely on, as data. Run this module to pin what is new; it never loosens a pin."""

import argparse
import dataclasses
import inspect
import json
from pathlib import Path

import numpy as np

import fastsoc as fs
from fastsoc import cli
from fastsoc.design.names import METHODS
from fastsoc.engine.evaluator import evaluator_of
from tests.scenes import MODELS, PATHS, SCATTERINGS

HERE = Path(__file__).parent
TRACED = fs.Paths(
    [1, 0.5j],
    [0, 2.5e-4],
    [9, -70],
    tx=fs.Panel(1, 2, slants=[0.7]),
    rx=fs.Panel(pattern="38.901"),
    departures=([1.4, 2.0], [0.3, -1.0]),
    arrivals=([1.7, 1.0], [0.2, 0.9]),
)


def network(scenario):
    """Its power makes up for the path loss, so that an absolute tolerance still means something."""
    indoors = scenario.startswith("In")
    deployment = fs.Deployment.hall(1) if indoors else fs.Deployment.hexagonal(1, 1)
    return fs.SystemLevel(scenario, 3.5e9, deployment, power=1e6 if indoors else 1e9)


def _parameters(function):
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def extends(current, pinned):
    """Say whether every call that fits the pinned signature means the same under the current."""
    if current == pinned or not (current.startswith("(") and pinned.startswith("(")):
        return current == pinned
    new, old = (_split(each) for each in (current, pinned))
    kept = [each for each in new if each in old]
    added = [each for each in new if each not in old and each != "*"]
    by_position = old[: old.index("*")] if "*" in old else old
    in_place = new[: len(by_position)] == by_position
    return in_place and sorted(kept) == sorted(old) and all("=" in each for each in added)


def _split(signature):
    """List the parameters, without cutting a default such as (0, 0)."""
    parameters, depth = [""], 0
    for letter in signature[1:-1]:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and not depth:
            parameters.append("")
        else:
            parameters[-1] += letter
    return [each.strip() for each in parameters if each]


def interface():
    """Map each public name, member and flag to its signature."""
    found = {}
    for module in (fs, fs.design, fs.theory, fs.measure, fs.io, fs.plot):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            # Users get these from a model or a channel, and do not construct them.
            given = module is fs.theory and inspect.isclass(value)
            warning = inspect.isclass(value) and issubclass(value, Warning)
            found[path] = _parameters(value) if callable(value) and not (given or warning) else ""
            if inspect.isclass(value) and not warning:
                for member, each in inspect.getmembers(value):
                    if not member.startswith("_") and not hasattr(tuple, member):
                        found[f"{path}.{member}"] = (
                            _parameters(each)
                            if inspect.isfunction(each) or inspect.ismethod(each)
                            else ""
                        )
    for command in cli._COMMANDS:
        command.configure(parser := argparse.ArgumentParser(add_help=False))
        for action in parser._actions:
            flag = (action.option_strings or [action.dest])[0]
            found[f"{command.__name__} {flag}"] = repr(action.default)
    return found


def _models():
    models = MODELS | {"paths": PATHS}
    models |= {
        f"auto, {name}": fs.Rayleigh(90.0, scattering=each) for name, each in SCATTERINGS.items()
    }
    models |= {name: fs.TDL(name, 90.0) for name in ("EVA", "TDLD30", "COST207 RA6", "COST207 TU6")}
    models["drawn"] = fs.Rayleigh(90.0, method=fs.design.Drawn(gains=True, frequencies=True))
    models |= {f"network, {name}": network(name) for name in ("UMa", "RMa", "InH-open", "InF-DH")}
    models |= {"paths with angles": TRACED, "nakagami": fs.Nakagami(90.0, 2.5, antennas=(2, 1))}
    for time in (0.01, 1e4, np.inf):
        models[f"shadowed, {time} s"] = fs.TDL("EPA", 90.0, shadowing=fs.Shadowing(6.0, time))
    arrays = {"tx": fs.ULA(2), "rx": fs.ULA(2, tilt=1.0)}
    radii = {"tx_radius": 1, "rx_radius": 1}  # a phase is an angle's rounding times the radius
    cluster = fs.VonMises(0.7, 3)
    for method in METHODS:
        scattering = fs.Isotropic() if "meds" in method else cluster
        for model, count in (
            (fs.Rayleigh(90.0, scattering=scattering, links=2), 4),
            (fs.OneRing(90.0, scattering=scattering, **arrays), 4),
            (
                fs.TwoRing(
                    90.0, tx_scattering=scattering, rx_scattering=scattering, **arrays, **radii
                ),
                (3, 4),
            ),
            (fs.MobileToMobile(90.0, 40.0, rx_scattering=scattering), (3, 4)),
        ):
            if method == "matched":  # so few waves cannot meet its moments, and rounding then grows
                count = 40 if count == 4 else (6, 7)
            try:
                changed = dataclasses.replace(model, method=method, num_cisoids=count)
            except ValueError:  # the method does not serve this model
                continue
            models[f"{type(model).__name__}, {method}"] = changed
            if "lpnm" not in method:
                default = dataclasses.replace(model, method=method)
                models[f"{type(model).__name__}, {method}, default count"] = default
    return models


PINNED_MODELS = _models()


def samples(model):
    """Take a few gains, from the first and last rows, and a few filtered samples."""
    channel = model.realize(1e4, seed=2026, dtype=np.complex128, trials=2)
    gains = channel.gains(101).reshape(-1, 101)[[0, -1], ::100]
    x = np.ones((*evaluator_of(channel).realization.sizes("tx"), 20)) * np.cos(np.arange(20))
    return np.append(gains, channel.apply(x).ravel()[-1]).view(float).round(13).tolist()


def read(name):
    return json.loads((HERE / name).read_text())


if __name__ == "__main__":
    current = {name: samples(model) for name, model in PINNED_MODELS.items()}
    names, pinned = interface(), read("interface.json")
    names |= {name: old for name, old in pinned.items() if not extends(names.get(name, "?"), old)}
    current |= read("samples.json")
    for name, values in (("interface.json", names), ("samples.json", current)):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in values.items())
        (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")
