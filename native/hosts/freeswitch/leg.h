// What one party sends, from FreeSWITCH's RTP stack to the decoders.
#ifndef VOXMEND_FREESWITCH_LEG_H
#define VOXMEND_FREESWITCH_LEG_H

#include <switch.h>
#include <voxmend.h>

/** Hooks the session's reads, unless that has been done. */
void attach_leg(switch_core_session_t *session);

/**
 * What `decoder` is to play for its current frame: the playout's turn, `as_given`, or NULL for silence.
 * `target` is the codec that the audio is bound for.
 */
const voxmend_turn *turn_to_decode(switch_codec_t *decoder, const switch_codec_t *target, const voxmend_turn *as_given);

/** They publish each leg's last figures, and free it. */
extern const switch_state_handler_table_t LEG_HANDLERS;

#endif
