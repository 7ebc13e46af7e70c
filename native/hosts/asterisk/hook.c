#include "hook.h"

#include <asterisk/datastore.h>
#include <asterisk/framehook.h>
#include <asterisk/module.h>
#include <asterisk/pbx.h>
#include <sys/timerfd.h>

#include "consumers.h"
#include "frames.h"
#include "settings.h"
#include "statistics.h"

#define SWITCH_VARIABLE "VOXMEND"

enum {
  /** Asterisk polls this one of a channel's descriptors, and has had no use for it since version 12. */
  TIMER_SLOT = AST_AGENT_FD,
  /** How often the consumer and the channel variable are looked at again. */
  REVIEW_US = 100000,
  /** Channels wake at the same moments, so that the kernel need not set its clock anew for each packet. */
  TIMER_GRID_US = 1000,
  NONE = -1,
};

/** It belongs to the channel's datastore and to the hook, which may go in either order. */
typedef struct {
  int hook_id;
  /** The descriptor of the jitter buffer's timer when the hook was attached, which tells one buffer from another. */
  int buffer_fd;
  /** A codec that was off when the call began stays so, since the call may have a stock decoder for it. */
  int may_conceal[CODEC_COUNT];
  int is_switched_off, consumer;
  int64_t review_at_us;

  /** NULL while packets are passed on untouched. */
  voxmend_playout *playout;
  int codec_index;
  /** The header of the latest frame from RTP, with a reference to its format. */
  struct ast_frame latest;
  /** Stands in for the SSRC, of which a hook learns only that it has changed. */
  uint32_t source;
  int given_seqno;
  int timer_fd;
  int64_t timer_us;
  /** Of the playouts before this one. */
  call_figures earlier;
} call;

static _Atomic int call_count;

int has_hooked_channels(void) { return call_count > 0; }

static int64_t steady_us(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * INT64_C(1000000) + now.tv_nsec / 1000;
}

/* ---- The playout and its timer ---- */

static call_figures figures_now(const call *self) {
  call_figures sum = self->earlier;
  voxmend_playout_counts counts;
  if (!self->playout || voxmend_playout_stats(self->playout, &counts) < 0) return sum;
  const unsigned samples_per_ms = CODECS[self->codec_index].sample_rate / 1000;
  sum.received_packets += counts.received_packets;
  sum.lost_packets += counts.lost_packets;
  sum.late_packets += counts.late_packets;
  sum.concealed_ms += counts.filled_samples / samples_per_ms;
  sum.longest_gap_ms = MAX(sum.longest_gap_ms, counts.longest_gap_samples / samples_per_ms);
  sum.delay_ms = (counts.hold_us + 500) / 1000;
  return sum;
}

/** Setting a timer also clears its expiry, so it is never read. */
static void set_timer(call *self, int64_t wake_us) {
  if (wake_us == self->timer_us) return;
  struct itimerspec setting = {0};
  if (wake_us != VOXMEND_NEVER) setting.it_value = (struct timespec){wake_us / 1000000, wake_us % 1000000 * 1000};
  timerfd_settime(self->timer_fd, TFD_TIMER_ABSTIME, &setting, NULL);
  self->timer_us = wake_us;
}

static void close_playout(call *self) {
  self->earlier = figures_now(self);
  self->earlier.delay_ms = 0;
  voxmend_playout_destroy(self->playout);
  self->playout = NULL;
  set_timer(self, VOXMEND_NEVER);
}

/** If it fails, packets are passed on untouched. */
static void open_playout(call *self, int codec_index) {
  if (self->timer_fd == NONE) self->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
  const voxmend_config config = voxmend_default_config(CODECS[codec_index].id);
  if (self->timer_fd == NONE || voxmend_playout_create(&config, &self->playout) < 0) return;
  self->codec_index = codec_index;
  voxmend_playout_set_consumer(self->playout, self->consumer);
}

static void review(call *self, struct ast_channel *channel, int64_t now_us) {
  if (now_us < self->review_at_us) return;
  self->is_switched_off = ast_false(pbx_builtin_getvar_helper(channel, SWITCH_VARIABLE));
  const int consumer = consumer_of(channel);
  if (consumer == CONSUMER_UNKNOWN) return;
  self->consumer = consumer;
  self->review_at_us = now_us + REVIEW_US;
  if (self->playout && consumer != NO_CONSUMER) voxmend_playout_set_consumer(self->playout, consumer);
}

/** The codec of a frame that is to go through a playout, or NONE. */
static int codec_to_conceal(const call *self, const struct ast_frame *frame) {
  if (self->is_switched_off || self->consumer == NO_CONSUMER) return NONE;
  const int index = codec_index(ast_format_get_codec_name(frame->subclass.format));
  return index >= 0 && self->may_conceal[index] && configured_concealer(index) ? index : NONE;
}

/* ---- Frames ---- */

