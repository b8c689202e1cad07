"""From the reference of a sum of cisoids to that of the gains which a model gives."""

from typing import TypeVar, cast

from .. import shifts
from ..realization.envelopes import NakagamiMap
from ..shadowing import Shadowing
from .nakagami import NakagamiReference
from .reference import DelayLineReference, Reference
from .shadowed import ShadowedReference
from .shifted import ShiftedReference

_Whole = TypeVar("_Whole", bound=Reference | DelayLineReference)


def completed(
    reference: _Whole,
    shift: shifts.Shift,
    envelope: NakagamiMap | None,
    shadowing: Shadowing | None,
) -> _Whole:
    """Give every tap the common Doppler shift, the map of the envelope and the shadowing."""

    def change(tap: Reference) -> Reference:
        if shift:
            tap = ShiftedReference(tap, shift)
        if envelope and envelope.m != 1:
            tap = NakagamiReference(tap, envelope.m)
        return ShadowedReference(tap, shadowing) if shadowing and shadowing.deviation_db else tap

    if not (shift or envelope or shadowing):
        return reference
    if isinstance(reference, Reference):
        return cast(_Whole, change(reference))
    return cast(_Whole, reference._changed(change))  # noqa: SLF001 (one package)
