#include "statistics.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <sys/param.h>

#include "codecs.h"

static const struct {
  const char *variable, *heading;
} FIGURES[FIGURE_COUNT] = {
    [RECEIVED] = {"voxmend_received_packets", "Received"},
    [LOST] = {"voxmend_lost_packets", "Lost"},
    [LATE] = {"voxmend_late_packets", "Late"},
    [REPEATED] = {"voxmend_repeated_packets", "Repeated"},
    [BAD] = {"voxmend_bad_packets", "Bad"},
    [CONCEALED_MS] = {"voxmend_concealed_ms", "Concealed (ms)"},
};

static struct {
  _Atomic int legs;
  _Atomic uint64_t figures[FIGURE_COUNT];
} totals[CODEC_COUNT];

void begin_counting(leg_figures *figures, int codec_index) {
  figures->codec_index = codec_index;
  memset(figures->of_playout, 0, sizeof figures->of_playout);
  totals[codec_index].legs++;
}

void count_progress(leg_figures *figures, const voxmend_playout *playout) {
  voxmend_playout_counts counts;
  if (voxmend_playout_stats(playout, &counts) < 0) return;
  const int samples_per_ms = voxmend_sample_rate(CODECS[figures->codec_index].codec) / 1000;
  const uint64_t now[FIGURE_COUNT] = {
      [RECEIVED] = counts.received_packets, [LOST] = counts.lost_packets,
      [LATE] = counts.late_packets,         [REPEATED] = counts.repeated_packets,
      [BAD] = counts.refused_packets,       [CONCEALED_MS] = counts.filled_samples / samples_per_ms,
  };
  for (int i = 0; i < FIGURE_COUNT; i++) {
    const uint64_t progress = now[i] - figures->of_playout[i];
    figures->of_playout[i] = now[i];
    figures->of_call[i] += progress;
    totals[figures->codec_index].figures[i] += progress;
  }
  figures->longest_gap_ms = MAX(figures->longest_gap_ms, counts.longest_gap_samples / samples_per_ms);
  figures->hold_ms = counts.hold_us / 1000;
}

void end_counting(leg_figures *figures, const voxmend_playout *playout) {
  count_progress(figures, playout);
  figures->hold_ms = 0;
  totals[figures->codec_index].legs--;
}

void count_oversized_packet(leg_figures *figures, int codec_index) {
  figures->of_call[BAD]++;
  totals[codec_index].figures[BAD]++;
}

static void set_variable(switch_channel_t *channel, const char *name, uint64_t value) {
  char text[24];
  snprintf(text, sizeof text, "%" PRIu64, value);
  switch_channel_set_variable(channel, name, text);
}

void set_variables(const leg_figures *figures, switch_channel_t *channel) {
  if (!figures->of_call[RECEIVED]) return;
  for (int i = 0; i < FIGURE_COUNT; i++) set_variable(channel, FIGURES[i].variable, figures->of_call[i]);
  set_variable(channel, "voxmend_longest_gap_ms", figures->longest_gap_ms);
  set_variable(channel, "voxmend_hold_ms", figures->hold_ms);
}

/** The module that was loaded last has a codec's new calls. */
static void warn_if_displaced(switch_stream_handle_t *console, const char *name) {
  switch_codec_interface_t *first = switch_loadable_module_get_codec_interface(name, NULL);
  if (!first) return;
  if (codec_index_of(first->implementations) < 0) {
    console->write_function(console, "%s is not concealed, because %s was loaded later. Load mod_voxmend after it.\n",
                            name, first->modname);
  }
  UNPROTECT_INTERFACE(first);
}

void print_totals(switch_stream_handle_t *console) {
  console->write_function(console, "voxmend %s\nCodec   Legs", voxmend_version());
  for (int i = 0; i < FIGURE_COUNT; i++) console->write_function(console, "  %10s", FIGURES[i].heading);
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    console->write_function(console, "\n%-5s %6d", CODECS[codec].name, totals[codec].legs);
    for (int i = 0; i < FIGURE_COUNT; i++) {
      const int width = MAX(10, (int)strlen(FIGURES[i].heading));
      console->write_function(console, "  %*llu", width, (unsigned long long)totals[codec].figures[i]);
    }
  }
  console->write_function(console, "\n");
  for (int codec = 0; codec < CODEC_COUNT; codec++) warn_if_displaced(console, CODECS[codec].name);
}
