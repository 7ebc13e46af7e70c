// Fuzzes a stream. The input chooses a configuration, and then a series of packets, losses and resets.
#include "guarded.h"

/** An input stops after this much audio, so that the slow concealers leave time for many inputs. */
enum { MOST_MS_AN_INPUT = 500 };

typedef struct {
  fuzz_input input;
  voxmend_config config;
  twin_decoders twins;
  voxmend_encoder *encoder;
  uint8_t payload[2 * VOXMEND_MAX_FULL_BAND_SAMPLES];
} fuzzed_stream;

static double take_double(fuzz_input *input) {
  const uint32_t words[] = {take(input, 4), take(input, 4)};
  double value;
  memcpy(&value, words, sizeof value);
  return value;
}

static double take_curve_parameter(fuzz_input *input, double most) {
  return take(input, 1) % 4 == 0 ? take_double(input) : most * take(input, 2) / UINT16_MAX;
}

static voxmend_config take_config(fuzz_input *input) {
  size_t count = 0;
  FOR_EACH_CONFIG(config) count++;
  voxmend_config config = every_config()[take(input, 1) % count];
  const uint32_t choices = take(input, 1);
  config.frame_ms = choices % 16 == 15 ? (int16_t)take(input, 2) / 16 : choices % 2 ? 30 : 20;
  config.enhancer = choices & 16;
  if (config.codec == VOXMEND_CODEC_G722 && choices & 32) config.bitrate = 64000 - 8000 * (take(input, 1) % 4);
  if (strcmp(config.concealment, "appendix-iv") == 0) {
    config.muting = voxmend_muting_name(take(input, 1) % 8);
    if (choices >> 6 == 3) {
      config.muting_alpha = take_curve_parameter(input, 100);
      config.muting_beta = take_curve_parameter(input, 100);
      config.muting_gamma = take_curve_parameter(input, 8000);
    }
  }
  return config;
}

/** Mostly a whole packet; otherwise any short length, and now and then any length at all. */
static size_t take_length(fuzz_input *input, size_t usual, size_t most) {
  const uint32_t choice = take(input, 1) % 32;
  if (choice < 20) return usual;
  if (choice < 24) return usual * (choice - 20);
  return choice < 31 ? take(input, 1) : take(input, 2) % (most + 1);
}

static size_t take_sample_count(fuzzed_stream *stream) {
  const size_t usual = voxmend_sample_rate(stream->config.codec) / 1000 * stream->config.frame_ms;
  return take_length(&stream->input, usual, VOXMEND_MAX_FULL_BAND_SAMPLES) % (VOXMEND_MAX_FULL_BAND_SAMPLES + 1);
}

/** Random bytes decode to noise, and concealers have other paths for a voice. Returns the payload's length. */
static size_t take_voice(fuzzed_stream *stream) {
  static int16_t pcm[VOXMEND_MAX_FULL_BAND_SAMPLES];
  const size_t samples = take_sample_count(stream);
  const int period = take(&stream->input, 1);
  fill_with_voice(pcm, samples, period, INT16_MAX >> take(&stream->input, 1) % 16);
  const int bytes = guarded_encode(stream->encoder, stream->config.codec, pcm, samples, stream->payload);
  return bytes < 0 ? 0 : bytes;
}

/** Up to 64 bytes of the input, repeated. */
static size_t take_bytes(fuzzed_stream *stream) {
  const bool is_30_ms_ilbc = stream->config.codec == VOXMEND_CODEC_ILBC && take(&stream->input, 1) % 2;
  const size_t usual = is_30_ms_ilbc ? 50 : call_in(stream->config.codec)->bytes;
  const size_t bytes = take_length(&stream->input, usual, sizeof stream->payload);
  const size_t period = 1 + take(&stream->input, 1) % 64;
  for (size_t i = 0; i < bytes; i++)
    stream->payload[i] = i < period ? take(&stream->input, 1) : stream->payload[i - period];
  return bytes;
}

static int take_step(fuzzed_stream *stream) {
  const uint32_t choices = take(&stream->input, 1);
  if (choices == UINT8_MAX) {
    for (int twin = 0; twin < 2; twin++) CHECK_EQUAL(voxmend_decoder_reset(stream->twins.decoders[twin]), VOXMEND_OK);
    return 0;
  }
  frame_request request = {.is_lost = choices & 1, .capacity = VOXMEND_MAX_FULL_BAND_SAMPLES};
  if (request.is_lost && choices & 2) request.lost_samples = take_sample_count(stream);
  if (request.is_lost && choices >> 5 == 6) request.samples_before_next = take_sample_count(stream);
  if (!request.is_lost || choices & 4) {
    request.payload = stream->payload;
    request.bytes = choices & 24 ? take_voice(stream) : take_bytes(stream);
  }
  if (choices >> 5 == 7) request.capacity = take_sample_count(stream);
  const int samples = guarded_decode(&stream->twins, request);
  return samples < 0 ? 0 : samples;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static fuzzed_stream stream;
  stream.input = (fuzz_input){data, size};
  stream.config = take_config(&stream.input);
  const int status = twins_create(&stream.config, &stream.twins);
  if (status < 0) {
    CHECK(status <= VOXMEND_ERROR_BAD_FRAME_MS && status >= VOXMEND_ERROR_BAD_MUTING);
    return 0;
  }
  CHECK_EQUAL(voxmend_encoder_create(&stream.config, &stream.encoder), VOXMEND_OK);
  const int most_samples = MOST_MS_AN_INPUT * voxmend_sample_rate(stream.config.codec) / 1000;
  for (int samples = 0; stream.input.size > 0 && samples < most_samples;) samples += take_step(&stream);
  voxmend_encoder_destroy(stream.encoder);
  twins_destroy(&stream.twins);
  return 0;
}
