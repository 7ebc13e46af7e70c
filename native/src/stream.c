// A decoder that takes packets as a host gets them, and finds what is lost, late or repeated.
#include <stdlib.h>
#include <string.h>

#include "arguments.h"
#include "timeline.h"

#define STREAM_TAG 0x6d6165727473766du  // "mvstream"

/** When more than this has been concealed past a packet's place, the sender has paused with its clock stopped. */
enum { MOST_LATE_MS = 200 };
/** The room for joining waiting packets. It holds 80 ms of any codec. */
enum { MOST_NEXT_BYTES = 8000 };

/** What is left over since the latest packet. */
typedef struct {
  /** By how much that packet missed its place, or 0. */
  int32_t overrun_samples;
  /** What is held back, and what rounding has left over. */
  int32_t held_samples, owed_samples;
} unsettled_audio;

struct voxmend_stream {
  uint64_t tag;
  /** The stream's own counts, and the decoder's up to its latest reset. */
  voxmend_stats counts;
  timeline line;
  unsettled_audio unsettled;
  uint64_t decoder[];
};

static voxmend_decoder *decoder_of(const voxmend_stream *stream) { return (voxmend_decoder *)stream->decoder; }

static int32_t most_gap_samples(const voxmend_stream *stream) {
  return VOXMEND_MAX_GAP_MS * stream->line.samples_per_ms;
}

/** What follows a gap: payloads in a row, and how many samples are missing between the gap's end and them. */
typedef struct {
  const uint8_t *payload;
  size_t bytes, samples_before;
} outlook;

/**
 * How far a packet lies beyond where the audio will end after so many more samples. It is 0 for one without numbers,
 * and below 0 for one that does not lie ahead.
 */
static int32_t samples_beyond(const timeline *line, const voxmend_packet *packet, int32_t samples) {
  if (!(packet->flags & (VOXMEND_PACKET_HAS_SEQUENCE | VOXMEND_PACKET_HAS_TIMESTAMP))) return 0;
  if (packet->ssrc != line->position.ssrc || is_old(line, packet)) return -1;
  const int32_t beyond = distance_to(line, packet) - line->position.filled_samples - samples;
  return abs(beyond) <= line->packet_samples / 2 ? 0 : beyond < 0 ? -1 : round_to_step(line, beyond);
}

/** Finds the nearest of the waiting packets after so many more samples, and joins those that follow it in `room`. */
static outlook look_ahead(const voxmend_stream *stream, int32_t samples, const voxmend_packet *waiting, size_t count,
                          uint8_t room[MOST_NEXT_BYTES]) {
  const timeline *line = &stream->line;
  const voxmend_packet *nearest = NULL;
  int32_t before = INT32_MAX;
  for (size_t i = 0; i < count; i++) {
    const int32_t beyond = samples_beyond(line, &waiting[i], samples);
    if (beyond < 0 || beyond >= before || samples_in(line, decoder_of(stream), &waiting[i]) <= 0) continue;
    nearest = &waiting[i];
    before = beyond;
  }
  if (!nearest) return (outlook){0};
  if (nearest->bytes > MOST_NEXT_BYTES) return (outlook){nearest->payload, nearest->bytes, before};

  const int32_t packet_samples = samples_in(line, decoder_of(stream), nearest);
  size_t packets = 0;
  for (const voxmend_packet *latest = nearest; latest;) {
    memcpy(room + packets++ * nearest->bytes, latest->payload, nearest->bytes);
    if ((packets + 1) * nearest->bytes > MOST_NEXT_BYTES) break;
    if ((int32_t)(packets + 1) * packet_samples > MOST_NEXT_MS * line->samples_per_ms) break;
    const voxmend_packet *before_it = latest;
    latest = NULL;
    for (size_t i = 0; i < count && !latest; i++) {
      if (waiting[i].payload && joins(line, before_it, packet_samples, &waiting[i])) latest = &waiting[i];
    }
  }
  return (outlook){room, packets * nearest->bytes, before};
}

