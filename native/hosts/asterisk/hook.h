// The frame hook, which passes a channel's packets through a playout. A channel that is given here is locked.
#ifndef VOXMEND_ASTERISK_HOOK_H
#define VOXMEND_ASTERISK_HOOK_H

#include <asterisk/channel.h>

/** A channel's figures since it was made, over all its codecs. */
typedef struct {
  uint64_t received_packets, lost_packets, late_packets, concealed_ms, longest_gap_ms, delay_ms;
} call_figures;

/** Gives a channel the hook, or moves the hook behind a jitter buffer that has been added since. */
void attach_hook(struct ast_channel *channel);

/** They are zeros for a channel without the hook. */
call_figures figures_of(struct ast_channel *channel);

int has_hooked_channels(void);

#endif
