"""The words of a report: a table of errors, and why the forms differ where they do."""

import math
from typing import NamedTuple

import numpy as np

from .. import measure
from ..models.base import Model, scene_of
from ..models.cdl import CDL
from ..models.paths import Paths
from ..models.profile import Profile
from ..models.rayleigh import Rayleigh, Rician
from ..theory.reference import parts_of
from .plot_data import PlotData
from .titles import watterson_spreads

_VISIBLE = 0.02  # of the power or the spread

_SHIFT_LEFT_OUT = "The common Doppler shift is left out of these figures."
_SLOW_BEATS = (
    "Some cisoids lie so close in frequency that they beat more slowly than the 10,000 Doppler "
    "periods measured here. A longer run comes closer to the finite sum."
)


class Verdict(NamedTuple):
    table: str
    notes: list[str]


def _moments(data: PlotData) -> dict[str, list[float]]:
    """Give (power, mean Doppler, spread) of the finite sums and of the runs, each as one pool."""
    runs, rate, forms = np.asarray(data.runs), data.rate, {}
    if data.sums:
        forms["finite sum"] = np.transpose(
            [(each.power, each.mean_doppler, each.doppler_spread) for each in data.sums]
        )
    forms["measured"] = np.array(
        [measure.power(runs), measure.mean_doppler(runs, rate), measure.doppler_spread(runs, rate)]
    )
    pooled = {}
    for name, (powers, means, spreads) in forms.items():
        mean = np.average(means, weights=powers)
        variance = np.average(spreads**2 + (means - mean) ** 2, weights=powers)
        pooled[name] = [powers.mean(), mean, math.sqrt(variance)]
    return pooled


