// A playout's turns as Asterisk's frames. This is all that passes from a channel's hook to the decoders.
#ifndef VOXMEND_ASTERISK_FRAMES_H
#define VOXMEND_ASTERISK_FRAMES_H

#include "codecs.h"

/** 120 ms of G.722 or G.711. A longer packet is decoded as ever, but is not shown ahead. */
enum { LONGEST_NEXT_BYTES = 960 };

/** A turn with room for its `next`. */
typedef struct {
  voxmend_turn turn;
  struct {
    uint32_t samples_before;
    uint8_t bytes[LONGEST_NEXT_BYTES];
  } next;
} carried_turn;

/** A view of a frame that RTP has made. */
voxmend_packet packet_of(const struct ast_frame *frame);

/** A new frame, or NULL. `latest` is the header of the latest frame from RTP, which gives it its format and its clock.
 */
struct ast_frame *frame_of(const voxmend_turn *turn, const struct ast_frame *latest);

/** The reverse. A frame without a payload is a gap, whether it is ours or a jitter buffer's. */
void read_turn(const struct ast_frame *frame, carried_turn *carried);

/** Whether it has been through a playout. Answer() and other applications put back frames that they have read. */
int is_ours(const struct ast_frame *frame);

/** A frame with this mark still crosses a bridge between equal codecs, but our decoders pass over it. */
void mark_as_ignored(struct ast_frame *frame);
int is_ignored(const struct ast_frame *frame);

#endif
