"""List the standard delay profiles, or the taps of one."""

import argparse
import math

from ..guards import checks
from ..models import standards
from ..models.cdl import CDL
from ..models.clusters import standard_clusters
from ..models.profile import Profile


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", help="show this profile's taps")
    parser.add_argument(
        "--delay-spread-ns", type=float, metavar="NS", help="for a profile that needs one"
    )


def _k_factor(value: float) -> str:
    return f"{10 * math.log10(value):.1f}" if value else "-"


def _taps(name: str, delay_spread: float | None) -> Profile:
    if checks.among(name, standard_clusters()):
        return CDL(name, 0.0, delay_spread=delay_spread).taps
    return Profile.named(name, delay_spread=delay_spread)


def _list() -> None:
    print(f"{'profile':27}{'taps':>5}{'delay spread, ns':>18}{'K, dB':>7}  {'Doppler':10}sourcing")
    for name, table in (standards.tables() | standard_clusters()).items():
        scaled = "delays_ns" not in table
        profile = _taps(name, 1e-7 if scaled else None)
        spread = "as given" if scaled else f"{profile.delay_spread * 1e9:,.0f}"
        k_factor = _k_factor((profile.k_factors or (0,))[0])
        doppler = "its own" if profile.max_dopplers else "as given"
        sourcing = table.get("sourcing", "cross-checked")
        print(f"{name:27}{len(profile.delays):5}{spread:>18}{k_factor:>7}  {doppler:10}{sourcing}")
    print("K is the first tap's own. --k-factor-db sets the line of sight over all other power.")


def run(options: argparse.Namespace) -> None:
    if options.name is None:
        _list()
        return
    given = options.delay_spread_ns
    profile = _taps(options.name, None if given is None else given * 1e-9)
    usual = "20 rays" if checks.among(options.name, standard_clusters()) else "Isotropic"
    print(f"{'delay, ns':>10}{'power, dB':>11}{'K, dB':>8}  spectrum")
    for tap, (delay, power) in enumerate(zip(profile.delays, profile.powers_db, strict=True)):
        k_factor = _k_factor(profile.k_factors[tap] if profile.k_factors else 0)
        spectrum = type(profile.spectra[tap]).__name__ if profile.spectra else usual
        if profile.max_dopplers:
            spectrum += f", up to {profile.max_dopplers[tap]:g} Hz"
        print(f"{delay * 1e9:10.1f}{power:11.1f}{k_factor:>8}  {spectrum}")
