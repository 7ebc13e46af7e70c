#include "harness.h"

static int16_t pcm[VOXMEND_MAX_FULL_BAND_SAMPLES];

static uint32_t play_without_loss(const voxmend_config *config) {
  const test_call *call = call_in(config->codec);
  voxmend_decoder *decoder = new_decoder(config);
  const uint32_t checksum = play(decoder, call, 0, 5) + play(decoder, call, 11, CALL_PACKETS);
  voxmend_decoder_destroy(decoder);
  return checksum;
}

TEST(with_no_loss_every_concealer_gives_the_plain_decode) {
  FOR_EACH_CONFIG(config) {
    const voxmend_config plain = config_with(config->codec, "silence");
    CHECK_EQUAL(play_without_loss(config), play_without_loss(&plain));
  }
}

TEST(no_concealer_adds_delay) {
  FOR_EACH_CONFIG(config) {
    if (config->codec != VOXMEND_CODEC_PCM) continue;
    const test_call *call = call_in(config->codec);
    voxmend_decoder *decoder = new_decoder(config);
    CHECK_EQUAL(voxmend_decode_frame(decoder, call->payloads[0], call->bytes, pcm, COUNT(pcm)), call->samples);
    CHECK(memcmp(pcm, call->pcm, call->bytes) == 0);
    voxmend_decoder_destroy(decoder);
  }
}

TEST(a_lost_packet_is_filled_with_sound) {
  FOR_EACH_CONFIG(config) {
    if (strcmp(config->concealment, "silence") == 0) continue;
    voxmend_decoder *decoder = new_decoder(config);
    play(decoder, call_in(config->codec), 0, 5);
    const int samples = voxmend_decode_frame(decoder, NULL, 0, pcm, COUNT(pcm));
    int peak = 0;
    for (int n = samples / 2; n < samples; n++) peak = abs(pcm[n]) > peak ? abs(pcm[n]) : peak;
    CHECK(peak > 100);
    voxmend_decoder_destroy(decoder);
  }
}

TEST(a_lost_packet_is_as_long_as_the_last_or_frame_ms_before_any) {
  FOR_EACH_CONFIG(base) {
    voxmend_config config = *base;
    config.frame_ms = 30;
    const test_call *call = call_in(config.codec);
    voxmend_decoder *decoder = new_decoder(&config);
    CHECK_EQUAL(voxmend_decode_frame(decoder, NULL, SIZE_MAX, pcm, COUNT(pcm)), call->samples * 3 / 2);
    play(decoder, call, 0, 1);
    CHECK_EQUAL(voxmend_decode_frame(decoder, NULL, 7, pcm, COUNT(pcm)), call->samples);
    CHECK_EQUAL(voxmend_conceal_frame(decoder, 0, NULL, SIZE_MAX, pcm, COUNT(pcm)), call->samples);
    voxmend_decoder_destroy(decoder);
  }
}

TEST(conceals_as_many_samples_as_the_caller_asks_for) {
  FOR_EACH_CONFIG(config) {
    const test_call *call = call_in(config->codec);
    voxmend_decoder *decoder = new_decoder(config);
    play(decoder, call, 0, 3);
    CHECK_EQUAL(voxmend_conceal_frame(decoder, 3 * call->samples, NULL, 0, pcm, COUNT(pcm)), 3 * call->samples);
    CHECK_EQUAL(voxmend_frame_samples(decoder, NULL, 0), call->samples);
    voxmend_decoder_destroy(decoder);
  }
}

TEST(the_longest_packet_fits_the_documented_capacities) {
  static uint8_t payload[2 * VOXMEND_MAX_FULL_BAND_SAMPLES];
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    const voxmend_config config = voxmend_default_config(codec);
    const int samples = voxmend_sample_rate(codec) / 1000 * VOXMEND_MAX_PACKET_MS;
    voxmend_decoder *decoder = new_decoder(&config);
    voxmend_encoder *encoder;
    CHECK_EQUAL(voxmend_encoder_create(&config, &encoder), VOXMEND_OK);
    const int bytes = voxmend_encode_frame(encoder, pcm, samples, payload, sizeof payload);
    CHECK_EQUAL(voxmend_decode_frame(decoder, payload, bytes, pcm, COUNT(pcm)), samples);
    CHECK_EQUAL(voxmend_decode_frame(decoder, NULL, 0, pcm, COUNT(pcm)), samples);
    voxmend_encoder_destroy(encoder);
    voxmend_decoder_destroy(decoder);
  }
}