static void settle(voxmend_stream *stream, const voxmend_packet *packet, int32_t samples) {
  move_past(&stream->line, packet, samples);
  stream->unsettled = (unsettled_audio){0};
}

/* ---- Audio ---- */

/** Conceals packet by packet, and shows each piece what follows the gap. Returns `samples`, or a status. */
static int fill(voxmend_stream *stream, int32_t samples, outlook next, int16_t *pcm) {
  const int32_t piece = piece_samples(&stream->line);
  for (int32_t done = 0; done < samples;) {
    const int32_t count = (samples - done - 1) % piece + 1;
    const size_t before = next.samples_before + samples - done - count;
    const int status =
        voxmend_conceal_gap(decoder_of(stream), count, before, next.payload, next.bytes, pcm + done, count);
    if (status < 0) return status;
    done += count;
    stream->counts.gaps_with_next += next.payload && !before;
  }
  stream->line.position.filled_samples = smaller(stream->line.position.filled_samples + samples, INT32_MAX / 2);
  return samples;
}

/** How much to conceal before a packet. A pause is not a loss, and a missing number need not have been audio. */
static int32_t gap_before(const voxmend_stream *stream, const voxmend_packet *packet, int32_t samples, size_t room) {
  const int32_t unfilled = lost_before(&stream->line, packet, samples, 0) - stream->line.position.filled_samples;
  const int32_t wanted = larger(stream->unsettled.held_samples, round_to_step(&stream->line, unfilled));
  const int32_t gap = at_most(room, smaller(wanted, most_gap_samples(stream)));
  return gap - gap % step_samples(&stream->line);
}

/** Plays the gap before a packet of `samples`, and the packet. Returns the number of samples, or a status. */
static int play(voxmend_stream *stream, const voxmend_packet *packet, int32_t samples, bool is_bad, int16_t *pcm,
                size_t capacity) {
  const int32_t gap = gap_before(stream, packet, samples, capacity - samples);
  const bool is_next = !is_bad && samples_beyond(&stream->line, packet, gap) == 0;
  const outlook next = {is_next ? packet->payload : NULL, packet->bytes, 0};
  int status = fill(stream, is_bad ? gap + samples : gap, next, pcm);
  if (status >= 0 && !is_bad) {
    status = voxmend_decode_frame(decoder_of(stream), packet->payload, packet->bytes, pcm + gap, samples);
  }
  if (status < 0) return status;

  stream->counts.bad_packets += is_bad;
  if (!is_bad) take_length(&stream->line, packet, samples);
  settle(stream, packet, samples);
  return gap + samples;
}

/** Drops a packet whose place has been concealed, and says whether it did. */
static bool drop_if_concealed(voxmend_stream *stream, const voxmend_packet *packet, int32_t samples) {
  const bool has_place = both_have(&stream->line.position, packet, VOXMEND_PACKET_HAS_SEQUENCE);
  if (!has_place || packet->flags & VOXMEND_PACKET_IS_DUE) return false;
  const int32_t overrun = stream->line.position.filled_samples - distance_to(&stream->line, packet);
  if (overrun <= samples / 2 || overrun > MOST_LATE_MS * stream->line.samples_per_ms) return false;
  // Packets that stay late have taken a longer path, and would all be dropped.
  if (stream->unsettled.overrun_samples > 0 && overrun >= stream->unsettled.overrun_samples) return false;
  const int32_t held_samples = stream->unsettled.held_samples;
  settle(stream, packet, samples);
  stream->line.position.filled_samples = larger(overrun - samples, 0);
  stream->unsettled.held_samples = held_samples;
  stream->unsettled.overrun_samples = overrun;
  return true;
}

static int check_call(const voxmend_stream *stream, const int16_t *pcm, size_t capacity) {
  return !pcm || is_negative(capacity) ? VOXMEND_ERROR_BAD_ARGUMENT : check_object(stream, STREAM_TAG);
}

