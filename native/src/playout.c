// Puts packets in order, and says when each of them, or each piece of a gap, is due.
#include <stdlib.h>

#include "arguments.h"
#include "held_packets.h"
#include "lateness.h"
#include "timeline.h"

#define PLAYOUT_TAG 0x74756f79616c7076u  // "vplayout"

enum {
  MOST_HOLD_US = 1000 * VOXMEND_MAX_HOLD_MS,
  /** A packet may be this much later than any before it, and still be on time. */
  MARGIN_US = 4000,
  /** A held packet is due about when a later one arrives. It goes with that one if they are this close, which saves the
     host a wake-up. */
  SLACK_US = 5000,
  /** The packet that ends a gap arrives as the gap's last piece is due, so a piece without `next` waits up to this. */
  GRACE_US = 8000,
  /** By how much the times of a steady network waver. */
  WAVER_US = 1500,
  /** A call that comes this long after the time of waking shows that the host itself was stopped. */
  STALL_US = 10000,
  /** A recorder can afford to wait for a packet that has been overtaken, and for more of what follows a gap. */
  RECORDER_WAIT_US = 70000,
  /** A longer gap is left out, as a pause is. */
  LONGEST_GAP_US = 5000000,
  /** A hold that has been longer than needed for this much audio is cut. */
  SPARE_HOLD_US = 2000000,
};

/** How long after its time each consumer can still use a piece of a gap. */
static const int64_t MOST_OVERDUE_US[] = {
    [VOXMEND_CONSUMER_RECORDER] = LONGEST_GAP_US + MOST_HOLD_US,
    [VOXMEND_CONSUMER_RELAY] = 1000 * VOXMEND_MAX_BLIND_FILL_MS,
    [VOXMEND_CONSUMER_MIXER] = 25000,
    [VOXMEND_CONSUMER_TICKS] = 25000,
    [VOXMEND_CONSUMER_RELAY_TICKS] = 25000,
};

struct voxmend_playout {
  uint64_t tag;
  voxmend_playout_counts counts;
  voxmend_consumer consumer;
  /** Where the turns have got to. */
  timeline line;
  /** When the audio that comes next on that line would arrive, if it were as fast as the fastest packet. */
  int64_t expected_us;
  /** How long after that it is due. */
  int64_t hold_us;
  /** How much audio has been given since the hold was last no longer than needed. */
  int64_t spare_for_us;
  lateness_record lateness;
  /** The times of the latest call and the latest put, and until when the host is catching up after a stall. */
  int64_t now_us, put_us, catching_up_until_us;
  /** When the latest turn was given, and whether it had no packet. */
  int64_t given_us;
  bool was_fill;
  /** Bit n is set if the packet n numbers before the latest turn's has been seen. */
  uint64_t seen_numbers;
  /** Whether the sender is known to have stopped, and whether what is held is due at once. */
  bool is_paused, is_flushing;
  /** It only says how long a payload is. */
  voxmend_decoder *measurer;
  held_packets held;
};

static int64_t duration_us(const voxmend_playout *self, int64_t samples) {
  return samples * 1000 / self->line.samples_per_ms;
}

static int64_t packet_us(const voxmend_playout *self) { return duration_us(self, piece_samples(&self->line)); }

/* ---- How long to wait ---- */

static bool has_lost_packets(const voxmend_playout *self) {
  return self->counts.lost_packets > self->counts.late_packets;
}

/** Whether a gap is filled when it is due, though no later packet shows yet that it is one. */
static bool is_clocked(const voxmend_playout *self) {
  const bool relays = self->consumer == VOXMEND_CONSUMER_RELAY || self->consumer == VOXMEND_CONSUMER_RELAY_TICKS;
  return relays ? has_lost_packets(self) : self->consumer != VOXMEND_CONSUMER_RECORDER;
}

/** How long a missing packet is waited for. */
static int64_t patience_us(const voxmend_playout *self) {
  return most_us(packet_us(self), least_us(peak_lateness_us(&self->lateness) + MARGIN_US, MOST_HOLD_US));
}

/** A host with ticks rounds each time to the nearest of them. */
static int64_t rounding_us(const voxmend_playout *self) {
  const bool has_ticks = self->consumer == VOXMEND_CONSUMER_TICKS || self->consumer == VOXMEND_CONSUMER_RELAY_TICKS;
  return has_ticks ? packet_us(self) / 2 : 0;
}

