// What a packet's numbers say of it: whether it is old, how far ahead it lies, and how much was lost before it.
// Streams and playouts both go by these rules.
#ifndef VOXMEND_TIMELINE_H
#define VOXMEND_TIMELINE_H

#include <stdbool.h>

#include "voxmend.h"

enum {
  /** A sequence number further away than this is a new numbering: MAX_DROPOUT of RFC 3550, appendix A.1. */
  MOST_SEQUENCE_STEP = 3000,
  /** So is a run of old packets that is longer than this. */
  MOST_LATE_IN_A_ROW = 10,
  /** An old packet is further back than its number says only by the pauses since. More than this is another source. */
  MOST_PAUSE_MS = 5000,
  /** The most of what follows a gap that a decoder is shown, unless one packet is longer. */
  MOST_NEXT_MS = 120,
  ILBC_20_MS_BYTES = 38,
  ILBC_20_MS_SAMPLES = 160,
  ILBC_30_MS_SAMPLES = 240,
};

/** Where the audio has got to. A restart sets it to zeros. */
typedef struct {
  /** Those of the latest packet of audio, which say whether the numbers below are known. */
  uint32_t flags;
  uint32_t ssrc;
  /** Just past that packet. */
  uint32_t timestamp;
  uint16_t sequence, late_sequence;
  int32_t late_in_a_row;
  /** Since that packet: the numbers that went missing before packets without audio. */
  int32_t missing_packets;
  /** What has been concealed since that packet. */
  int32_t filled_samples;
  bool has_started;
} stream_position;

typedef struct {
  stream_position position;
  int32_t samples_per_ms, samples_per_tick;
  /** Of the latest packet. Before any, its bytes are 0. */
  int32_t packet_samples;
  size_t packet_bytes;
  /** 0 for other codecs. */
  int32_t ilbc_frame_samples;
} timeline;

static inline int32_t smaller(int64_t a, int32_t b) { return a < b ? (int32_t)a : b; }
static inline int32_t larger(int32_t a, int32_t b) { return a > b ? a : b; }

/* ---- Lengths ---- */

/** It has no lengths until take_configured_length(). */
static inline timeline timeline_of(voxmend_codec codec) {
  return (timeline){
      .samples_per_ms = voxmend_sample_rate(codec) / 1000,
      .samples_per_tick = codec == VOXMEND_CODEC_G722 ? 2 : 1,
      .ilbc_frame_samples = codec == VOXMEND_CODEC_ILBC,
  };
}

/** Takes a packet's length from a decoder that is new or has been reset. */
static inline void take_configured_length(timeline *line, const voxmend_decoder *decoder) {
  line->packet_samples = voxmend_frame_samples(decoder, NULL, 0);
  line->packet_bytes = 0;
  if (line->ilbc_frame_samples) line->ilbc_frame_samples = line->packet_samples;
}

static inline void take_length(timeline *line, const voxmend_packet *packet, int32_t samples) {
  line->packet_samples = samples;
  line->packet_bytes = packet->bytes;
  if (!line->ilbc_frame_samples) return;
  const bool is_20_ms = packet->bytes * ILBC_20_MS_SAMPLES == (size_t)samples * ILBC_20_MS_BYTES;
  line->ilbc_frame_samples = is_20_ms ? ILBC_20_MS_SAMPLES : ILBC_30_MS_SAMPLES;
}

/** How many samples a packet holds: 0 if it is not audio, or a status. Most are as long as the one before. */
static inline int samples_in(const timeline *line, const voxmend_decoder *decoder, const voxmend_packet *packet) {
  if (!packet->payload || !packet->bytes) return 0;
  if (packet->bytes == line->packet_bytes) return line->packet_samples;
  return voxmend_frame_samples(decoder, packet->payload, packet->bytes);
}

static inline bool is_bad_payload(int status) {
  return status == VOXMEND_ERROR_BAD_PAYLOAD_LENGTH || status == VOXMEND_ERROR_PAYLOAD_TOO_LONG;
}

/** What the lengths of packets are multiples of: iLBC's frame, or 10 ms, or less if the latest packet was not. */
static inline int32_t step_samples(const timeline *line) {
  if (line->ilbc_frame_samples) return line->ilbc_frame_samples;
  int32_t divisor = 10 * line->samples_per_ms;
  for (int32_t rest = line->packet_samples % divisor; rest != 0;) {
    const int32_t next_rest = divisor % rest;
    divisor = rest;
    rest = next_rest;
  }
  return divisor;
}

static inline int32_t round_to_step(const timeline *line, int32_t samples) {
  const int32_t step = step_samples(line);
  return (samples + step / 2) / step * step;
}

/** How much of a gap is concealed at a time. A sender of tiny packets must not multiply the work. */
static inline int32_t piece_samples(const timeline *line) {
  return larger(line->packet_samples, 10 * line->samples_per_ms);
}

/* ---- Order ---- */

