// What a decoder must know travels in a frame's `src`. Nothing else of a frame without a payload survives being queued
// or passed to another channel's thread, and this way the hook and the decoders share no memory.
#include "frames.h"

#define OWN_MARK "voxmend"
#define IGNORED_MARK OWN_MARK " ignored"
#define NEXT_MARK OWN_MARK " next "
enum { NEXT_MARK_LENGTH = sizeof NEXT_MARK - 1 };

enum {
  RTP_TICKS_PER_MS = 8,
  /** A frame that is further than this from the latest is from an earlier sender, whose clock was another. */
  MOST_DISTANCE_MS = 10000,
};

voxmend_packet packet_of(const struct ast_frame *frame) {
  return (voxmend_packet){
      .payload = frame->data.ptr,
      .bytes = frame->datalen,
      // Asterisk keeps the numbers of telephone events and comfort noise to itself.
      .flags = VOXMEND_PACKET_HAS_SEQUENCE | VOXMEND_PACKET_HAS_TIMESTAMP | VOXMEND_PACKET_HIDES_EVENTS,
      .timestamp = (uint32_t)frame->ts * RTP_TICKS_PER_MS,
      .sequence = frame->seqno,
  };
}

static struct timeval delivery_of(const voxmend_turn *turn, const struct ast_frame *latest) {
  const int32_t ahead_ms = (int32_t)(turn->packet.timestamp - packet_of(latest).timestamp) / RTP_TICKS_PER_MS;
  if (ast_tvzero(latest->delivery) || abs(ahead_ms) > MOST_DISTANCE_MS) return latest->delivery;
  const struct timeval distance = ast_samp2tv(abs(ahead_ms), 1000);
  return ahead_ms < 0 ? ast_tvsub(latest->delivery, distance) : ast_tvadd(latest->delivery, distance);
}

struct ast_frame *frame_of(const voxmend_turn *turn, const struct ast_frame *latest) {
  struct ast_frame frame = {
      .frametype = AST_FRAME_VOICE,
      .subclass.format = latest->subclass.format,
      .data.ptr = (void *)turn->packet.payload,
      .datalen = turn->packet.bytes,
      .samples = turn->samples,
      .src = OWN_MARK,
      .delivery = delivery_of(turn, latest),
      .flags = AST_FRFLAG_HAS_TIMING_INFO | (turn->packet.payload ? AST_FRFLAG_HAS_SEQUENCE_NUMBER : 0),
      .ts = turn->packet.timestamp / RTP_TICKS_PER_MS,
      .len = turn->samples * 1000 / ast_format_get_sample_rate(latest->subclass.format),
      .seqno = turn->packet.sequence,
      .stream_num = latest->stream_num,
  };
  carried_turn carried;
  char text[NEXT_MARK_LENGTH + 2 * sizeof carried.next];
  if (turn->next && turn->next_bytes <= LONGEST_NEXT_BYTES) {
    carried.next.samples_before = turn->samples_before_next;
    memcpy(carried.next.bytes, turn->next, turn->next_bytes);
    const int bytes = sizeof carried.next.samples_before + turn->next_bytes;
    strcpy(text, NEXT_MARK);
    ast_base64encode(text + NEXT_MARK_LENGTH, (unsigned char *)&carried.next, bytes, sizeof text - NEXT_MARK_LENGTH);
    frame.src = text;
  }
  return ast_frdup(&frame);
}

void read_turn(const struct ast_frame *frame, carried_turn *carried) {
  voxmend_turn *turn = &carried->turn;
  *turn = (voxmend_turn){
      .packet = {.payload = frame->datalen ? frame->data.ptr : NULL, .bytes = frame->datalen},
      .samples = frame->samples,
  };
  if (frame->datalen || !frame->src || strncmp(frame->src, NEXT_MARK, NEXT_MARK_LENGTH)) return;
  const int bytes =
      ast_base64decode((unsigned char *)&carried->next, frame->src + NEXT_MARK_LENGTH, sizeof carried->next);
  if (bytes <= (int)sizeof carried->next.samples_before) return;
  turn->next = carried->next.bytes;
  turn->next_bytes = bytes - sizeof carried->next.samples_before;
  turn->samples_before_next = carried->next.samples_before;
}

void mark_as_ignored(struct ast_frame *frame) {
  if (frame->mallocd & AST_MALLOCD_SRC) ast_free((void *)frame->src);
  frame->mallocd &= ~AST_MALLOCD_SRC;
  frame->src = IGNORED_MARK;
}

int is_ours(const struct ast_frame *frame) { return frame->src && ast_begins_with(frame->src, OWN_MARK); }

int is_ignored(const struct ast_frame *frame) { return frame->src && !strcmp(frame->src, IGNORED_MARK); }
