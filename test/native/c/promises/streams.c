#include "harness.h"

enum { NUMBERED = VOXMEND_PACKET_HAS_SEQUENCE | VOXMEND_PACKET_HAS_TIMESTAMP, DUE = NUMBERED | VOXMEND_PACKET_IS_DUE };

static voxmend_config config;
static const test_call *call;
static voxmend_stream *stream;
/** Packet 0 has these numbers, and every packet these flags. */
static voxmend_packet first;
enum { FULL_BAND_ROOM = 3 * VOXMEND_MAX_STREAM_SAMPLES };
static int16_t heard[4 * FULL_BAND_ROOM];
static int heard_samples;

static void begin(voxmend_codec codec, uint32_t flags) {
  config = voxmend_default_config(codec);
  call = call_in(codec);
  voxmend_stream_destroy(stream);
  CHECK_EQUAL(voxmend_stream_create(&config, &stream), VOXMEND_OK);
  // Both numbers wrap in the first loss of `play`.
  first = (voxmend_packet){.flags = flags, .ssrc = 7, .timestamp = -5 * 160, .sequence = -5};
  heard_samples = 0;
}

static voxmend_packet packet_at(int index) {
  voxmend_packet packet = first;
  packet.payload = call->payloads[index % CALL_PACKETS];
  packet.bytes = call->bytes;
  packet.sequence += index;
  packet.timestamp += index * (config.codec == VOXMEND_CODEC_G722 ? 160 : call->samples);
  return packet;
}

/** Keeps what a call wrote at ROOM, and gives its length in packets. */
#define ROOM heard + heard_samples, FULL_BAND_ROOM
static int hear(int samples) {
  CHECK(samples >= 0 && samples % call->samples == 0);
  heard_samples += samples;
  return samples / call->samples;
}

static int push_packet(voxmend_packet packet) { return hear(voxmend_stream_push(stream, &packet, ROOM)); }
static int push(int index) { return push_packet(packet_at(index)); }
static int conceal(void) { return hear(voxmend_stream_conceal(stream, 0, NULL, 0, ROOM)); }

static voxmend_stats stats(void) {
  voxmend_stats result;
  CHECK_EQUAL(voxmend_stream_stats(stream, &result), VOXMEND_OK);
  return result;
}

static bool is_lost(int index) { return index == 5 || index == 9 || index == 10; }

typedef enum { NEXT_AT_THE_END, NEXT_THROUGHOUT, TWO_AFTER_THE_BURST } knowledge;

/** What was heard is the whole call from a decoder that is told so much of what follows each loss. */
static void check_heard_call(knowledge known) {
  CHECK_EQUAL(heard_samples, CALL_PACKETS * call->samples);
  voxmend_decoder *decoder = new_decoder(&config);
  for (int i = 0; i < CALL_PACKETS; i++) {
    int16_t pcm[MOST_PACKET_SAMPLES];
    const int after = i == 9 ? 11 : i + 1, packets = known == TWO_AFTER_THE_BURST && after == 11 ? 2 : 1;
    uint8_t next[2 * 2 * MOST_PACKET_SAMPLES];
    for (int n = 0; n < packets && is_lost(i); n++)
      memcpy(next + n * call->bytes, call->payloads[after + n], call->bytes);
    const bool has_next = i != 9 || known != NEXT_AT_THE_END;
    CHECK((is_lost(i) ? voxmend_conceal_gap(decoder, 0, (after - i - 1) * call->samples, has_next ? next : NULL,
                                            packets * call->bytes, pcm, COUNT(pcm))
                      : voxmend_decode_frame(decoder, call->payloads[i], call->bytes, pcm, COUNT(pcm))) > 0);
    CHECK(memcmp(pcm, heard + i * call->samples, call->samples * sizeof *pcm) == 0);
  }
  voxmend_decoder_destroy(decoder);
  CHECK(stats().concealed_packets == 3 && stats().gaps_with_next == 2);
}

TEST(push_conceals_missing_numbers_with_next_and_drops_late_and_repeated_packets) {
  for (int round = 0; round < 2 * CODEC_COUNT; round++) {
    begin(round / 2, round % 2 ? NUMBERED : VOXMEND_PACKET_HAS_SEQUENCE);
    for (int i = 0; i < CALL_PACKETS; i++) {
      if (is_lost(i)) continue;
      push(i);
      CHECK_EQUAL(push(i), 0);
      if (is_lost(i - 1)) CHECK_EQUAL(push(i - 1), 0);
    }
    check_heard_call(NEXT_THROUGHOUT);
    CHECK_EQUAL(stats().dropped_packets, CALL_PACKETS - 3 + 2);
  }
}

TEST(conceal_finds_next_among_the_waiting_packets) {
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    begin(codec, DUE);
    const voxmend_packet waiting[] = {{0}, packet_at(12), packet_at(4), packet_at(11), packet_at(6), packet_at(8)};
    for (int i = 0; i < CALL_PACKETS; i++) {
      CHECK_EQUAL(is_lost(i) ? hear(voxmend_stream_conceal(stream, 0, waiting, COUNT(waiting), ROOM)) : push(i), 1);
    }
    check_heard_call(TWO_AFTER_THE_BURST);
  }
}

