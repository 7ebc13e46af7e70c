// Who takes a channel's audio, which decides how its gaps are filled.
#ifndef VOXMEND_ASTERISK_CONSUMERS_H
#define VOXMEND_ASTERISK_CONSUMERS_H

#include <asterisk/channel.h>

enum {
  /** Nothing decodes the audio, so it is passed on untouched. */
  NO_CONSUMER = -1,
  /** The bridge or the other party is busy. Ask again. */
  CONSUMER_UNKNOWN = -2,
};

/** A voxmend_consumer, or one of the above. The channel is locked. */
int consumer_of(struct ast_channel *channel);

#endif