/** Waiting for an arrival puts a turn off its beat, and a mixer may miss it. So it is no longer than arrivals need. */
static int64_t leeway_us(const voxmend_playout *self, int64_t most_leeway_us) {
  return least_us(peak_lateness_us(&self->lateness) + WAVER_US, most_leeway_us);
}

static bool is_catching_up(const voxmend_playout *self) { return self->now_us < self->catching_up_until_us; }

/* ---- What comes next ---- */

typedef struct {
  /** A stretch is a fill that stands for no audio of the sender's, and so makes all that follows later. */
  enum { NOTHING, PACKET, GAP, BLIND_FILL, STRETCH } kind;
  int64_t due_us;
  /** For a gap: how much of it is left. */
  int32_t samples;
} plan;

/** A host may drop a packet that misses its tick, so one lost packet does not show that the network loses any. */
static bool fills_blindly(const voxmend_playout *self) {
  const bool has_lost_burst = self->counts.longest_gap_samples > (uint64_t)self->line.packet_samples;
  return is_clocked(self) && (self->consumer != VOXMEND_CONSUMER_RELAY_TICKS || has_lost_burst);
}

static plan plan_blind_fill(const voxmend_playout *self) {
  const stream_position *position = &self->line.position;
  const int32_t most = VOXMEND_MAX_BLIND_FILL_MS * self->line.samples_per_ms;
  if (!position->has_started || self->is_paused || !fills_blindly(self) || position->filled_samples >= most) {
    return (plan){NOTHING, VOXMEND_NEVER, 0};
  }
  const int64_t grace_us = rounding_us(self) ? 0 : leeway_us(self, GRACE_US);
  const int64_t due_us = self->expected_us + self->hold_us + grace_us;
  return (plan){BLIND_FILL, most_us(due_us, self->catching_up_until_us), piece_samples(&self->line)};
}

static plan plan_turn(const voxmend_playout *self) {
  const int32_t events = first_audio(&self->held);
  if (events == self->held.count) return plan_blind_fill(self);
  const held_packet *first = &self->held.packets[events];
  if (first->is_former || is_crowded(&self->held)) return (plan){PACKET, self->now_us, 0};

  const timeline *line = &self->line;
  const int32_t filled = line->position.filled_samples;
  const int32_t unfilled = round_to_step(line, lost_before(line, &first->packet, first->samples, events) - filled);
  plan next = {unfilled > 0 ? GAP : PACKET, self->now_us, unfilled};
  if (self->is_flushing) return next;
  if (next.kind == PACKET) {
    const int64_t pause_us = duration_us(self, distance_to(line, &first->packet) - filled);
    if (self->hold_us) next.due_us = least_us(self->expected_us + pause_us, first->arrival_us) + self->hold_us;
  } else if (self->consumer == VOXMEND_CONSUMER_RECORDER) {
    // A host that reads a backlog shows by the packets that it has, and not by the time, that the gap will stay one.
    const int64_t ahead_us = (self->held.count - events - 1) * packet_us(self);
    const int64_t wait_us = most_us(patience_us(self), RECORDER_WAIT_US);
    if (ahead_us < wait_us + MOST_HOLD_US) next.due_us = first->arrival_us + wait_us;
  } else {
    next.due_us = self->expected_us + most_us(self->hold_us, patience_us(self));
  }
  return next;
}

/** A mixer with ticks takes silence for a tick without a turn, so while audio flows it gets one at each. */
static plan plan_for_empty_tick(const voxmend_playout *self, plan not_due) {
  const int64_t since_us = self->now_us - self->given_us;
  const bool had_last_tick = since_us >= rounding_us(self) && since_us < 3 * rounding_us(self);
  if (self->consumer != VOXMEND_CONSUMER_TICKS || !had_last_tick) return (plan){NOTHING, VOXMEND_NEVER, 0};
  if (not_due.kind == NOTHING || not_due.kind == BLIND_FILL) return not_due;
  return (plan){STRETCH, self->now_us, piece_samples(&self->line)};
}

static int64_t wake_us(const voxmend_playout *self) {
  const plan next = plan_turn(self);
  if (next.due_us <= self->now_us) return self->now_us;
  return next.kind == PACKET ? next.due_us + leeway_us(self, SLACK_US) : next.due_us;
}