TEST(hold_keeps_one_packet_for_next_with_or_without_numbers) {
  for (int round = 0; round < 2 * CODEC_COUNT; round++) {
    begin(round / 2, round % 2 ? NUMBERED : 0);
    for (int i = 0; i < CALL_PACKETS; i++) {
      if (is_lost(i)) CHECK_EQUAL(hear(voxmend_stream_hold(stream, 0, ROOM)), i == 10);
      else push(i);
    }
    check_heard_call(NEXT_AT_THE_END);
    CHECK_EQUAL(hear(voxmend_stream_hold(stream, 3 * call->samples, ROOM)), 2);
    CHECK_EQUAL(hear(voxmend_stream_drain(stream, ROOM)), 1);
    CHECK_EQUAL(hear(voxmend_stream_drain(stream, ROOM)), 0);
  }
}

TEST(a_reported_length_is_rounded_and_the_burst_makes_up_for_it) {
  begin(VOXMEND_CODEC_G722, DUE);
  CHECK_EQUAL(voxmend_stream_conceal(stream, 331, NULL, 0, ROOM), 320);
  // The sender's iLBC mode is not the negotiated one.
  begin(VOXMEND_CODEC_ILBC, DUE);
  const uint8_t frame[50] = {0};
  CHECK_EQUAL(voxmend_stream_push(stream, &(voxmend_packet){.payload = frame, .bytes = 50}, ROOM), 240);
  int samples = 0;
  for (int i = 0; i < 6; i++) samples += voxmend_stream_conceal(stream, 160, NULL, 0, ROOM);
  CHECK_EQUAL(samples, 6 * 160);
}

TEST(what_was_concealed_is_neither_concealed_again_nor_played_late) {
  begin(VOXMEND_CODEC_G722, NUMBERED);
  CHECK_EQUAL(push(0) + conceal() + push(3), 4);
  CHECK_EQUAL(conceal() + conceal() + push(4) + push(5), 2);
  CHECK_EQUAL(push(6), 1);
  // Packets that stay late are played from the second.
  CHECK_EQUAL(conceal() + push(7) + conceal() + push(8), 3);
  // A sender that stops its clock during a hold is not late.
  for (int i = 0; i < 11; i++) conceal();
  CHECK_EQUAL(push(9), 1);
}

TEST(a_jitter_buffer_may_grow_miss_a_loss_and_shrink) {
  begin(VOXMEND_CODEC_G722, DUE);
  CHECK_EQUAL(push(0) + conceal() + push(1), 3);
  CHECK_EQUAL(conceal() + push(4), 3);
  CHECK_EQUAL(push(3), 0);
  first.flags |= VOXMEND_PACKET_SKIPS_GAP;
  CHECK_EQUAL(push(7), 1);
}

TEST(pauses_and_telephone_events_are_not_losses) {
  begin(VOXMEND_CODEC_PCMU, NUMBERED);
  push(0);
  first.timestamp += 8000;
  CHECK_EQUAL(push(1), 1);
  // Events beside the audio, of which the host says nothing.
  first.sequence += 3;
  CHECK_EQUAL(push(2), 1);
  // Events in place of the audio, after a lost packet.
  for (int i = 4; i < 8; i++) {
    voxmend_packet event = packet_at(i);
    event.bytes = 0;
    CHECK_EQUAL(push_packet(event), 0);
  }
  CHECK_EQUAL(push(8), 2);
  CHECK_EQUAL(stats().dropped_packets, 0);
}

TEST(where_events_are_hidden_only_numbers_that_fill_the_time_are_a_loss) {
  begin(VOXMEND_CODEC_G722, NUMBERED | VOXMEND_PACKET_HIDES_EVENTS);
  CHECK_EQUAL(push(0) + push(4), 5);
  // A key of 100 ms, whose last report came three times.
  first.sequence += 2;
  CHECK_EQUAL(push(10), 1);
  // Comfort noise, and a pause.
  first.timestamp += 8000;
  CHECK_EQUAL(push(12), 1);
  // Another source, whose numbers are a little behind.
  first.timestamp -= 1000000;
  CHECK_EQUAL(push(3), 1);
}

TEST(a_packet_without_numbers_is_decoded_and_ends_the_order) {
  begin(VOXMEND_CODEC_G722, NUMBERED);
  push(5);
  CHECK_EQUAL(push_packet((voxmend_packet){.payload = call->payloads[0], .bytes = call->bytes, .ssrc = first.ssrc}), 1);
  CHECK_EQUAL(push(2), 1);
}

TEST(either_number_may_stand_still) {
  begin(VOXMEND_CODEC_G722, NUMBERED);
  for (int i = 0; i < 4; i++, first.sequence--) CHECK_EQUAL(push(i), 1);
  begin(VOXMEND_CODEC_G722, NUMBERED);
  for (int i = 0; i < 8; i += 2, first.timestamp -= 320) CHECK_EQUAL(push(i), i ? 2 : 1);
}

