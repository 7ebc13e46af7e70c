// Totals for each codec since the module was loaded, and the console's `voxmend show stats`.
#ifndef VOXMEND_ASTERISK_STATISTICS_H
#define VOXMEND_ASTERISK_STATISTICS_H

#include "codecs.h"

void count_decoders(int codec_index, int change);

/** Counts a packet that a playout has turned away. `arrival` is what it answered. */
void count_arrival(int codec_index, int arrival);

/** Adds what a stream has done since `*counted`, and brings that up to date. */
void count_progress(int codec_index, const voxmend_stream *stream, voxmend_stats *counted);

int register_statistics(void);
void unregister_statistics(void);

#endif
