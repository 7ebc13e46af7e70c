// FreeSWITCH reads one frame at each tick of a leg's timer, and tells no codec of a loss. So a hook on the read passes
// the packets through a playout, and hangs its turn on the frame for the decoders to find.
#include "leg.h"

#include <stdbool.h>
#include <sys/param.h>

#include "codecs.h"
#include "statistics.h"

#define LEG_KEY "voxmend"

enum {
  /** How often the figures are published and the variable `voxmend` is read. */
  REVIEW_US = 1000000,
  /** The most that a timestamp steps back after a filling: all that was filled, and the longest hold. */
  MOST_OVERLAP_TICKS = 8 * (VOXMEND_MAX_BLIND_FILL_MS + VOXMEND_MAX_HOLD_MS),
};

/** Who decoded the latest frame of audio. Bridges, transfers and applications all show in this alone. */
enum {
  /** The leg's own codec, for an application or for another codec. The frame itself goes no further. */
  DECODED_FOR_READER = 1,
  /** The copy of the codec that media bugs share, such as a recording's. The frame itself may be sent on. */
  DECODED_FOR_BUGS = 2,
};

typedef struct {
  /** What the hook returns. Its `user_data` points here, which tells it from a copy that somebody has kept. */
  switch_frame_t frame;
  switch_frame_t arrived;
  /** Only a frame of audio is decoded, so only that shows who is listening. */
  bool offered_audio;
  /** Who has decoded this tick's frame so far, and whom this tick is for. */
  int decoded_by, served;
  voxmend_turn turn;
  bool has_turn;

  switch_mutex_t *mutex;
  switch_channel_t *channel;
  bool is_off;
  const switch_codec_implementation_t *implementation;
  voxmend_playout *playout;
  /** Reads are counted, not timed: when the server stalls, so do the consumers, and packets wait in the socket. */
  int64_t now_us, review_us;
  uint32_t last_fill_timestamp, unmatched_fills;

  voxmend_loss_watch loss_watch;
  bool is_lossy;

  switch_rtp_t *rtp;
  const switch_rtp_stats_t *rtp_stats;
  switch_size_t soundless_packets;
  /** Their sequence numbers are taken out of the numbering, so that they are not missed. */
  bool has_paused;
  uint16_t last_sequence, sequence_shift;

  leg_figures figures;
  /** The payload of a gap's frame, for whatever reads it without decoding. It is as long as any of our packets. */
  uint8_t filler[960];
} leg;

static leg *leg_of(switch_core_session_t *session) {
  return switch_channel_get_private(switch_core_session_get_channel(session), LEG_KEY);
}

static bool is_audio(const switch_frame_t *frame) {
  return frame->datalen && !(frame->flags & (SFF_CNG | SFF_PLC | SFF_NOT_AUDIO | SFF_RFC2833));
}

/* ---- The playout's life ---- */

static void publish(leg *self) {
  if (self->playout) count_progress(&self->figures, self->playout);
  set_variables(&self->figures, self->channel);
}

static void stop_playout(leg *self) {
  if (!self->playout) return;
  end_counting(&self->figures, self->playout);
  voxmend_playout_destroy(self->playout);
  self->playout = NULL;
}

static void start_playout(leg *self) {
  const voxmend_config config = config_of(self->implementation);
  if (voxmend_playout_create(&config, &self->playout) < 0) return;
  begin_counting(&self->figures, codec_index_of(self->implementation));
}

static void review(leg *self) {
  self->review_us = self->now_us + REVIEW_US;
  self->is_off = switch_channel_var_false(self->channel, "voxmend");
  publish(self);
}

/**
 * A bridge and the `record` application take a late packet as it is, so they get no filling until a packet has really
 * been lost. The others take silence for a tick without audio, or the jitter buffer's plain concealment.
 */
static voxmend_consumer consumer_of(const leg *self) {
  if (self->served == DECODED_FOR_BUGS) return VOXMEND_CONSUMER_TICKS;
  if (switch_channel_test_flag(self->channel, CF_BRIDGED)) return VOXMEND_CONSUMER_RELAY_TICKS;
  const bool has_clock = switch_channel_test_flag(self->channel, CF_CONFERENCE) ||
                         switch_channel_test_flag(self->channel, CF_JITTERBUFFER);
  return has_clock ? VOXMEND_CONSUMER_TICKS : VOXMEND_CONSUMER_RELAY_TICKS;
}

/**
 * FreeSWITCH drops a packet at each stall. Concealing it costs a packet of delay, and at the next stall that does a
 * live listener more harm than the drop did. So a bridge or a conference is left alone until the network is lossy.
 */
