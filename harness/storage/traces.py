"""Shortening a long trace."""

from typing import Any


def thinned(trace: list[dict[str, Any]], most: int) -> list[dict[str, Any]]:
    """Evenly spaced entries with the first and the last, each with `k`, its place in the whole trace."""
    last, gaps = len(trace) - 1, most - 1
    kept = sorted({round(gap * last / gaps) for gap in range(most)}) if trace else []
    return [{"k": k, **trace[k]} for k in kept]
