"""Scenario files, saved channels, recordings, and measured profiles and spectra."""

from .channels import load_channel, save_channel
from .recordings.dispatch import open_recording, write_recording
from .recordings.samples import Recording
from .scenario import Scenario, load_scenario
from .tables.measured import (
    read_angle_spectrum,
    read_doppler_curve,
    read_doppler_spectrum,
    read_profile,
)

__all__ = [
    "Recording",
    "Scenario",
    "load_channel",
    "load_scenario",
    "open_recording",
    "read_angle_spectrum",
    "read_doppler_curve",
    "read_doppler_spectrum",
    "read_profile",
    "save_channel",
    "write_recording",
]
