// The operator's figures: totals for the console, and each call's own in channel variables.
#ifndef VOXMEND_FREESWITCH_STATISTICS_H
#define VOXMEND_FREESWITCH_STATISTICS_H

#include <switch.h>
#include <voxmend.h>

enum { RECEIVED, LOST, LATE, REPEATED, BAD, CONCEALED_MS, FIGURE_COUNT };

/** A leg has one playout at a time, and a new one after each change of codec. */
typedef struct {
  int codec_index;
  /** For the whole call, and for its present playout. */
  uint64_t of_call[FIGURE_COUNT], of_playout[FIGURE_COUNT];
  uint64_t longest_gap_ms, hold_ms;
} leg_figures;

void begin_counting(leg_figures *figures, int codec_index);
void count_progress(leg_figures *figures, const voxmend_playout *playout);
void end_counting(leg_figures *figures, const voxmend_playout *playout);

/** A payload whose audio does not fit in one of FreeSWITCH's frames. */
void count_oversized_packet(leg_figures *figures, int codec_index);

/** A channel that has never had a packet counted is left alone. */
void set_variables(const leg_figures *figures, switch_channel_t *channel);

void print_totals(switch_stream_handle_t *console);

#endif
