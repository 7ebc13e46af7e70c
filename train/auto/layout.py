"""The sizes that as/conceal/auto fixes. Samples are at 8 kHz, in each of two sub-bands."""

from enum import IntEnum

KIND = "auto"
KIND_VERSION = 3

FRAME = 128
HOP = 64
FRAMES = 4
BINS = 128
BAND_CENTRES = (0, 2, 4, 6, 8, 10, 13, 16, 19, 23, 28, 33, 39, 46, 54, 64, 64, 85, 107, 128)
BANDS = len(BAND_CENTRES)
SOURCES = 4

MAX_BLOCK = 160
CROSS_FADE = 32
PLAN_SAMPLES = MAX_BLOCK + CROSS_FADE
MAX_JOIN_SAMPLES = 128
LEAD_IN = 12

GAP_FEATURES = 64
BAND_FEATURES_PER_SIDE = 40
SUMMARY_SIZE = 16

REPAIR_BAND_FEATURES = 32
REPAIR_BAND_OUTPUTS = 16
# The repair reads no more than this of what follows a gap.
OUTLOOK_SAMPLES = 640

RECOVERY_FEATURES = 344
RECOVERY_OUTPUTS = 32
PARAMETERS = 18
# The simulator notes the sender's parameters this often.
NOTED_EVERY = 16


class Task(IntEnum):
    """One for each network, in the model file's order."""

    EXTEND = 0
    BRIDGE = 1
    JOIN = 2
    RECOVER = 3
    REPAIR = 4

    @property
    def sides(self) -> int:
        return 1 if self is Task.EXTEND else 2
