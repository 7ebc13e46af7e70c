#include "statistics.h"

#include <asterisk/cli.h>
#include <asterisk/module.h>
#include <inttypes.h>
#include <stdatomic.h>

#include "settings.h"

typedef struct {
  _Atomic int decoders;
  _Atomic uint64_t total_samples, concealed_samples, concealment_events, gaps_with_next, dropped_packets, bad_packets;
} totals;

static totals totals_by_codec[CODEC_COUNT];

void count_decoders(int codec_index, int change) { totals_by_codec[codec_index].decoders += change; }

void count_arrival(int codec_index, int arrival) {
  totals *sum = &totals_by_codec[codec_index];
  if (arrival == VOXMEND_ARRIVAL_LATE || arrival == VOXMEND_ARRIVAL_REPEATED) sum->dropped_packets++;
  if (arrival == VOXMEND_ARRIVAL_REFUSED) sum->bad_packets++;
}

static void add(_Atomic uint64_t *total, uint64_t amount) {
  if (amount) atomic_fetch_add_explicit(total, amount, memory_order_relaxed);
}

void count_progress(int codec_index, const voxmend_stream *stream, voxmend_stats *counted) {
  totals *sum = &totals_by_codec[codec_index];
  voxmend_stats now;
  if (voxmend_stream_stats(stream, &now) < 0) return;
  add(&sum->total_samples, now.total_samples - counted->total_samples);
  add(&sum->concealed_samples, now.concealed_samples - counted->concealed_samples);
  add(&sum->concealment_events, now.concealment_events - counted->concealment_events);
  add(&sum->gaps_with_next, now.gaps_with_next - counted->gaps_with_next);
  add(&sum->bad_packets, now.bad_packets - counted->bad_packets + now.invalid_frames - counted->invalid_frames);
  *counted = now;
}

static void print_codec(int console, int index) {
  const totals *sum = &totals_by_codec[index];
  const char *concealer = configured_concealer(index);
  const double audio_s = (double)sum->total_samples / CODECS[index].sample_rate;
  const double concealed_s = (double)sum->concealed_samples / CODECS[index].sample_rate;
  ast_cli(console, "%-5s  %-12s %8d %11.2f %13.2f %6.1f%% %8" PRIu64 " %9" PRIu64 " %8" PRIu64 " %6" PRIu64 "\n",
          CODECS[index].name, concealer ? concealer : "off", sum->decoders, audio_s, concealed_s,
          audio_s ? 100 * concealed_s / audio_s : 0, sum->concealment_events, sum->gaps_with_next, sum->dropped_packets,
          sum->bad_packets);
}

static char *show_stats(struct ast_cli_entry *entry, int step, struct ast_cli_args *arguments) {
  if (step == CLI_INIT) {
    entry->command = "voxmend show stats";
    entry->usage =
        "Usage: voxmend show stats\n"
        "       For each codec: the decoders that are open now, and totals since the\n"
        "       module was loaded. 'With next' counts the gaps whose concealment led\n"
        "       into the packet after them. Dropped packets were late or repeated,\n"
        "       and bad ones could not be decoded.\n";
  }
  if (step == CLI_INIT || step == CLI_GENERATE) return NULL;
  if (arguments->argc != entry->args) return CLI_SHOWUSAGE;

  ast_cli(arguments->fd, "voxmend %s\n%-5s  %-12s %8s %11s %13s %7s %8s %9s %8s %6s\n", voxmend_version(), "Codec",
          "Concealer", "Decoders", "Audio (s)", "Concealed (s)", "Share", "Gaps", "With next", "Dropped", "Bad");
  for (int index = 0; index < CODEC_COUNT; index++) print_codec(arguments->fd, index);
  return CLI_SUCCESS;
}

static struct ast_cli_entry command = AST_CLI_DEFINE(show_stats, "Show how much voxmend has concealed");

int register_statistics(void) { return ast_cli_register(&command); }

void unregister_statistics(void) { ast_cli_unregister(&command); }