def _table(data: PlotData, two_sigma: bool = False) -> tuple[str, dict[str, float]]:
    """Tabulate each form's moments, and its rms errors at a power of 1; also give its worst."""
    reference, forms = data.reference, _moments(data)
    assert reference is not None
    ideal = [reference.power, reference.mean_doppler, reference.doppler_spread]
    last = min(round(5 * data.rate / data.doppler), np.asarray(data.runs).shape[1] // 2)
    tau, edges = np.arange(last + 1) / data.rate, np.linspace(0, 4 * data.rms, 81)
    lines = [f"{'':23}{'reference':>11}" + "".join(f"{name:>12}" for name in forms)]
    spread = "spread (2 sigma), Hz" if two_sigma else "Doppler spread, Hz"
    for row, name in enumerate(("power", "mean Doppler, Hz", spread)):
        values = [each[row] * (1 + (two_sigma and row == 2)) for each in (ideal, *forms.values())]
        form = "z12.4f" if 1e-2 < max(ideal[row], ideal[2] * (row > 0)) < 1e5 else "z12.4g"
        lines.append(f"{name:22}" + "".join(f"{each:{form}}" for each in values))
    curves = [data.expected(lambda each: each.acf(tau))] if data.sums else []
    gaps = np.abs(np.array([*curves, data.measured(measure.acf, last)]) - reference.acf(tau))
    errors = {"autocorrelation error": np.sqrt(np.mean(gaps**2, axis=1)) / ideal[0]}
    if parts_of(reference).rice.diffuse:
        shares = [np.diff(reference.envelope_cdf(edges))]
        shares += (np.diff(each.envelope_cdf(edges)) for each in data.sums[:1])
        shares.append(data.measured(measure.envelope_pdf, edges) * edges[1])
        squares = (np.array(shares[1:]) - shares[0]) ** 2
        errors["envelope density error"] = np.sqrt(squares.sum(axis=1) * data.rms / edges[1])
    if len(data.sums) > 1 and len(errors) > 1:
        errors["envelope density error"][0] = np.nan  # one trial's does not stand for them all
    for name, row in errors.items():
        lines.append(f"{name:34}" + "".join(f"{each:12.1e}".replace("nan", "  -") for each in row))
    scale = np.array([ideal[0], *[max(ideal[2], 1e-3 * data.doppler)] * 2])
    worst = {
        name: max(*np.abs(np.subtract(values, ideal)) / scale, gap.max() / ideal[0])
        for (name, values), gap in zip(forms.items(), gaps, strict=True)
    }
    return "\n".join(lines), worst


def _why(model: Model, data: PlotData, worst: dict[str, float]) -> list[str]:
    finite, trials = data.sums[0], len(data.sums)
    averaging = "Give trials, and the page shows their mean."
    if trials > 1:
        scatter = f" A mean of so many may itself be off by about {trials**-0.5:.0%}."
        more = scatter if worst["measured"] > _VISIBLE else ""
        return [
            f"One run of this model is not typical, so this is the mean of {trials} trials.{more}"
        ]
    if not finite.ergodic:
        return [
            "Not ergodic: several waves share each Doppler frequency and keep their sum for ever, "
            f"so one run differs from the reference however long it is. {averaging}"
        ]
    if worst["finite sum"] <= _VISIBLE:
        return [_SLOW_BEATS] if worst["measured"] > _VISIBLE else []
    if isinstance(model, CDL):
        return [
            "Each trial couples a cluster's rays afresh, and may draw its own motion. The "
            f"reference is the mean over those draws, so one run differs from it. {averaging}"
        ]
    cause = "A finite sum follows it only so far; raise num_cisoids, or try another method."
    if model.method == "auto" and "matched" not in repr(model):
        cause = (
            'The method "auto" draws the frequencies of each link and trial, and is right on '
            'average over them; method="matched" makes each run right.'
        )
    return [
        f"This run of {finite.weights.size} cisoids departs from the reference by up to "
        f"{100 * worst['finite sum']:.0f} %. {cause}",
        *([_SLOW_BEATS] if abs(data.measured(measure.power) / finite.power - 1) > _VISIBLE else []),
    ]


def _of_nakagami(data: PlotData) -> Verdict:
    reference, runs = data.reference, np.asarray(data.runs)
    assert reference is not None
    power, mean, spread = _moments(data)["measured"]
    m = 1 / np.var(np.abs(runs) ** 2 / power)
    ideal_m = 1 / (reference.squared_envelope_acf(0) / reference.power**2 - 1)
    rows = {
        "power": (reference.power, power),
        "fading figure m": (ideal_m, m),
        "mean Doppler, Hz": (reference.mean_doppler, mean),
        "rms level crossed, 1/s": (
            reference.lcr(data.rms),
            data.measured(measure.lcr, data.rms, data.rate),
        ),
    }
    lines = [f"{'':34}{'reference':>12}{'measured':>12}"]
    lines += (f"{name:34}{ideal:z12.4f}{seen:z12.4f}" for name, (ideal, seen) in rows.items())
    lines.append(f"{'Doppler spread, Hz':34}{'-':>12}{spread:12.4f}")
    notes = [
        "Nakagami fading maps the envelope of a sum of cisoids, so there is no finite sum to show. "
        "The map widens the spectrum, which has no closed form."
    ]
    if len(data.sums) > 1:
        notes.append(f"This is the mean of {len(data.sums)} trials.")
    return Verdict("\n".join(lines), notes + [_SHIFT_LEFT_OUT] * data.shifted)


def of_channel(model: Model, data: PlotData) -> Verdict:
    if scene_of(model).envelope:
        return _of_nakagami(data)
    table, worst = _table(data, watterson := bool(watterson_spreads(model)))
    notes = _why(model, data, worst)
    if watterson:
        notes.append("The spread is Watterson's, which is twice the rms Doppler spread.")
    if "tap" in scene_of(model).axes:
        notes.append(f"The figures are for tap {data.tap}, the strongest.")
    if data.shifted:
        notes.append(_SHIFT_LEFT_OUT)
    return Verdict(table, notes)


def of_fit(model: Rayleigh | Rician, data: PlotData) -> Verdict:
    found = f"Rayleigh fading with shifts up to {model.max_doppler:.4g} Hz"
    if isinstance(model, Rician):
        shift = model.max_doppler * math.cos(model.los_angle)
        found = f"Rician fading with a K factor of {model.k_factor:.3g} at {shift:.4g} Hz"
    notes = [
        f"The reference is what fastsoc.fit finds: {found}.",
        "The measurement is filtered to that band, which takes out most of its noise.",
    ]
    return Verdict(_table(data)[0], notes)


def of_drawn_link(profile: Profile, data: PlotData) -> Verdict:
    forms = _moments(data)
    lines = [f"{'':34}" + "".join(f"{name:>12}" for name in forms)]
    for row, name in enumerate(("power", "mean Doppler, Hz", "Doppler spread, Hz")):
        lines.append(f"{name:34}" + "".join(f"{each[row]:z12.5g}" for each in forms.values()))
    lines.append(f"{'delay spread of all taps, s':34}{profile.delay_spread:12.5g}")
    notes = [
        "The delays were drawn, so there is no reference to compare with. The figures are for "
        f"tap {data.tap}, the strongest, in the first trial, without any common Doppler shift."
    ]
    return Verdict("\n".join(lines), notes)


def of_paths(model: Paths) -> Verdict:
    shares, shifts = model.taps.powers, np.array(model.dopplers)
    mean = shares @ shifts
    rows = {
        "paths": len(shares),
        "mean power of an antenna pair": scene_of(model).power,
        "first delay, s": min(model.taps.delays),
        "delay spread, s": model.taps.delay_spread,
        "mean Doppler, Hz": mean,
        "Doppler spread, Hz": math.sqrt(shares @ (shifts - mean) ** 2),
    }
    notes = [_SHIFT_LEFT_OUT] if model.doppler_shift else []
    return Verdict("\n".join(f"{name:34}{value:z12.5g}" for name, value in rows.items()), notes)
