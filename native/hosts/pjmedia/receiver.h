// Decodes the frames that pjmedia's jitter buffer releases, one packet late, so that a loss can lead into what follows.
//
// The order and the timing stay the buffer's. It obeys the application's settings, follows the sound device's clock and
// keeps lip sync, and a playout behind it or in its place would undo those.
#ifndef VOXMEND_PJMEDIA_RECEIVER_H
#define VOXMEND_PJMEDIA_RECEIVER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <voxmend.h>

enum {
  MOST_FRAME_BYTES = 80,
  MOST_FRAME_SAMPLES = 240,
  MOST_HOLD_MS = 30,
  /** Frames are 10 ms or longer. There is a slot for each that is held, and one for the frame that has just come. */
  SLOT_COUNT = MOST_HOLD_MS / 10 + 1,
  /** More frames than pjmedia's buffer holds by default. */
  ARRIVAL_COUNT = 64,
};

/** A frame as it went into the jitter buffer. */
typedef struct {
  uint32_t tag, timestamp;
  uint8_t payload[MOST_FRAME_BYTES];
} arrival;

typedef struct {
  enum { SLOT_READY, SLOT_RECEIVED, SLOT_LOST } kind;
  uint32_t tag;
  uint8_t payload[MOST_FRAME_BYTES];
  int16_t pcm[MOST_FRAME_SAMPLES];
} slot;

typedef struct {
  voxmend_decoder *decoder;
  int frame_ms, frame_bytes, frame_samples, frame_ticks;
  uint32_t last_tag;
  arrival arrivals[ARRIVAL_COUNT];
  /** How many slots wait between calls. The oldest is the first. */
  int held;
  slot slots[SLOT_COUNT];
} receiver;

typedef struct {
  _Atomic uint64_t decoded_ms, concealed_ms, gaps_with_next, bad_packets;
} running_totals;

extern running_totals voxmend_pjmedia_running_totals;

/** Sets the hold to a packet's length, before the first frame is played. */
void voxmend_pjmedia_hold(receiver *self, int packet_frames);

/** Keeps a frame that is going into the jitter buffer. Returns a tag, never 0, to go through the buffer with it. */
uint32_t voxmend_pjmedia_note(receiver *self, const uint8_t *payload, uint32_t timestamp);

/** Takes the buffer's next frame, or NULL for a loss, and writes one frame of audio. Returns VOXMEND_OK or a status. */
int voxmend_pjmedia_play(receiver *self, const uint8_t *payload, uint32_t tag, int16_t *pcm);

#endif