static void pass_time(voxmend_playout *self, int64_t now_us) {
  const int64_t woken_us = wake_us(self);
  const bool has_stalled = woken_us != VOXMEND_NEVER && now_us - woken_us > STALL_US + 2 * rounding_us(self);
  if (has_stalled) self->catching_up_until_us = now_us + packet_us(self);
  self->now_us = now_us;
}

/**
 * The hold is as long as a missing packet is waited for, so that packets and fills keep one beat. A mixer would put
 * silence where that beat slips, so its hold grows only within a gap. With a timer it also has one from the start,
 * while a host with ticks may have begun to play without us.
 */
static void adjust_hold(voxmend_playout *self) {
  const bool starts = self->consumer == VOXMEND_CONSUMER_MIXER && self->hold_us <= 0;
  const bool mixes = self->consumer == VOXMEND_CONSUMER_MIXER || self->consumer == VOXMEND_CONSUMER_TICKS;
  const int64_t wanted_us = most_us(self->hold_us, !mixes || starts || self->was_fill ? patience_us(self) : 0);
  self->hold_us = is_clocked(self) ? least_us(wanted_us, most_us(MOST_HOLD_US, packet_us(self))) : 0;
}

/**
 * A mixer makes room for audio that comes early by breaking into the other party's, each time that it happens. So the
 * hold is cut in one step, and not for the little that an uneven network may soon need again.
 */
static void cut_spare_hold(voxmend_playout *self, int64_t given_us) {
  const int64_t needed_us = patience_us(self);
  const int64_t allowed_us = least_us(2 * peak_lateness_us(&self->lateness), packet_us(self));
  self->spare_for_us = self->hold_us > needed_us + allowed_us ? self->spare_for_us + given_us : 0;
  if (self->spare_for_us >= SPARE_HOLD_US) self->hold_us = needed_us;
}

/* ---- Putting ---- */

/** How much later than expected a packet has come, which starts so many samples after the latest turn's packet. */
static int64_t lateness_us(const voxmend_playout *self, int64_t distance) {
  return self->now_us - self->expected_us - duration_us(self, distance - self->line.position.filled_samples);
}

static void learn_lateness(voxmend_playout *self, int64_t late_us) {
  // What waited for the host says nothing of the network.
  if (is_catching_up(self) || late_us > MOST_HOLD_US) return;
  const int64_t shift_us = record_lateness(&self->lateness, late_us, self->now_us);
  self->expected_us += shift_us;
  self->hold_us -= shift_us;
}

/** Sets the clock by a packet that is still to be played. */
static void follow_arrival(voxmend_playout *self, const voxmend_packet *packet) {
  stream_position *position = &self->line.position;
  const int32_t distance = distance_to(&self->line, packet);
  const int64_t late_us = lateness_us(self, distance);
  // If its place has been filled, it is played after the filling, and so are all that follow: the hold has grown.
  const int32_t overlap = larger(position->filled_samples - distance, 0);
  position->filled_samples -= overlap;
  self->expected_us -= duration_us(self, overlap);
  self->hold_us += duration_us(self, overlap);

  const bool starts_afresh = late_us > MOST_HOLD_US && !is_catching_up(self);
  if (late_us < 0 || starts_afresh) self->expected_us += late_us;
  // A faster packet makes those before it look late. Up to a point the beat is kept, since a mixer would hear it jump.
  const int64_t most_kept_us = (self->consumer == VOXMEND_CONSUMER_MIXER ? 3 : 2) * packet_us(self);
  if (-late_us <= most_kept_us) self->hold_us = most_us(self->hold_us, least_us(self->hold_us - late_us, most_kept_us));
  // In a pause the hold can shrink unheard.
  const int64_t silent_us = duration_us(self, distance - position->filled_samples);
  if (starts_afresh || (!self->held.count && silent_us > self->hold_us)) self->hold_us = 0;
  learn_lateness(self, late_us);
}

/** Goes on as if the packet before this one had just been given. */
static void begin_numbering(voxmend_playout *self, const voxmend_packet *packet) {
  for (int32_t i = 0; i < self->held.count; i++) self->held.packets[i].is_former = true;
  move_past(&self->line, packet, 0);
  self->line.position.sequence--;
  self->seen_numbers = UINT64_MAX;
  self->expected_us = self->now_us;
}

