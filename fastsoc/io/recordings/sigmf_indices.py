"""Keep SigMF's captures and annotations on their samples when a signal is stretched in time."""

from collections.abc import Callable, Mapping
from typing import Any

_START, _COUNT, _GLOBAL = "core:sample_start", "core:sample_count", "core:global_index"


def reindexed(metadata: Mapping[str, Any], new_index: Callable[[int], int]) -> dict[str, Any]:
    """Move every index; `new_index` counts from the first sample of each file."""
    offset = int(metadata.get("global", {}).get("core:offset") or 0)
    if any(each.get(_START, 0) < offset for each in metadata.get("captures", [])):
        offset = 0  # its writer counted from the file's start, and the reader follows that

    def moved(index: int) -> int:
        return offset + new_index(index - offset) if index > offset else index

    def segment(entry: dict[str, Any]) -> dict[str, Any]:
        start = int(entry.get(_START, 0))
        changed = {_START: moved(start)}
        if _COUNT in entry:
            changed[_COUNT] = moved(start + int(entry[_COUNT])) - changed[_START]
        if isinstance(entry.get(_GLOBAL), int):  # or it would tell of gaps that are not there
            changed[_GLOBAL] = entry[_GLOBAL] + changed[_START] - start
        return entry | changed

    lists = metadata.keys() & {"captures", "annotations"}
    return {**metadata} | {key: [segment(each) for each in metadata[key]] for key in lists}