static bool is_wanted(const leg *self) {
  if (!self->served || self->is_off) return false;
  if (self->is_lossy || self->served == DECODED_FOR_BUGS) return true;
  return !switch_channel_test_flag(self->channel, CF_BRIDGED) &&
         !switch_channel_test_flag(self->channel, CF_CONFERENCE);
}

/* ---- One tick ---- */

/** Keys and comfort noise reach no hook, but they are counted. */
static bool has_sender_paused(leg *self, switch_rtp_t *rtp) {
  if (rtp != self->rtp) self->rtp_stats = switch_rtp_get_stats(self->rtp = rtp, NULL);
  const switch_size_t before = self->soundless_packets;
  self->soundless_packets = self->rtp_stats->inbound.dtmf_packet_count + self->rtp_stats->inbound.cng_packet_count;
  return self->soundless_packets != before;
}

/** The far end of a bridge plays by timestamps, so it has no use for a packet whose place has been filled. */
static bool repeats_time(leg *self) {
  const voxmend_packet *packet = &self->turn.packet;
  if (!packet->payload) {
    self->last_fill_timestamp = packet->timestamp;
    self->unmatched_fills++;
    return false;
  }
  const bool overlaps = self->unmatched_fills && self->last_fill_timestamp - packet->timestamp <= MOST_OVERLAP_TICKS;
  self->unmatched_fills = overlaps ? self->unmatched_fills - 1 : 0;
  return overlaps && self->served & DECODED_FOR_READER && switch_channel_test_flag(self->channel, CF_BRIDGED);
}

static void take_turn(leg *self, switch_rtp_t *rtp) {
  const switch_frame_t *frame = &self->arrived;
  voxmend_playout_set_consumer(self->playout, consumer_of(self));
  if (has_sender_paused(self, rtp)) {
    voxmend_playout_pause(self->playout);
    self->has_paused = true;
  }
  if (is_audio(frame)) {
    if (self->has_paused) self->sequence_shift = self->last_sequence + 1 - frame->seq;
    self->has_paused = false;
    const uint16_t sequence = self->last_sequence = frame->seq + self->sequence_shift;
    const uint32_t flags = VOXMEND_PACKET_HAS_SEQUENCE | VOXMEND_PACKET_HAS_TIMESTAMP | VOXMEND_PACKET_HIDES_EVENTS;
    const voxmend_packet packet = {frame->data, frame->datalen, flags, frame->ssrc, frame->timestamp, sequence};
    voxmend_playout_put(self->playout, &packet, self->now_us);
  }
  self->has_turn = voxmend_playout_take(self->playout, self->now_us, &self->turn) == 1 && !repeats_time(self);
}

static void show_turn(leg *self) {
  const voxmend_packet *packet = &self->turn.packet;
  switch_frame_t *frame = &self->frame;
  frame->flags = SFF_NONE;
  frame->packet = NULL;
  frame->packetlen = 0;
  frame->data = packet->payload ? (void *)packet->payload : self->filler;
  frame->datalen = frame->buflen = packet->payload ? packet->bytes : self->implementation->encoded_bytes_per_packet;
  frame->samples = self->implementation->samples_per_packet;
  frame->payload = self->implementation->ianacode;
  frame->timestamp = packet->timestamp;
  frame->seq = packet->sequence - self->sequence_shift;
  frame->ssrc = packet->ssrc;
  frame->m = SWITCH_FALSE;
}

/** As FreeSWITCH marks a tick without a packet. */
static void make_empty(leg *self, switch_frame_t *frame) {
  *frame = (switch_frame_t){.codec = frame->codec,
                            .data = self->filler,
                            .datalen = 2,
                            .buflen = sizeof self->filler,
                            .rate = frame->rate,
                            .channels = frame->channels,
                            .payload = SWITCH_RTP_CNG_PAYLOAD,
                            .flags = SFF_CNG};
}

/** FreeSWITCH would not decode it, and would log each one. */
static bool is_oversized(const leg *self) {
  const switch_codec_implementation_t *codec = self->implementation;
  return is_audio(&self->arrived) && self->arrived.datalen * codec->decoded_bytes_per_packet >
                                         SWITCH_RECOMMENDED_BUFFER_SIZE * codec->encoded_bytes_per_packet;
}

static void play_tick(leg *self, switch_rtp_t *rtp) {
  // The jitter buffer stands in for a loss with a stale payload.
  if (self->arrived.flags & SFF_PLC) make_empty(self, &self->arrived);
  take_turn(self, rtp);
  self->frame = self->arrived;
  const bool keeps_packet = self->served == DECODED_FOR_BUGS && is_audio(&self->arrived);
  if (keeps_packet) return;
  if (self->has_turn) show_turn(self);
  else if (is_audio(&self->arrived)) make_empty(self, &self->frame);
}

