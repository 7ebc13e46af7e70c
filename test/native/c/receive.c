// Runs a G.711 sender's packets through a voxmend_stream, and through a playout for a recorder, for
// test/native/slow/senders.slow.js. Each line of standard input is a packet:
//
//   ARRIVAL_MS SSRC SEQUENCE TIMESTAMP BYTES     BYTES is 0 for a packet that is not audio.
//
// For each of the two it prints the milliseconds that were decoded, and those that were concealed.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "voxmend.h"

enum { SAMPLES_PER_MS = 8 };

static int16_t pcm[VOXMEND_MAX_STREAM_SAMPLES];

static int checked(int result) {
  if (result >= 0) return result;
  fprintf(stderr, "%s\n", voxmend_strerror(result));
  exit(EXIT_FAILURE);
}

static void play_until(voxmend_playout *playout, voxmend_stream *stream, int64_t end_us) {
  voxmend_turn turn;
  for (int64_t now_us; (now_us = voxmend_playout_wake_us(playout)) < end_us;) {
    if (checked(voxmend_playout_take(playout, now_us, &turn))) {
      checked(voxmend_stream_play(stream, &turn, pcm, VOXMEND_MAX_STREAM_SAMPLES));
    }
  }
}

static void report(voxmend_stream *stream) {
  voxmend_stats stats;
  checked(voxmend_stream_stats(stream, &stats));
  printf("%" PRIu64 " %" PRIu64 "\n", (stats.total_samples - stats.concealed_samples) / SAMPLES_PER_MS,
         stats.concealed_samples / SAMPLES_PER_MS);
  voxmend_stream_destroy(stream);
}

int main(void) {
  static const uint8_t payload[VOXMEND_MAX_PAYLOAD_BYTES];
  const voxmend_config config = voxmend_default_config(VOXMEND_CODEC_PCMU);
  voxmend_stream *alone, *behind_playout;
  voxmend_playout *playout;
  checked(voxmend_stream_create(&config, &alone));
  checked(voxmend_stream_create(&config, &behind_playout));
  checked(voxmend_playout_create(&config, &playout));

  voxmend_packet packet = {.payload = payload, .flags = VOXMEND_PACKET_HAS_SEQUENCE | VOXMEND_PACKET_HAS_TIMESTAMP};
  int64_t arrival_ms;
  while (scanf("%" SCNd64 " %" SCNu32 " %" SCNu16 " %" SCNu32 " %zu", &arrival_ms, &packet.ssrc, &packet.sequence,
               &packet.timestamp, &packet.bytes) == 5) {
    checked(voxmend_stream_push(alone, &packet, pcm, VOXMEND_MAX_STREAM_SAMPLES));
    play_until(playout, behind_playout, 1000 * arrival_ms + 1);
    checked(voxmend_playout_put(playout, &packet, 1000 * arrival_ms));
  }
  play_until(playout, behind_playout, VOXMEND_NEVER);
  report(alone);
  report(behind_playout);
  voxmend_playout_destroy(playout);
  return EXIT_SUCCESS;
}
