"""What the headings of a table of measurements mean."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from ..units import ANGLE, FREQUENCY, TIME


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millisecond milliseconds",
    "us": "usec microsecond microseconds",
    "ns": "nsec nanosecond nanoseconds",
    "ps": "psec picosecond picoseconds",
    "deg": "degree degrees",
    "rad": "radian radians",
    "hz": "hertz",
    "db": "dbm dbw dbc dbr dbfs decibel decibels",
    "linear": "lin w mw uw nw",
    "normalised": "normalized norm",
}
_UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_UNITS = frozenset({*_SPELLINGS, *TIME, *FREQUENCY, *ANGLE})

# These leave the meaning of a heading as it is; the next make it another quantity.
_HARMLESS = _set(
    "relative rel average avg mean normalised measured received receive rx excess absolute abs tap "
    "taps path paths cluster ray channel total in of the to per value values profile spectral "
    "sparameter"
)
_OTHER = _set(
    "noise interference interferer floor threshold limit error err std stddev deviation sigma "
    "variance var uncertainty tolerance spread rms min minimum max maximum resolution step index "
    "bin id number no snr sinr ratio antenna amplifier agc lna cable cumulative cdf calibration "
    "reference ref phase carrier centre center sampling"
)
# Columns with one of these are known not to be a power.
_BESIDE = _set("tap path cluster ray n k factor time elevation zenith sparameter") | _UNITS - {
    "db",
    "linear",
}

Fit = Literal["understood", "unknown", "other"]


_SQUARE = re.compile(r"(?<![\d.])\s*(\^|\*\*)\s*2(?![\d.])")
_FACTOR = r"(?:10\s*(?:\^|\*\*)[\s({]*[-+]?\d+[)}]?|[\d.]+e[-+]?\d+|10-\d+|\d*[.,]\d+|10+)"
_SCALED = re.compile(
    rf"(?:(?<![a-z])x|[*/\N{{MULTIPLICATION SIGN}}])\s*{_FACTOR}(?![\d.]|\s*[a-z])"
)
_BEFORE_A_WORD = re.compile(
    rf"(?:(?<![a-wyz\d.]){_FACTOR}|[(\[]\s*(?!1\b|\d+e[-+]?\d)\d+)\s*([a-z]+)"
)


def _plain(heading: str) -> str:
    text = unicodedata.normalize("NFKC", _SQUARE.sub(" squared ", heading))
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-zB])", " ", text)  # DelayNs, powerDb
    text = re.sub(r"\b([RT]x)(?=[A-Z])", r"\1 ", text)  # TxPower
    text = text.casefold().replace("\N{GREEK SMALL LETTER MU}", "u").replace("°", " deg ")
    return re.sub(r"\bs(?:21|12)\b", " sparameter ", text.replace("_", " "))  # of transmission


def words_of(heading: str) -> frozenset[str]:
    """Split a heading into words in lower case, with one spelling for each unit."""
    return frozenset(_UNIT_OF.get(word, word) for word in re.findall(r"[^\W\d]+", _plain(heading)))


def in_watts(heading: str) -> bool:
    """Say whether a heading's unit is a power, whatever it calls the quantity."""
    return bool(re.search(r"\b[mun]?w\b", _plain(heading)))


def is_scaled(heading: str, unit: str) -> bool:
    """Say whether a heading puts a factor on its unit, as "Delay (10 ns)" does."""
    text = _plain(heading)
    following = [_UNIT_OF.get(word, word) for word in _BEFORE_A_WORD.findall(text)]
    return unit in following or bool(_SCALED.search(text))


@dataclass(frozen=True)
class Quantity:
    """What one column holds.

    Attributes:
        key: Its name in the arguments `columns` and `units`.
        names: A heading must hold one of these.
        units: Those that it may be in.
        beside: More words that its heading may hold.
        never: Words that make a heading mean something else.
        substitute: What is read in its place, if no heading has one of the names.
    """

    key: str
    names: frozenset[str]
    units: tuple[str, ...]
    beside: frozenset[str] = frozenset()
    never: frozenset[str] = frozenset()
    substitute: "Quantity | None" = None

    def fit(self, heading: str) -> Fit | None:
        """Say what the rest of a heading that holds one of the names does to its meaning."""
        words = words_of(heading)
        if not words & self.names:
            return None
        rest = words - self.names - self.beside - _HARMLESS - (_UNITS - self.never)
        return "other" if rest & (_OTHER | self.never) else "unknown" if rest else "understood"

    def could_be(self, heading: str) -> bool:
        """Say whether a heading without any of the names might still stand for this quantity."""
        words = words_of(heading)
        return bool(words & set(self.units) or (words and not words & (_BESIDE | _OTHER)))


AMPLITUDES = _set("amplitude amplitudes magnitude magnitudes mag")
RECEIVED = _set("rssi rsrp rss signal strength")
_DOPPLERS = _set("doppler frequency frequencies freq shift shifts")
LOSSES = _set("loss losses pathloss attenuation attenuations atten")

_TRANSMISSION = Quantity(
    "power",
    LOSSES | {"sparameter"},
    ("db", "linear", "amplitude"),
    _set("insertion transmission propagation"),
    _set("return reflection attenuator tx transmit packet frame deg rad real imag re im"),
)
ARRIVAL = Quantity(
    "delay",
    _set("time times toa tof lag"),
    tuple(TIME),
    _set("arrival flight propagation travel"),
    _set("elapsed date stamp utc gps start stop sweep coherence"),
)
POWER = Quantity(
    "power",
    _set("power powers gain gains level density psd pdf spectrum pdp") | AMPLITUDES | RECEIVED,
    ("db", "linear", "amplitude"),
    _set("doppler delay angle angular azimuth probability squared loss attenuation pas"),
    _set("tx transmit transmitted transmitter sent eirp erp source generator"),
    _TRANSMISSION,
)
DELAY = Quantity(
    "delay", _set("delay delays tau τ"), (*TIME, "normalised"), _set("time"), substitute=ARRIVAL
)
AZIMUTH = Quantity(
    "angle",
    _set("angle angles azimuth aoa aod"),
    tuple(ANGLE),
    _set("arrival departure horizontal phi φ"),
    _set("elevation zenith vertical tilt"),
)
DOPPLER = Quantity("doppler", _DOPPLERS, (*FREQUENCY, "normalised"), _set("offset"))
OFFSET = Quantity("doppler", _DOPPLERS | {"offset"}, tuple(FREQUENCY), never=_set("rate"))
TIMES = Quantity("time", _set("time times t"), tuple(TIME), _set("elapsed"))
K_FACTOR = Quantity(
    "k_factor", _set("k kfactor rice rician ricean"), ("db", "linear"), _set("factor")
)
