"""Pictures of channels, with Matplotlib: `pip install matplotlib`.

Most functions take a model, a channel, or a waveform with its `sample_rate`, and draw what that
offers: the reference, the finite sum, and a measurement. Each draws on `ax`, or on a new figure,
and returns the axes.
"""

from ..io.files import extra as _extra

_extra("matplotlib")

from .directions import angle_profile, pattern  # noqa: E402
from .error_rates import ber  # noqa: E402
from .fading import acf, envelope, envelope_pdf, lcr  # noqa: E402
from .network import deployment  # noqa: E402
from .page import report  # noqa: E402
from .selectivity import delay_profile, space_time_correlation, time_frequency_response  # noqa: E402
from .spectrum import doppler_spectrum  # noqa: E402

__all__ = [
    "acf",
    "angle_profile",
    "ber",
    "delay_profile",
    "deployment",
    "doppler_spectrum",
    "envelope",
    "envelope_pdf",
    "lcr",
    "pattern",
    "report",
    "space_time_correlation",
    "time_frequency_response",
]