TEST(an_empty_payload_and_a_question_change_nothing) {
  FOR_EACH_CONFIG(config) {
    const test_call *call = call_in(config->codec);
    voxmend_decoder *decoder = new_decoder(config);
    play(decoder, call, 0, 6);
    void *before = copy_of(decoder, voxmend_decoder_size(config));
    CHECK_EQUAL(voxmend_decode_frame(decoder, call->payloads[0], 0, pcm, 0), 0);
    CHECK_EQUAL(voxmend_frame_samples(decoder, call->payloads[0], 2 * call->bytes), 2 * call->samples);
    CHECK_EQUAL(voxmend_frame_samples(decoder, call->payloads[0], SIZE_MAX / 2), VOXMEND_ERROR_PAYLOAD_TOO_LONG);
    CHECK(memcmp(decoder, before, voxmend_decoder_size(config)) == 0);
    free(before);
    voxmend_decoder_destroy(decoder);
  }
}

TEST(next_is_only_a_hint) {
  FOR_EACH_CONFIG(config) {
    const test_call *call = call_in(config->codec);
    voxmend_decoder *decoder = new_decoder(config);
    play(decoder, call, 0, 5);
    CHECK_EQUAL(voxmend_conceal_frame(decoder, 0, call->payloads[15], call->bytes, pcm, COUNT(pcm)), call->samples);
    play(decoder, call, 6, 9);
    voxmend_stats stats;
    voxmend_decoder_stats(decoder, &stats);
    CHECK_EQUAL(stats.decoded_packets, 8);
    voxmend_decoder_destroy(decoder);
  }
}

TEST(statistics_count_what_happened_and_reading_resets_nothing) {
  FOR_EACH_CONFIG(config) {
    const test_call *call = call_in(config->codec);
    voxmend_decoder *decoder = new_decoder(config);
    play(decoder, call, 0, CALL_PACKETS);
    const voxmend_stats expected = {
        .decoded_packets = CALL_PACKETS - 3,
        .concealed_packets = 3,
        .total_samples = CALL_PACKETS * call->samples,
        .concealed_samples = 3 * call->samples,
        .concealment_events = 2,
        .longest_burst_samples = 2 * call->samples,
    };
    for (int reading = 0; reading < 2; reading++) {
      voxmend_stats stats;
      memset(&stats, 0xff, sizeof stats);
      CHECK_EQUAL(voxmend_decoder_stats(decoder, &stats), VOXMEND_OK);
      CHECK(memcmp(&stats, &expected, sizeof stats) == 0);
    }
    voxmend_decoder_destroy(decoder);
  }
}

TEST(an_ilbc_frame_that_is_marked_empty_is_concealed_and_counted) {
  const voxmend_config config = voxmend_default_config(VOXMEND_CODEC_ILBC);
  voxmend_decoder *decoder = new_decoder(&config);
  uint8_t frame[38];
  memcpy(frame, call_in(config.codec)->payloads[0], sizeof frame);
  frame[sizeof frame - 1] |= 1;
  CHECK_EQUAL(voxmend_decode_frame(decoder, frame, sizeof frame, pcm, COUNT(pcm)), 160);
  voxmend_stats stats;
  voxmend_decoder_stats(decoder, &stats);
  CHECK(stats.invalid_frames == 1 && stats.concealed_samples == 160);
  voxmend_decoder_destroy(decoder);
}

TEST(an_effort_holds_for_one_packet) {
  const voxmend_config config = voxmend_default_config(VOXMEND_CODEC_G722);
  voxmend_decoder *decoder = new_decoder(&config);
  CHECK_EQUAL(voxmend_set_frame_effort(decoder, 2), VOXMEND_ERROR_BAD_ARGUMENT);
  CHECK_EQUAL(voxmend_set_frame_effort(decoder, VOXMEND_EFFORT_LOW), VOXMEND_OK);
  // The first packet is received, and so needs no network.
  CHECK_EQUAL(play(decoder, call_in(config.codec), 0, CALL_PACKETS), play_new(&config));
  voxmend_decoder *twin = copy_of(decoder, voxmend_decoder_size(&config));
  CHECK_EQUAL(voxmend_set_frame_effort(twin, VOXMEND_EFFORT_LOW), VOXMEND_OK);
  CHECK(play(twin, call_in(config.codec), 5, 6) != play(decoder, call_in(config.codec), 5, 6));
  free(twin);
  voxmend_decoder_destroy(decoder);
}