int voxmend_stream_push(voxmend_stream *stream, const voxmend_packet *packet, int16_t *pcm, size_t capacity) {
  int status = packet ? check_call(stream, pcm, capacity) : VOXMEND_ERROR_BAD_ARGUMENT;
  if (status < 0) return status;
  int samples = samples_in(&stream->line, decoder_of(stream), packet);
  const bool is_bad = is_bad_payload(samples);
  if (is_bad) samples = stream->line.packet_samples;
  if (samples == 0) skip_number(&stream->line.position, packet);
  if (samples <= 0) return samples;
  if ((size_t)samples > capacity) return VOXMEND_ERROR_OUTPUT_TOO_SHORT;

  if (stream->line.position.has_started && packet->ssrc != stream->line.position.ssrc) {
    // A restart may change what the payload holds, since it puts back iLBC's negotiated mode.
    status = voxmend_stream_restart(stream);
    return status < 0 ? status : voxmend_stream_push(stream, packet, pcm, capacity);
  }
  if (is_old(&stream->line, packet) ? !ends_late_run(&stream->line.position, packet)
                                    : drop_if_concealed(stream, packet, samples)) {
    stream->counts.dropped_packets++;
    return 0;
  }
  return play(stream, packet, samples, is_bad, pcm, capacity);
}

/** A loss that the host reports, rounded so that it can be concealed. The rest is owed to the burst's next loss. */
static int32_t rounded_loss(const voxmend_stream *stream, int32_t reported) {
  return larger(round_to_step(&stream->line, stream->unsettled.owed_samples + reported), 0);
}

/** Adds a loss that the host reports to what is held, and conceals all but `kept` of that. */
static int release(voxmend_stream *stream, int32_t reported, int32_t kept, outlook next, int16_t *pcm,
                   size_t capacity) {
  unsettled_audio *unsettled = &stream->unsettled;
  const int32_t rounded = rounded_loss(stream, reported);
  const int32_t total = unsettled->held_samples + rounded;
  const int32_t samples = larger(total - kept, 0);
  if ((size_t)samples > capacity) return VOXMEND_ERROR_OUTPUT_TOO_SHORT;
  const int status = fill(stream, samples, next, pcm);
  if (status < 0) return status;
  unsettled->owed_samples += reported - rounded;
  unsettled->held_samples = total - samples;
  return samples;
}

/** The length of a loss that the host reports, or a status. */
static int reported_samples(const voxmend_stream *stream, size_t samples, const int16_t *pcm, size_t capacity) {
  const int status = is_negative(samples) ? VOXMEND_ERROR_BAD_ARGUMENT : check_call(stream, pcm, capacity);
  if (status < 0) return status;
  if (samples > (size_t)most_gap_samples(stream)) return VOXMEND_ERROR_BAD_SAMPLE_COUNT;
  return samples ? (int)samples : stream->line.packet_samples;
}

int voxmend_stream_conceal(voxmend_stream *stream, size_t samples, const voxmend_packet *waiting, size_t count,
                           int16_t *pcm, size_t capacity) {
  if (is_negative(count) || (count > 0 && !waiting)) return VOXMEND_ERROR_BAD_ARGUMENT;
  const int reported = reported_samples(stream, samples, pcm, capacity);
  if (reported < 0) return reported;
  uint8_t room[MOST_NEXT_BYTES];
  const int32_t due = stream->unsettled.held_samples + rounded_loss(stream, reported);
  return release(stream, reported, 0, look_ahead(stream, due, waiting, count, room), pcm, capacity);
}

int voxmend_stream_hold(voxmend_stream *stream, size_t samples, int16_t *pcm, size_t capacity) {
  const int reported = reported_samples(stream, samples, pcm, capacity);
  return reported < 0 ? reported : release(stream, reported, stream->line.packet_samples, (outlook){0}, pcm, capacity);
}

int voxmend_stream_drain(voxmend_stream *stream, int16_t *pcm, size_t capacity) {
  const int status = check_call(stream, pcm, capacity);
  return status < 0 ? status : release(stream, 0, 0, (outlook){0}, pcm, capacity);
}