/**
 * Turns a frame into nothing where it lies. If a hook returns another frame, Asterisk runs the other hooks on that and
 * leaves this one out, so that whatever a jitter buffer released in answer would get past us.
 */
static void swallow(struct ast_frame *frame) {
  // A frame that was not allocated is RTP's own, and so is its reference.
  if (frame->mallocd && frame->frametype == AST_FRAME_VOICE) {
    ao2_cleanup(frame->subclass.format);
    frame->subclass.format = NULL;
  }
  frame->frametype = AST_FRAME_NULL;
}

/** Has what is held go before this frame, which will then be read again. Returns whether anything is held. */
static int flush_before(call *self, struct ast_channel *channel, struct ast_frame *frame) {
  voxmend_playout_pause(self->playout);
  if (voxmend_playout_wake_us(self->playout) == VOXMEND_NEVER || ast_queue_frame_head(channel, frame)) return 0;
  swallow(frame);
  return 1;
}

static void put_packet(call *self, struct ast_frame *frame, int64_t now_us) {
  voxmend_packet packet = packet_of(frame);
  packet.ssrc = self->source;
  const int arrival = voxmend_playout_put(self->playout, &packet, now_us);
  count_arrival(self->codec_index, arrival);
  if (arrival == VOXMEND_ARRIVAL_HELD) {
    struct ast_format *former = self->latest.subclass.format;
    self->latest = *frame;
    ao2_ref(frame->subclass.format, +1);
    ao2_cleanup(former);
  }
  // The far phone of a recorded call may still have a use for a late packet.
  if (arrival == VOXMEND_ARRIVAL_LATE) mark_as_ignored(frame);
  else swallow(frame);
}

static void read_voice(call *self, struct ast_channel *channel, struct ast_frame *frame, int64_t now_us) {
  if (is_ours(frame)) return;
  if (!frame->datalen) {
    // A jitter buffer asks for audio in place of a packet. It cannot tell a loss from a delay, and the playout can.
    if (self->playout) swallow(frame);
    else if (self->is_switched_off) mark_as_ignored(frame);
    return;
  }
  const int is_from_rtp = ast_test_flag(frame, AST_FRFLAG_HAS_SEQUENCE_NUMBER);
  if (!is_from_rtp || ast_test_flag(frame, AST_FRFLAG_REQUEUED) || AST_LIST_NEXT(frame, frame_list)) return;

  review(self, channel, now_us);
  const int index = codec_to_conceal(self, frame);
  if (self->playout && index != self->codec_index) {
    if (flush_before(self, channel, frame)) return;
    close_playout(self);
  }
  if (!self->playout && index != NONE) open_playout(self, index);
  if (self->playout) put_packet(self, frame, now_us);
}

static void read_signal(call *self, struct ast_channel *channel, struct ast_frame *frame) {
  const int control = frame->frametype == AST_FRAME_CONTROL ? frame->subclass.integer : 0;
  if (control == AST_CONTROL_SRCCHANGE) self->source++;
  // Asterisk drops the audio that it reads during a key, and a key may end a recording.
  if (frame->frametype == AST_FRAME_DTMF_BEGIN && !AST_LIST_NEXT(frame, frame_list)) flush_before(self, channel, frame);
  else if (frame->frametype == AST_FRAME_CNG || control == AST_CONTROL_HOLD || control == AST_CONTROL_T38_PARAMETERS) {
    voxmend_playout_pause(self->playout);
  }
}

/** A read gives one frame, so the timer is set to now while more are due. */
static struct ast_frame *give_turn(call *self, struct ast_channel *channel, struct ast_frame *nothing, int64_t now_us) {
  voxmend_turn turn;
  if (voxmend_playout_take(self->playout, now_us, &turn) != 1) return nothing;
  struct ast_frame *frame = frame_of(&turn, &self->latest);
  if (!frame) return nothing;
  // Debian's ast_translate drops what follows a step back in `seqno`, as a late packet would be after its fill.
  if (frame->datalen) self->given_seqno = frame->seqno;
  frame->seqno = self->given_seqno;
  // A jitter buffer's hook is run again on this frame, and lets it by only if it has no length.
  if (ast_channel_fd_isset(channel, AST_JITTERBUFFER_FD)) frame->len = 0;
  ast_frfree(nothing);
  return frame;
}

static struct ast_frame *watch_frame(struct ast_channel *channel, struct ast_frame *frame,
                                     enum ast_framehook_event event, void *data) {
  call *self = data;
  if (event == AST_FRAMEHOOK_EVENT_DETACHED) set_timer(self, VOXMEND_NEVER);
  if (event != AST_FRAMEHOOK_EVENT_READ || !frame) return frame;

  const int64_t now_us = steady_us();
  if (frame->frametype == AST_FRAME_VOICE) read_voice(self, channel, frame, now_us);
  else if (self->playout) read_signal(self, channel, frame);
  if (!self->playout) return frame;

  if (frame->frametype == AST_FRAME_NULL && !AST_LIST_NEXT(frame, frame_list)) {
    frame = give_turn(self, channel, frame, now_us);
  }
  if (ast_channel_fd(channel, TIMER_SLOT) != self->timer_fd) ast_channel_set_fd(channel, TIMER_SLOT, self->timer_fd);
  const int64_t wake_us = voxmend_playout_wake_us(self->playout);
  set_timer(self, wake_us > now_us && wake_us != VOXMEND_NEVER ? (wake_us / TIMER_GRID_US + 1) * TIMER_GRID_US : wake_us);
  return frame;
}

