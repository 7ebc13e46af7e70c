#include "receiver.h"

#include <string.h>

/** As much of what follows a gap as the concealer reads. */
enum { MOST_NEXT_MS = 80, MOST_NEXT_BYTES = MOST_NEXT_MS / 10 * MOST_FRAME_BYTES };

running_totals voxmend_pjmedia_running_totals;

void voxmend_pjmedia_hold(receiver *self, int packet_frames) {
  const int most = MOST_HOLD_MS / self->frame_ms;
  self->held = packet_frames < most ? packet_frames : most;
}

uint32_t voxmend_pjmedia_note(receiver *self, const uint8_t *payload, uint32_t timestamp) {
  if (!++self->last_tag) self->last_tag++;
  arrival *entry = &self->arrivals[self->last_tag % ARRIVAL_COUNT];
  entry->tag = self->last_tag;
  entry->timestamp = timestamp;
  memcpy(entry->payload, payload, self->frame_bytes);
  return entry->tag;
}

static const arrival *arrival_with(const receiver *self, uint32_t tag) {
  const arrival *entry = &self->arrivals[tag % ARRIVAL_COUNT];
  return tag && entry->tag == tag ? entry : NULL;
}

/** Joins a slot's frame and those that arrived in a row after it. Returns their length in bytes. */
static size_t gather_next(const receiver *self, const slot *first, uint8_t *next) {
  memcpy(next, first->payload, self->frame_bytes);
  const arrival *start = arrival_with(self, first->tag);
  int frames = 1;
  for (; start && (frames + 1) * self->frame_ms <= MOST_NEXT_MS; frames++) {
    const arrival *later = arrival_with(self, start->tag + frames);
    if (!later || later->timestamp != start->timestamp + frames * self->frame_ticks) break;
    memcpy(next + frames * self->frame_bytes, later->payload, self->frame_bytes);
  }
  return frames * self->frame_bytes;
}

/** Conceals the lost slots at the front in one piece, since the concealer does better with a packet than with 10 ms. */
static int conceal_front(receiver *self) {
  int lost = 1;
  while (lost <= self->held && self->slots[lost].kind == SLOT_LOST) lost++;
  uint8_t next[MOST_NEXT_BYTES];
  const size_t next_bytes = lost <= self->held ? gather_next(self, &self->slots[lost], next) : 0;
  // The newest slot is the start of another packet.
  if (!next_bytes && lost > 1) lost--;

  int16_t pcm[SLOT_COUNT * MOST_FRAME_SAMPLES];
  const size_t samples = lost * self->frame_samples;
  const int status = voxmend_conceal_frame(self->decoder, samples, next_bytes ? next : NULL, next_bytes, pcm, samples);
  if (status < 0) return status;
  for (int i = 0; i < lost; i++) {
    self->slots[i].kind = SLOT_READY;
    memcpy(self->slots[i].pcm, pcm + i * self->frame_samples, self->frame_samples * sizeof *pcm);
  }
  voxmend_pjmedia_running_totals.concealed_ms += lost * self->frame_ms;
  voxmend_pjmedia_running_totals.gaps_with_next += next_bytes > 0;
  return VOXMEND_OK;
}

int voxmend_pjmedia_play(receiver *self, const uint8_t *payload, uint32_t tag, int16_t *pcm) {
  slot *newest = &self->slots[self->held], *oldest = &self->slots[0];
  newest->kind = payload ? SLOT_RECEIVED : SLOT_LOST;
  newest->tag = tag;
  if (payload) memcpy(newest->payload, payload, self->frame_bytes);

  int status = VOXMEND_OK;
  if (oldest->kind == SLOT_RECEIVED) {
    status = voxmend_decode_frame(self->decoder, oldest->payload, self->frame_bytes, pcm, self->frame_samples);
    voxmend_pjmedia_running_totals.decoded_ms += self->frame_ms;
  } else {
    if (oldest->kind == SLOT_LOST) status = conceal_front(self);
    memcpy(pcm, oldest->pcm, self->frame_samples * sizeof *pcm);
  }
  memmove(self->slots, self->slots + 1, self->held * sizeof *self->slots);
  return status < 0 ? status : VOXMEND_OK;
}