TEST(no_gap_makes_more_than_the_stated_length_or_the_capacity) {
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    begin(codec, NUMBERED);
    push(0);
    CHECK_EQUAL(push(3000), VOXMEND_MAX_GAP_MS / 20 + 1);
    CHECK_EQUAL(push(6001), 1);
    CHECK_EQUAL(push(46000), 1);
    const voxmend_packet packet = packet_at(46010);
    CHECK_EQUAL(voxmend_stream_push(stream, &packet, heard, call->samples - 1), VOXMEND_ERROR_OUTPUT_TOO_SHORT);
    CHECK_EQUAL(voxmend_stream_push(stream, &packet, heard, 3 * call->samples + 1), 3 * call->samples);
    CHECK_EQUAL(voxmend_stream_hold(stream, 51 * call->samples, ROOM), VOXMEND_ERROR_BAD_SAMPLE_COUNT);
  }
}

TEST(a_sender_that_starts_again_is_followed) {
  begin(VOXMEND_CODEC_G722, NUMBERED);
  push(500);
  for (int i = 0; i < 12; i++) CHECK_EQUAL(push(i), i >= 10);

  first.ssrc++;
  heard_samples = 0;
  for (int i = 0; i < CALL_PACKETS; i++) {
    if (!is_lost(i)) push(i);
  }
  check_heard_call(NEXT_THROUGHOUT);
  CHECK(stats().restarts == 1 && stats().decoded_packets == 3 + CALL_PACKETS - 3 && stats().dropped_packets == 10);
}

TEST(a_bad_payload_is_concealed_and_counted) {
  begin(VOXMEND_CODEC_ILBC, NUMBERED);
  push(0);
  voxmend_packet cut = packet_at(2), overlong = packet_at(3);
  cut.bytes--;
  overlong.bytes = 100000;
  CHECK_EQUAL(push_packet(cut) + push_packet(overlong) + push(4), 4);
  CHECK(stats().bad_packets == 2 && stats().concealed_packets == 3);
}

TEST(a_stream_is_placed_and_moved_and_checks_its_arguments) {
  begin(VOXMEND_CODEC_G722, NUMBERED);
  const int size = voxmend_stream_size(&config);
  CHECK_EQUAL(voxmend_stream_init(stream, size - 1, &config), VOXMEND_ERROR_MEMORY_TOO_SMALL);
  CHECK_EQUAL(voxmend_stream_init(stream, 8, &config), VOXMEND_ERROR_MEMORY_TOO_SMALL);
  CHECK_EQUAL(voxmend_stream_push(stream, NULL, ROOM), VOXMEND_ERROR_BAD_ARGUMENT);
  CHECK_EQUAL(voxmend_stream_conceal(stream, 0, NULL, 1, ROOM), VOXMEND_ERROR_BAD_ARGUMENT);
  CHECK_EQUAL(voxmend_stream_hold(stream, -1, ROOM), VOXMEND_ERROR_BAD_ARGUMENT);
  CHECK_EQUAL(voxmend_stream_drain(stream, NULL, 320), VOXMEND_ERROR_BAD_ARGUMENT);
  CHECK_EQUAL(voxmend_stream_restart((voxmend_stream *)&(uint64_t){0}), VOXMEND_ERROR_BAD_STATE);
  for (int i = 0; i < CALL_PACKETS; i++) {
    voxmend_stream *moved = copy_of(stream, size);
    voxmend_stream_destroy(memset(stream, 0, size));
    stream = moved;
    if (!is_lost(i)) push(i);
  }
  check_heard_call(NEXT_THROUGHOUT);
}

TEST(no_order_of_calls_fails_or_passes_the_stated_length) {
  static const size_t lengths[] = {0, 1, 38, 38, 50, 76, 160, 160, 333};
  static const int jumps[] = {1, 1, 1, 1, 2, 0, -1, -3, 70, 32768};
  srand(1);
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    begin(codec, 0);
    config.concealment = "silence";
    CHECK_EQUAL(voxmend_stream_init(stream, voxmend_stream_size(&config), &config), VOXMEND_OK);
    voxmend_packet packet = packet_at(0);
    for (int i = 0; i < 3000; i++) {
      packet.bytes = lengths[rand() % COUNT(lengths)];
      packet.flags = rand() % 4 ? NUMBERED : rand() % 32;
      packet.ssrc += rand() % 100 == 0;
      packet.sequence += jumps[rand() % COUNT(jumps)];
      packet.timestamp += rand() % 20 ? 160u * jumps[rand() % COUNT(jumps)] : 2u * rand();
      const int action = rand() % 8;
      const int samples = action == 0   ? voxmend_stream_hold(stream, rand() % 700, ROOM)
                          : action == 1 ? voxmend_stream_conceal(stream, rand() % 700, &packet, 1, ROOM)
                          : action == 2 ? voxmend_stream_drain(stream, ROOM)
                                        : voxmend_stream_push(stream, &packet, ROOM);
      CHECK_EQUAL(samples < 0 ? samples : 0, 0);
      CHECK(samples <= VOXMEND_MAX_GAP_MS * call->samples / 20 + 2 * 333);
    }
  }
}
