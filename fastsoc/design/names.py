"""Methods by name, and which of them can serve a model."""

from collections.abc import Sequence

from ..guards import checks
from ..scattering import Scattering
from ..scattering.ring import ring_of
from .auto import Auto
from .base import Designer, Kind, Method, designer_of
from .double_ring import Deterministic, Stochastic
from .equal_areas import EMEDS, GMEA, Random
from .gauss import Gauss
from .lpnm import LPNM
from .matched import Matched
from .riemann import RSAM, RSM
from .sinusoids import GMEDS1, MEDS, SinusoidLPNM

METHODS: dict[str, Designer] = {
    "auto": Auto(),
    "matched": Matched(),
    "emeds": EMEDS(),
    "gmea": GMEA(),
    "rsm": designer_of(RSM()),
    "brsm": designer_of(RSM(threshold=0)),
    "rsam": designer_of(RSAM()),
    "lpnm1": designer_of(LPNM(1)),
    "lpnm2": designer_of(LPNM(2)),
    "lpnm3": designer_of(LPNM(3)),
    "gauss": designer_of(Gauss()),
    "random": Random(),
    "meds": designer_of(MEDS()),
    "meds-lpnm": designer_of(SinusoidLPNM()),
    "gmeds1": GMEDS1(),
    "deterministic": designer_of(Deterministic()),
    "stochastic": designer_of(Stochastic()),
}


def checked(method: str | Method) -> str | Method:
    """Check a method, and spell a name the standard way."""
    if isinstance(method, Method):
        return method
    checks.instance("method", method, str, "a name or an object from fastsoc.design")
    return checks.choice("method", method, METHODS)


def resolve(method: str | Method) -> Designer:
    return METHODS[method] if isinstance(method, str) else designer_of(method)


def require_served(
    method: str | Method, model: str, kind: Kind, scatterings: Sequence[Scattering]
) -> None:
    """Raise, naming the methods that can, if this one cannot design the model."""
    directional = [each for each in scatterings if not ring_of(each, 0.0).isotropic]
    if not resolve(method).serves(kind, not directional):
        reason = f"cannot design a {model}"
        if resolve(method).serves(kind, True):
            reason = f"needs isotropic scattering, not {checks.shown(directional[0])}"
        others = [name for name, each in METHODS.items() if each.serves(kind, not directional)]
        raise ValueError(f"method {method!r} {reason}; these can: {', '.join(others)}")
