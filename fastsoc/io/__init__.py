"""Scenario files, saved channels, and measured profiles and spectra."""

from .channels import load_channel, save_channel
from .measured import read_angle_spectrum, read_doppler_spectrum, read_profile
from .scenario import Scenario, load_scenario

__all__ = [
    "Scenario",
    "load_channel",
    "load_scenario",
    "read_angle_spectrum",
    "read_doppler_spectrum",
    "read_profile",
    "save_channel",
]