static switch_frame_t *pass_frame(leg *self, switch_rtp_t *rtp, switch_frame_t *frame) {
  const switch_codec_implementation_t *implementation = frame->codec ? frame->codec->implementation : NULL;
  if (implementation != self->implementation) stop_playout(self);
  self->implementation = implementation;
  // Without a timer a read waits for the next packet, so there is no tick to fill.
  const bool has_ticks = rtp && switch_rtp_test_flag(rtp, SWITCH_RTP_FLAG_USE_TIMER);
  if (codec_index_of(implementation) < 0 || !has_ticks || frame->flags & SFF_PROXY_PACKET) {
    stop_playout(self);
    return frame;
  }

  self->now_us += implementation->microseconds_per_packet;
  if (self->now_us >= self->review_us) review(self);
  if (self->offered_audio) self->served = self->decoded_by;
  self->decoded_by = 0;
  if (is_audio(frame)) self->is_lossy = voxmend_watch_loss(&self->loss_watch, frame->seq, self->now_us) == 1;
  if (!is_wanted(self)) stop_playout(self);
  else if (!self->playout) start_playout(self);

  self->arrived = *frame;
  if (self->served && !self->is_off && is_oversized(self)) {
    count_oversized_packet(&self->figures, codec_index_of(implementation));
    make_empty(self, &self->arrived);
  }
  self->frame = self->arrived;
  if (self->playout) play_tick(self, rtp);
  self->offered_audio = is_audio(&self->frame);
  self->frame.user_data = self;
  return &self->frame;
}

static switch_status_t on_read(switch_core_session_t *session, switch_frame_t **frame, switch_io_flag_t flags,
                               int stream_id) {
  leg *self = leg_of(session);
  if (!self || !*frame) return SWITCH_STATUS_SUCCESS;
  switch_mutex_lock(self->mutex);
  *frame = pass_frame(self, switch_core_media_get_rtp_session(session, SWITCH_MEDIA_TYPE_AUDIO), *frame);
  switch_mutex_unlock(self->mutex);
  return SWITCH_STATUS_SUCCESS;
}

const voxmend_turn *turn_to_decode(switch_codec_t *decoder, const switch_codec_t *target,
                                   const voxmend_turn *as_given) {
  switch_frame_t *frame = decoder->cur_frame;
  if (!frame || frame->user_data != frame) return as_given;
  leg *self = (leg *)frame;
  const bool is_for_bugs = decoder != frame->codec;
  // The other leg of a bridge decodes for a recording of its own, and still sends the frame on as it is.
  const bool is_sent_on = target && target->implementation == decoder->implementation;
  self->decoded_by |= is_for_bugs ? DECODED_FOR_BUGS : is_sent_on ? 0 : DECODED_FOR_READER;
  if (!self->playout) return as_given;
  if (self->served == DECODED_FOR_BUGS) {
    if (!is_for_bugs) return as_given;
    // A gap's frame was only there to get the bugs their audio. The reader is given what came.
    frame->flags = self->arrived.flags;
    if (!is_audio(&self->arrived)) frame->datalen = self->arrived.datalen;
  }
  return self->has_turn ? &self->turn : NULL;
}

/* ---- The leg's life ---- */

void attach_leg(switch_core_session_t *session) {
  if (leg_of(session)) return;
  leg *self = switch_core_session_alloc(session, sizeof *self);
  self->channel = switch_core_session_get_channel(session);
  memset(self->filler, 0xff, sizeof self->filler);
  switch_mutex_init(&self->mutex, SWITCH_MUTEX_NESTED, switch_core_session_get_pool(session));
  switch_channel_set_private(self->channel, LEG_KEY, self);
  switch_core_event_hook_add_read_frame(session, on_read);
}

static switch_status_t on_hangup(switch_core_session_t *session) {
  leg *self = leg_of(session);
  if (!self) return SWITCH_STATUS_SUCCESS;
  switch_mutex_lock(self->mutex);
  publish(self);
  switch_mutex_unlock(self->mutex);
  return SWITCH_STATUS_SUCCESS;
}

/** Only now is it certain that no thread has a frame of the playout's. */
static switch_status_t on_destroy(switch_core_session_t *session) {
  leg *self = leg_of(session);
  if (self) stop_playout(self);
  return SWITCH_STATUS_SUCCESS;
}

const switch_state_handler_table_t LEG_HANDLERS = {.on_hangup = on_hangup, .on_destroy = on_destroy};
