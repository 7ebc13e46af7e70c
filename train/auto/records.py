"""What the simulator logs each time a network runs. as/conceal/auto writes the same values in the same order."""

import numpy as np

from .layout import (
    BAND_FEATURES_PER_SIDE,
    BANDS,
    BINS,
    FRAMES,
    GAP_FEATURES,
    LEAD_IN,
    MAX_BLOCK,
    PARAMETERS,
    PLAN_SAMPLES,
    RECOVERY_FEATURES,
    REPAIR_BAND_FEATURES,
    SOURCES,
    Task,
)

# A last log has every block as it was before the repair.
DRAFT_TYPE = np.dtype([("position", "<f4"), ("length", "<f4"), ("samples", "<f4", (2, MAX_BLOCK))])


def record_type(task: Task) -> np.dtype:
    shapes: dict[str, tuple[int, ...]]
    if task is Task.RECOVER:
        shapes = {"position": (), "start": (PARAMETERS,), "features": (RECOVERY_FEATURES,), "end": (PARAMETERS,)}
    elif task is Task.REPAIR:
        shapes = {
            "position": (),
            "end": (),
            "gap_features": (GAP_FEATURES,),
            "band_features": (BANDS, REPAIR_BAND_FEATURES),
            "draft_spectrum": (BINS, 2, FRAMES),
            "backward_spectrum": (BINS, 2, FRAMES),
            "powers": (2, BANDS, FRAMES),
            "noise_seed": (2,),
            "lower_correction": (PLAN_SAMPLES,),
        }
    else:
        shapes = {
            "position": (),
            "past": (2, PLAN_SAMPLES),
            "future": (2, MAX_BLOCK),
            "gap_features": (GAP_FEATURES,),
            "band_features": (BANDS, task.sides * BAND_FEATURES_PER_SIDE),
            "sources": (task.sides, FRAMES, BINS, 2, SOURCES),
            "noise_powers": (BANDS,),
            "noise_seed": (2,),
            "prediction": (LEAD_IN,),
            "lower_plan": (PLAN_SAMPLES,),
            "ceiling": (),
        }
    return np.dtype([(name, "<f4", shape) for name, shape in shapes.items()])