/** The place of the first held packet whose number is not below this one's. */
static int32_t place_for(const voxmend_playout *self, const voxmend_packet *packet) {
  const stream_position *position = &self->line.position;
  int32_t place = self->held.count;
  for (; place > 0; place--) {
    const held_packet *before = &self->held.packets[place - 1];
    if (before->is_former || sequence_step(position, &before->packet) < sequence_step(position, packet)) break;
  }
  return place;
}

static const held_packet *held_with_number(const voxmend_playout *self, const voxmend_packet *packet) {
  const int32_t place = place_for(self, packet);
  const held_packet *found = &self->held.packets[place];
  return place < self->held.count && found->packet.sequence == packet->sequence ? found : NULL;
}

static bool has_same_source(const voxmend_playout *self, const voxmend_packet *packet) {
  const stream_position *position = &self->line.position;
  return packet->ssrc == position->ssrc && both_have(position, packet, VOXMEND_PACKET_HAS_SEQUENCE);
}

static bool lies_ahead(const voxmend_playout *self, const voxmend_packet *packet) {
  const int32_t step = sequence_step(&self->line.position, packet);
  return has_same_source(self, packet) && step >= 1 && step <= MOST_SEQUENCE_STEP && !held_with_number(self, packet);
}

/** Whether there has been no time to send what is missing before this packet. */
static bool skips_time(const voxmend_playout *self, const voxmend_packet *packet, int32_t samples) {
  const int64_t early_us = -lateness_us(self, distance_to(&self->line, packet));
  return early_us > MOST_HOLD_US + packet_us(self) && lost_before(&self->line, packet, samples, self->held.count) > 0;
}

static voxmend_arrival count_old_packet(voxmend_playout *self, const voxmend_packet *packet) {
  const int32_t behind = -sequence_step(&self->line.position, packet);
  if (behind < 0 || behind >= 64 || self->seen_numbers >> behind & 1) {
    self->counts.repeated_packets++;
    return VOXMEND_ARRIVAL_REPEATED;
  }
  self->seen_numbers |= (uint64_t)1 << behind;
  self->counts.late_packets++;
  learn_lateness(self, lateness_us(self, -(behind + 1) * self->line.packet_samples));
  return VOXMEND_ARRIVAL_LATE;
}

static bool has_come_before(voxmend_playout *self, const voxmend_packet *packet) {
  if (!has_same_source(self, packet)) return false;
  // A sender that plays prompts may start each from the same numbers, after a silence. A straggler is not so far back.
  const int64_t behind_us = -sequence_step(&self->line.position, packet) * packet_us(self);
  const bool starts_again = least_us(self->now_us - self->put_us - packet_us(self), behind_us) > MOST_HOLD_US;
  if (is_old(&self->line, packet)) return !starts_again && !ends_late_run(&self->line.position, packet);
  const held_packet *twin = held_with_number(self, packet);
  return twin && twin->packet.timestamp == packet->timestamp;
}

static voxmend_arrival put_audio(voxmend_playout *self, const voxmend_packet *packet, int32_t samples) {
  self->counts.received_packets++;
  if (samples < 0 || !has_room(&self->held, packet->bytes)) {
    self->counts.refused_packets++;
    return VOXMEND_ARRIVAL_REFUSED;
  }
  if (has_come_before(self, packet)) return count_old_packet(self, packet);
  if (lies_ahead(self, packet) && !skips_time(self, packet, samples)) follow_arrival(self, packet);
  else begin_numbering(self, packet);
  insert_held(&self->held, place_for(self, packet), (held_packet){*packet, samples, false, self->now_us});
  self->is_paused = self->is_flushing = false;
  return VOXMEND_ARRIVAL_HELD;
}

static void pass_first_event(voxmend_playout *self) {
  const held_packet event = remove_first_held(&self->held);
  if (event.is_former) return;
  const int32_t step = sequence_step(&self->line.position, &event.packet);
  self->seen_numbers = (step < 64 ? self->seen_numbers << step : 0) | 1;
  skip_number(&self->line.position, &event.packet);
}

