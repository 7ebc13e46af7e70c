// The packets that a playout holds, in order. Their payloads lie end to end, so a run of them is one piece of memory.
#ifndef VOXMEND_HELD_PACKETS_H
#define VOXMEND_HELD_PACKETS_H

#include <stdbool.h>
#include <string.h>

#include "voxmend.h"

enum { MOST_HELD_PACKETS = 96, MOST_HELD_BYTES = VOXMEND_MAX_PAYLOAD_BYTES };

typedef struct {
  /** Without its pointer. */
  voxmend_packet packet;
  /** 0 for a packet that is not audio. */
  int32_t samples;
  /** Whether it is from before the numbering changed. */
  bool is_former;
  int64_t arrival_us;
} held_packet;

typedef struct {
  int32_t count;
  /** The payloads are from `start` to `end`. What lies before was given out, and stays there until the next insertion.
   */
  size_t start, end;
  held_packet packets[MOST_HELD_PACKETS];
  uint8_t payloads[MOST_HELD_BYTES];
} held_packets;

/** Whether the next packets might not fit. */
static inline bool is_crowded(const held_packets *held) {
  return held->count > MOST_HELD_PACKETS * 3 / 4 || held->end - held->start > MOST_HELD_BYTES / 2;
}

static inline bool has_room(const held_packets *held, size_t bytes) {
  return held->count < MOST_HELD_PACKETS && bytes <= MOST_HELD_BYTES - (held->end - held->start);
}

static inline void insert_held(held_packets *held, int32_t place, held_packet entry) {
  const size_t bytes = entry.packet.bytes, used = held->end - held->start;
  size_t before = 0;
  for (int32_t i = 0; i < place; i++) before += held->packets[i].packet.bytes;
  memmove(held->payloads, held->payloads + held->start, used);
  memmove(held->payloads + before + bytes, held->payloads + before, used - before);
  if (bytes) memcpy(held->payloads + before, entry.packet.payload, bytes);
  held->start = 0;
  held->end = used + bytes;

  memmove(held->packets + place + 1, held->packets + place, (held->count++ - place) * sizeof entry);
  entry.packet.payload = NULL;
  held->packets[place] = entry;
}

/** Gives the first packet with its pointer. */
static inline held_packet remove_first_held(held_packets *held) {
  held_packet first = held->packets[0];
  first.packet.payload = held->payloads + held->start;
  held->start += first.packet.bytes;
  memmove(held->packets, held->packets + 1, --held->count * sizeof first);
  return first;
}

/** The place of the first packet of audio, which is `count` if there is none. */
static inline int32_t first_audio(const held_packets *held) {
  int32_t place = 0;
  while (place < held->count && !held->packets[place].samples) place++;
  return place;
}

#endif