int voxmend_stream_play(voxmend_stream *stream, const voxmend_turn *turn, int16_t *pcm, size_t capacity) {
  const int status = turn ? check_call(stream, pcm, capacity) : VOXMEND_ERROR_BAD_ARGUMENT;
  if (status < 0) return status;
  if (turn->packet.payload) {
    // The playout has settled the order, so the packet goes on without its numbers.
    const voxmend_packet packet = {turn->packet.payload, turn->packet.bytes, .ssrc = turn->packet.ssrc};
    return voxmend_stream_push(stream, &packet, pcm, capacity);
  }
  const int reported = reported_samples(stream, turn->samples, pcm, capacity);
  const outlook next = {turn->next, turn->next_bytes, turn->samples_before_next};
  return reported < 0 ? reported : release(stream, reported, 0, next, pcm, capacity);
}

int voxmend_stream_packet_samples(const voxmend_stream *stream) {
  const int status = check_object(stream, STREAM_TAG);
  return status < 0 ? status : stream->line.packet_samples;
}

/* ---- Making, restarting and counting ---- */

int voxmend_stream_size(const voxmend_config *config) {
  const int size = voxmend_decoder_size(config);
  return size < 0 ? size : (int)sizeof(voxmend_stream) + size;
}

int voxmend_stream_init(voxmend_stream *stream, size_t size, const voxmend_config *config) {
  if (!is_state_address(stream) || is_negative(size)) return VOXMEND_ERROR_BAD_ARGUMENT;
  const int status = voxmend_decoder_init(decoder_of(stream), size - at_most(size, sizeof *stream), config);
  if (status < 0) return status;
  *stream = (voxmend_stream){.tag = STREAM_TAG, .line = timeline_of(config->codec)};
  take_configured_length(&stream->line, decoder_of(stream));
  return VOXMEND_OK;
}

int voxmend_stream_create(const voxmend_config *config, voxmend_stream **stream) {
  if (!stream) return VOXMEND_ERROR_BAD_ARGUMENT;
  *stream = NULL;
  const int size = voxmend_stream_size(config);
  if (size < 0) return size;
  voxmend_stream *memory = malloc(size);
  const int status = memory ? voxmend_stream_init(memory, size, config) : VOXMEND_ERROR_OUT_OF_MEMORY;
  if (status < 0) free(memory);
  else *stream = memory;
  return status;
}

void voxmend_stream_destroy(voxmend_stream *stream) { free(stream); }

int voxmend_stream_restart(voxmend_stream *stream) {
  voxmend_stats counts;
  int status = voxmend_stream_stats(stream, &counts);
  if (status == VOXMEND_OK) status = voxmend_decoder_reset(decoder_of(stream));
  if (status < 0) return status;
  stream->counts = counts;
  stream->counts.restarts++;
  stream->line.position = (stream_position){0};
  stream->unsettled = (unsettled_audio){0};
  take_configured_length(&stream->line, decoder_of(stream));
  return VOXMEND_OK;
}

int voxmend_stream_stats(const voxmend_stream *stream, voxmend_stats *stats) {
  int status = check_object(stream, STREAM_TAG);
  if (status == VOXMEND_OK) status = voxmend_decoder_stats(decoder_of(stream), stats);
  return status < 0 ? status : voxmend_stats_add(stats, &stream->counts);
}

int voxmend_stats_add(voxmend_stats *total, const voxmend_stats *part) {
  if (!total || !part) return VOXMEND_ERROR_BAD_ARGUMENT;
  total->decoded_packets += part->decoded_packets;
  total->concealed_packets += part->concealed_packets;
  total->invalid_frames += part->invalid_frames;
  total->total_samples += part->total_samples;
  total->concealed_samples += part->concealed_samples;
  total->concealment_events += part->concealment_events;
  total->dropped_packets += part->dropped_packets;
  total->bad_packets += part->bad_packets;
  total->gaps_with_next += part->gaps_with_next;
  total->restarts += part->restarts;
  if (total->longest_burst_samples < part->longest_burst_samples) {
    total->longest_burst_samples = part->longest_burst_samples;
  }
  return VOXMEND_OK;
}