/** Its number is kept, so that it is not missed. A long key sends more of them than can be held. */
static voxmend_arrival put_event(voxmend_playout *self, voxmend_packet packet) {
  packet.bytes = 0;
  if (!lies_ahead(self, &packet) || !has_room(&self->held, 0)) return VOXMEND_ARRIVAL_NOT_AUDIO;
  const int32_t place = place_for(self, &packet);
  self->is_paused |= place == self->held.count;
  insert_held(&self->held, place, (held_packet){packet, 0, false, self->now_us});
  if (first_audio(&self->held) > MOST_HELD_PACKETS / 4) pass_first_event(self);
  return VOXMEND_ARRIVAL_NOT_AUDIO;
}

int voxmend_playout_put(voxmend_playout *playout, const voxmend_packet *packet, int64_t now_us) {
  const int status = packet ? check_object(playout, PLAYOUT_TAG) : VOXMEND_ERROR_BAD_ARGUMENT;
  if (status < 0) return status;
  const int samples = samples_in(&playout->line, playout->measurer, packet);
  if (samples < 0 && !is_bad_payload(samples)) return samples;
  pass_time(playout, now_us);
  const voxmend_arrival arrival = samples ? put_audio(playout, packet, samples) : put_event(playout, *packet);
  playout->put_us = now_us;
  adjust_hold(playout);
  return arrival;
}

/* ---- Taking ---- */

static void advance(voxmend_playout *self, int32_t samples) {
  self->line.position.filled_samples += samples;
  self->expected_us += duration_us(self, samples);
}

/** Leaves out as much of a gap as the consumer has gone past without us. Returns whether it did. */
static bool skip_overdue(voxmend_playout *self, plan next) {
  if (next.kind != GAP && next.kind != BLIND_FILL) return false;
  if (duration_us(self, next.samples) > LONGEST_GAP_US) {
    advance(self, next.samples);
    return true;
  }
  const int64_t overdue_us = self->now_us - self->expected_us - most_us(self->hold_us, patience_us(self));
  if (overdue_us <= MOST_OVERDUE_US[self->consumer]) return false;
  const int64_t pieces = (overdue_us + packet_us(self) / 2) / packet_us(self);
  if (!pieces) return false;
  const int32_t most = next.kind == GAP ? next.samples : VOXMEND_MAX_BLIND_FILL_MS * self->line.samples_per_ms;
  advance(self, smaller(pieces * piece_samples(&self->line), most));
  return true;
}

/** Shows a gap's turn how far away the first held packet is, and the run of packets from there. */
static void show_next(const voxmend_playout *self, voxmend_turn *turn) {
  const timeline *line = &self->line;
  const held_packet *first = &self->held.packets[first_audio(&self->held)];
  const held_packet *end = self->held.packets + self->held.count;
  const int32_t distance = distance_to(line, &first->packet) - line->position.filled_samples;
  turn->samples_before_next = larger(round_to_step(line, distance), 0);
  turn->next = self->held.payloads + self->held.start;
  turn->next_bytes = first->packet.bytes;
  int32_t samples = first->samples;
  for (const held_packet *later = first + 1; later < end; later++) {
    samples += later->samples;
    if (!joins(line, &later[-1].packet, later[-1].samples, &later->packet)) break;
    if (samples > MOST_NEXT_MS * line->samples_per_ms) break;
    turn->next_bytes += later->packet.bytes;
  }
}

static void give_fill(voxmend_playout *self, plan next, voxmend_turn *turn) {
  const timeline *line = &self->line;
  const stream_position *position = &line->position;
  const int32_t samples = smaller(next.samples, piece_samples(line));
  *turn = (voxmend_turn){
      .packet.flags = position->flags,
      .packet.ssrc = position->ssrc,
      .packet.timestamp = position->timestamp + position->filled_samples / line->samples_per_tick,
      .packet.sequence = position->sequence + 1 + position->filled_samples / line->packet_samples,
      .samples = samples,
  };
  if (next.kind != STRETCH) advance(self, samples);
  if (next.kind != BLIND_FILL) show_next(self, turn);
  self->counts.filled_samples += samples;
}

static void count_loss(voxmend_playout *self, const held_packet *first) {
  const timeline *line = &self->line;
  const int32_t lost = lost_before(line, &first->packet, first->samples, 0);
  const int32_t packets = (lost + line->packet_samples / 2) / line->packet_samples;
  self->counts.lost_packets += smaller(packets, missing_packets(&line->position, &first->packet));
  if (packets && self->counts.longest_gap_samples < (uint64_t)lost) self->counts.longest_gap_samples = lost;
}

