"""The sizes that as/second-pass fixes. Samples are at 8 kHz, in each of two sub-bands."""

KIND = "second-pass"
KIND_VERSION = 1

TILE_FRAMES = 240
TILE_SAMPLES = 15360
CONTEXT_SAMPLES = 1280

FEATURES = 16
WIDTH = 32
OUTPUTS = 16
DILATIONS = (1, 2, 4, 1)
SEEN_FRAMES = sum(DILATIONS)
