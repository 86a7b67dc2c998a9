"""How a doubt about one part of a safety function holds the others."""

from dataclasses import replace

import numpy as np

from app.engine.numerics.arrays import Flags
from app.plans.doubts import is_held
from app.plans.functions.layout import Layout
from app.plans.plant import Plant


def with_holds(plant: Plant, layout: Layout, is_in_doubt: Flags) -> Plant:
    """Give every row of a device the doubts of them all, and add `function_in_doubt`.

    `is_in_doubt` marks the functions that hold all their parts. A doubt that was accepted holds no other part, and nor
    does `function_in_doubt` itself: else one bad row would hold the whole plant through its logic solvers.
    """
    device, size, serves = layout.device, len(layout.device), plant.serves_function
    doubts = {
        code: rows | (serves & (np.bincount(device, rows, size) > 0)[device])
        for code, rows in plant.doubts.items()
        if code != "function_in_doubt"
    }
    has_own = is_held(doubts, plant.options.accept, size)
    doubted = np.unique((layout.function[layout.part] * size + device[layout.row])[has_own[layout.row]])
    counts = np.bincount(doubted // size, minlength=len(layout.names)).astype(float)
    doubts["function_in_doubt"] = layout.rows_of(is_in_doubt) | (layout.per_device(np.fmax, counts) > has_own)
    held = is_held(doubts, plant.options.accept, size)
    return replace(plant, doubts=doubts, assets=replace(plant.assets, is_held=held))