static void give_packet(voxmend_playout *self, voxmend_turn *turn) {
  while (first_audio(&self->held) > 0) pass_first_event(self);
  const held_packet first = remove_first_held(&self->held);
  *turn = (voxmend_turn){.packet = first.packet, .samples = first.samples};
  if (first.is_former) return;

  timeline *line = &self->line;
  count_loss(self, &first);
  const int32_t step = sequence_step(&line->position, &first.packet);
  self->seen_numbers = (step < 64 ? self->seen_numbers << step : 0) | 1;
  advance(self, distance_to(line, &first.packet) - line->position.filled_samples + first.samples);
  move_past(line, &first.packet, first.samples);
  take_length(line, &first.packet, first.samples);
  cut_spare_hold(self, duration_us(self, first.samples));
}

int voxmend_playout_take(voxmend_playout *playout, int64_t now_us, voxmend_turn *turn) {
  const int status = turn ? check_object(playout, PLAYOUT_TAG) : VOXMEND_ERROR_BAD_ARGUMENT;
  if (status < 0) return status;
  pass_time(playout, now_us);
  plan next = plan_turn(playout);
  const int64_t horizon_us = now_us + most_us(rounding_us(playout), next.kind == PACKET ? SLACK_US : 0);
  if (next.due_us <= horizon_us && skip_overdue(playout, next)) next = plan_turn(playout);
  if (next.due_us > horizon_us) next = plan_for_empty_tick(playout, next);
  if (next.kind == NOTHING) return 0;
  if (next.kind == PACKET) give_packet(playout, turn);
  else give_fill(playout, next, turn);
  playout->given_us = now_us;
  playout->was_fill = next.kind != PACKET;
  adjust_hold(playout);
  return 1;
}

/* ---- The rest of the interface ---- */

int64_t voxmend_playout_wake_us(const voxmend_playout *playout) {
  return check_object(playout, PLAYOUT_TAG) < 0 ? VOXMEND_NEVER : wake_us(playout);
}

int voxmend_playout_pause(voxmend_playout *playout) {
  const int status = check_object(playout, PLAYOUT_TAG);
  if (status == VOXMEND_OK) playout->is_paused = playout->is_flushing = true;
  return status;
}

int voxmend_playout_set_consumer(voxmend_playout *playout, voxmend_consumer consumer) {
  const int status =
      (unsigned)consumer > VOXMEND_CONSUMER_RELAY_TICKS ? VOXMEND_ERROR_BAD_ARGUMENT : check_object(playout, PLAYOUT_TAG);
  if (status < 0) return status;
  playout->consumer = consumer;
  adjust_hold(playout);
  return VOXMEND_OK;
}

int voxmend_playout_stats(const voxmend_playout *playout, voxmend_playout_counts *counts) {
  const int status = counts ? check_object(playout, PLAYOUT_TAG) : VOXMEND_ERROR_BAD_ARGUMENT;
  if (status < 0) return status;
  *counts = playout->counts;
  counts->hold_us = playout->hold_us;
  return VOXMEND_OK;
}

int voxmend_playout_create(const voxmend_config *config, voxmend_playout **playout) {
  if (!playout) return VOXMEND_ERROR_BAD_ARGUMENT;
  *playout = NULL;
  int status = voxmend_check_config(config);
  if (status < 0) return status;
  voxmend_config plain = voxmend_default_config(config->codec);
  plain.frame_ms = config->frame_ms;
  plain.concealment = "silence";
  voxmend_playout *self = malloc(sizeof *self);
  if (!self) return VOXMEND_ERROR_OUT_OF_MEMORY;
  // The room for packets is left untouched, so that a call takes only the pages that it uses.
  memset(self, 0, offsetof(voxmend_playout, held.packets));
  if ((status = voxmend_decoder_create(&plain, &self->measurer)) < 0) {
    free(self);
    return status;
  }
  self->tag = PLAYOUT_TAG;
  self->line = timeline_of(config->codec);
  self->given_us = INT64_MIN / 2;
  self->catching_up_until_us = self->lateness.floor_until_us = self->lateness.peak_until_us = INT64_MIN;
  take_configured_length(&self->line, self->measurer);
  *playout = self;
  return VOXMEND_OK;
}

void voxmend_playout_destroy(voxmend_playout *playout) {
  if (playout) voxmend_decoder_destroy(playout->measurer);
  free(playout);
}