static inline bool both_have(const stream_position *position, const voxmend_packet *packet, uint32_t flag) {
  return position->flags & packet->flags & flag;
}

static inline int32_t sequence_step(const stream_position *position, const voxmend_packet *packet) {
  return (int16_t)(packet->sequence - position->sequence);
}

static inline int64_t samples_ahead(const timeline *line, const voxmend_packet *packet) {
  return (int64_t)(int32_t)(packet->timestamp - line->position.timestamp) * line->samples_per_tick;
}

/** Whether it is late or repeated. If its time does not agree, an old number is a new numbering. */
static inline bool is_old(const timeline *line, const voxmend_packet *packet) {
  const stream_position *position = &line->position;
  if (!both_have(position, packet, VOXMEND_PACKET_HAS_SEQUENCE)) return false;
  const int32_t step = sequence_step(position, packet);
  if (step > 0 || step < -MOST_SEQUENCE_STEP) return false;
  if (!both_have(position, packet, VOXMEND_PACKET_HAS_TIMESTAMP)) return true;
  const int64_t age = -samples_ahead(line, packet);
  return age > line->packet_samples / 2 &&
         age <= (1 - step) * line->packet_samples + MOST_PAUSE_MS * line->samples_per_ms;
}

/** Counts an old packet. Returns whether so many have come in order that the sender must have started again. */
static inline bool ends_late_run(stream_position *position, const voxmend_packet *packet) {
  const bool continues = packet->sequence == (uint16_t)(position->late_sequence + 1);
  position->late_in_a_row = continues ? position->late_in_a_row + 1 : 1;
  position->late_sequence = packet->sequence;
  return position->late_in_a_row > MOST_LATE_IN_A_ROW;
}

static inline int32_t missing_packets(const stream_position *position, const voxmend_packet *packet) {
  if (!both_have(position, packet, VOXMEND_PACKET_HAS_SEQUENCE)) return 0;
  const int32_t step = sequence_step(position, packet);
  if (step < 1 || step > MOST_SEQUENCE_STEP) return 0;
  return smaller(position->missing_packets + step - 1, MOST_SEQUENCE_STEP);
}

/** The samples from the end of the latest audio to this packet, whether they were lost or never sent. */
static inline int32_t distance_to(const timeline *line, const voxmend_packet *packet) {
  const int64_t samples = samples_ahead(line, packet);
  // Timestamps that stand still or go back say nothing.
  if (both_have(&line->position, packet, VOXMEND_PACKET_HAS_TIMESTAMP) && samples > -line->packet_samples) {
    return larger(smaller(samples, INT32_MAX / 2), 0);
  }
  return missing_packets(&line->position, packet) * line->packet_samples;
}

/**
 * How much audio was lost before a packet of `samples`, when `events` of the numbers between are known not to be audio.
 * A pause is not a loss. Where the host hides events, the missing numbers must fill the time, as a key's do not.
 */
static inline int32_t lost_before(const timeline *line, const voxmend_packet *packet, int32_t samples, int32_t events) {
  const int32_t missing = larger(missing_packets(&line->position, packet) - events, 0);
  const int32_t distance = distance_to(line, packet);
  const int32_t shortest = smaller(line->packet_samples, samples), longest = larger(line->packet_samples, samples);
  const bool fills_the_time = distance > (missing - 1) * shortest && distance < (missing + 1) * longest;
  if (packet->flags & VOXMEND_PACKET_SKIPS_GAP) return 0;
  return packet->flags & VOXMEND_PACKET_HIDES_EVENTS && !fills_the_time ? 0 : smaller(missing * longest, distance);
}

static inline void move_past(timeline *line, const voxmend_packet *packet, int32_t samples) {
  line->position = (stream_position){
      .flags = packet->flags,
      .ssrc = packet->ssrc,
      .timestamp = packet->timestamp + samples / line->samples_per_tick,
      .sequence = packet->sequence,
      .has_started = true,
  };
}

/** Whether `later` starts where `earlier` ends and is like it, so that their payloads can be joined. */
static inline bool joins(const timeline *line, const voxmend_packet *earlier, int32_t samples,
                         const voxmend_packet *later) {
  timeline after = *line;
  move_past(&after, earlier, samples);
  const bool is_next =
      both_have(&after.position, later, VOXMEND_PACKET_HAS_SEQUENCE) && sequence_step(&after.position, later) == 1;
  return is_next && later->ssrc == earlier->ssrc && later->bytes == earlier->bytes &&
         !round_to_step(line, distance_to(&after, later));
}

/** A telephone event or comfort noise has a number too, which must not be missed later. */
static inline void skip_number(stream_position *position, const voxmend_packet *packet) {
  if (packet->ssrc != position->ssrc || !both_have(position, packet, VOXMEND_PACKET_HAS_SEQUENCE)) return;
  if (sequence_step(position, packet) < 1) return;
  position->missing_packets = missing_packets(position, packet);
  position->sequence = packet->sequence;
}

#endif
