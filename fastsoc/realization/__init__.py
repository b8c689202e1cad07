"""What a model draws for one channel, in the forms that the engine evaluates and files hold."""

from ..cisoids import Released


def __getattr__(name: str) -> type[Released]:
    if name in ("Realization", "Run", "Tap"):  # which pickles of release 0.2.0 look for here
        return Released
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