/**
 * A second hook, which stays in front of any jitter buffer that is added later. A buffer throws packets away whenever
 * the network or the machine stalls, and a recorder gains nothing from it, so a recorder's packets are sent round it.
 */
static struct ast_frame *pass_buffer(struct ast_channel *channel, struct ast_frame *frame,
                                     enum ast_framehook_event event, void *data) {
  call *self = data;
  if (event != AST_FRAMEHOOK_EVENT_READ || !frame || frame->frametype != AST_FRAME_VOICE) return frame;
  if (!ast_channel_fd_isset(channel, AST_JITTERBUFFER_FD)) return frame;
  review(self, channel, steady_us());
  if (self->consumer == VOXMEND_CONSUMER_RECORDER && codec_to_conceal(self, frame) != NONE) frame->len = 0;
  return frame;
}

/* ---- Attaching ---- */

/** The hook is no reason to keep a call's audio out of a native bridge. */
static int needs_no_frames(void *self, enum ast_frame_type type) { return 0; }

static void destroy_call(void *data) {
  call *self = data;
  voxmend_playout_destroy(self->playout);
  ao2_cleanup(self->latest.subclass.format);
  if (self->timer_fd != NONE) close(self->timer_fd);
  call_count--;
  ast_module_unref(AST_MODULE_SELF);
}

static void release_call(void *self) { ao2_ref(self, -1); }

/** A masquerade, as in a pickup, gives a channel another's RTP, and drops the hooks of both. A new one is attached. */
static void forget_hook(void *data, struct ast_channel *from, struct ast_channel *to) {
  call *self = data;
  self->hook_id = NONE;
  close_playout(self);
}

static const struct ast_datastore_info CALL_STORE = {
    .type = "voxmend", .destroy = release_call, .chan_fixup = forget_hook, .chan_breakdown = forget_hook};

static call *call_of(struct ast_channel *channel) {
  const struct ast_datastore *store = ast_channel_datastore_find(channel, &CALL_STORE, NULL);
  return store ? store->data : NULL;
}

static call *add_call(struct ast_channel *channel) {
  call wanted = {.hook_id = NONE, .consumer = NO_CONSUMER, .timer_fd = NONE, .timer_us = VOXMEND_NEVER};
  int has_codec = 0;
  for (int index = 0; index < CODEC_COUNT; index++) {
    has_codec |= wanted.may_conceal[index] = was_on_at(index, ast_channel_creationtime(channel));
  }
  call *self = has_codec ? ao2_alloc_options(sizeof *self, destroy_call, AO2_ALLOC_OPT_LOCK_NOLOCK) : NULL;
  if (!self) return NULL;
  *self = wanted;
  call_count++;
  ast_module_ref(AST_MODULE_SELF);
  struct ast_datastore *store = ast_datastore_alloc(&CALL_STORE, NULL);
  if (!store) {
    release_call(self);
    return NULL;
  }
  store->data = self;
  ast_channel_datastore_add(channel, store);
  return self;
}

/** Returns its id, or NONE. Hooks run in the order in which they were attached. */
static int add_hook(call *self, struct ast_channel *channel, ast_framehook_event_callback callback) {
  struct ast_framehook_interface hook = {
      .version = AST_FRAMEHOOK_INTERFACE_VERSION,
      .event_cb = callback,
      .consume_cb = needs_no_frames,
      .destroy_cb = release_call,
      .disable_inheritance = 1,
      .data = self,
  };
  const int id = ast_framehook_attach(channel, &hook);
  if (id < 0) return NONE;
  ao2_ref(self, +1);
  return id;
}

void attach_hook(struct ast_channel *channel) {
  call *self = call_of(channel);
  if (!self && !(self = add_call(channel))) return;
  const int buffer_fd = ast_channel_fd(channel, AST_JITTERBUFFER_FD);
  if (self->hook_id != NONE && (buffer_fd < 0 || buffer_fd == self->buffer_fd)) return;
  if (self->hook_id == NONE) add_hook(self, channel, pass_buffer);
  else ast_framehook_detach(channel, self->hook_id);
  self->hook_id = add_hook(self, channel, watch_frame);
  self->buffer_fd = buffer_fd;
}

call_figures figures_of(struct ast_channel *channel) {
  const call *self = call_of(channel);
  return self ? figures_now(self) : (call_figures){0};
}
