"""A search over hyper-parameters that costs the sum of the grids, not their product."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any


def tune(
    score: Callable[[Mapping[str, Any]], float],
    start: Mapping[str, Any],
    grid: Mapping[str, Sequence[Any]],
) -> dict[str, Any]:
    """Take the parameters in turn, each at its lowest score given those before.

    A parameter starts at its value in `start` if the grid holds that, else at the grid's first.
    Ties keep the value in place.
    """
    best = {
        name: start[name] if name in start and start[name] in values else values[0] for name, values in grid.items()
    }
    lowest = score(best)
    for name, values in grid.items():
        for candidate in [{**best, name: value} for value in values if value != best[name]]:
            error = score(candidate)
            if error < lowest or math.isnan(lowest):
                best, lowest = candidate, error
    return best
