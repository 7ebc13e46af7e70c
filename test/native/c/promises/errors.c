#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"
#include "library.h"

enum { GUARD = 0x5a };

/** A decoder and an encoder in the middle of a call, with what they were before. */
static voxmend_config config;
static voxmend_decoder *decoder;
static voxmend_encoder *encoder;
static void *decoder_before, *encoder_before;
static const test_call *call;
static uint8_t payload[2 * VOXMEND_MAX_FULL_BAND_SAMPLES], untouched[sizeof payload];
static int16_t pcm[VOXMEND_MAX_FULL_BAND_SAMPLES];

static void begin(voxmend_codec codec) {
  config = voxmend_default_config(codec);
  call = call_in(codec);
  voxmend_decoder_destroy(decoder);
  voxmend_encoder_destroy(encoder);
  free(decoder_before);
  free(encoder_before);
  decoder = new_decoder(&config);
  play(decoder, call, 0, 6);
  CHECK_EQUAL(voxmend_encoder_create(&config, &encoder), VOXMEND_OK);
  CHECK_EQUAL(voxmend_encode_frame(encoder, call->pcm, call->samples, payload, sizeof payload), call->bytes);
  decoder_before = copy_of(decoder, voxmend_decoder_size(&config));
  encoder_before = copy_of(encoder, voxmend_encoder_size(&config));
  memset(untouched, GUARD, sizeof untouched);
  memset(payload, GUARD, sizeof payload);
  memset(pcm, GUARD, sizeof pcm);
}

static bool is_unchanged(void) {
  return memcmp(decoder, decoder_before, voxmend_decoder_size(&config)) == 0 &&
         memcmp(encoder, encoder_before, voxmend_encoder_size(&config)) == 0 &&
         memcmp(pcm, untouched, sizeof pcm) == 0 && memcmp(payload, untouched, sizeof payload) == 0;
}

/** The call fails with this status, and leaves states and buffers as they were. */
#define CHECK_FAILS(result, status) (CHECK_EQUAL(result, VOXMEND_ERROR_##status), CHECK(is_unchanged()))

TEST(null_pointers) {
  begin(VOXMEND_CODEC_G722);
  voxmend_decoder *made;
  voxmend_encoder *made_encoder;
  voxmend_model *model;
  voxmend_stats stats;
  CHECK_FAILS(voxmend_decoder_create(NULL, &made), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_create(&config, NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_size(NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_init(NULL, 1 << 20, &config), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_init(decoder, 1 << 20, NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decode_frame(NULL, payload, 160, pcm, COUNT(pcm)), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decode_frame(decoder, payload, 160, NULL, COUNT(pcm)), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_conceal_frame(NULL, 0, NULL, 0, pcm, COUNT(pcm)), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_conceal_frame(decoder, 0, NULL, 0, NULL, COUNT(pcm)), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_frame_samples(NULL, payload, 160), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_reset(NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_stats(NULL, &stats), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_stats(decoder, NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encoder_create(NULL, &made_encoder), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encoder_create(&config, NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encoder_init(NULL, 1 << 20, &config), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encoder_init(encoder, 1 << 20, NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encoder_reset(NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encode_frame(NULL, pcm, 320, payload, sizeof payload), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encode_frame(encoder, NULL, 320, payload, sizeof payload), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encode_frame(encoder, pcm, 320, NULL, sizeof payload), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_model_load(NULL, 64, &model), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_model_load(payload, 64, NULL), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_model_load_file(NULL, &model), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_model_load_file("model.vxm", NULL), BAD_ARGUMENT);
}

TEST(misaligned_memory_and_negative_sizes) {
  begin(VOXMEND_CODEC_G722);
  CHECK_FAILS(voxmend_decoder_init((voxmend_decoder *)((char *)decoder + 4), 1 << 20, &config), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encoder_init((voxmend_encoder *)((char *)encoder + 4), 1 << 20, &config), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decoder_init(decoder, -1, &config), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decode_frame(decoder, payload, 160, pcm, -1), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_decode_frame(decoder, payload, -1, pcm, COUNT(pcm)), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_conceal_frame(decoder, -320, NULL, 0, pcm, COUNT(pcm)), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_conceal_frame(decoder, 0, payload, -1, pcm, COUNT(pcm)), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_frame_samples(decoder, payload, -1), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encode_frame(encoder, pcm, 320, payload, -1), BAD_ARGUMENT);
  CHECK_FAILS(voxmend_encode_frame(encoder, pcm, -320, payload, sizeof payload), BAD_ARGUMENT);
  voxmend_model *model;
  CHECK_FAILS(voxmend_model_load(payload, -1, &model), BAD_ARGUMENT);
  // The length of no payload is ignored.
  CHECK_EQUAL(voxmend_decode_frame(decoder, NULL, -1, pcm, COUNT(pcm)), call->samples);
}

TEST(memory_that_holds_something_else) {
  begin(VOXMEND_CODEC_G722);
  uint64_t zeros[1] = {0};
  CHECK_FAILS(voxmend_decode_frame((voxmend_decoder *)zeros, NULL, 0, pcm, COUNT(pcm)), BAD_STATE);
  CHECK_FAILS(voxmend_decoder_reset((voxmend_decoder *)encoder), BAD_STATE);
  CHECK_FAILS(voxmend_encode_frame((voxmend_encoder *)decoder, pcm, 320, payload, sizeof payload), BAD_STATE);
}

TEST(a_failed_init_keeps_the_state_that_was_there) {
  begin(VOXMEND_CODEC_G722);
  CHECK_FAILS(voxmend_decoder_init(decoder, voxmend_decoder_size(&config) - 1, &config), MEMORY_TOO_SMALL);
  CHECK_FAILS(voxmend_encoder_init(encoder, voxmend_encoder_size(&config) - 1, &config), MEMORY_TOO_SMALL);
  voxmend_config bad = config;
  bad.bitrate = 1;
  CHECK_FAILS(voxmend_decoder_init(decoder, voxmend_decoder_size(&config), &bad), BAD_BITRATE);
  CHECK_FAILS(voxmend_encoder_init(encoder, voxmend_encoder_size(&config), &bad), BAD_BITRATE);
}

TEST(a_short_buffer) {
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    begin(codec);
    CHECK_FAILS(voxmend_decode_frame(decoder, payload, call->bytes, pcm, call->samples - 1), OUTPUT_TOO_SHORT);
    CHECK_FAILS(voxmend_decode_frame(decoder, NULL, 0, pcm, call->samples - 1), OUTPUT_TOO_SHORT);
    CHECK_FAILS(voxmend_encode_frame(encoder, pcm, call->samples, payload, call->bytes - 1), OUTPUT_TOO_SHORT);
  }
}

TEST(nothing_is_written_past_the_samples) {
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    begin(codec);
    CHECK_EQUAL(voxmend_decode_frame(decoder, NULL, 0, pcm, call->samples), call->samples);
    CHECK_EQUAL(voxmend_decode_frame(decoder, call->payloads[7], call->bytes, pcm, COUNT(pcm)), call->samples);
    CHECK(memcmp(pcm + call->samples, untouched, 1000) == 0);
  }
}

TEST(a_payload_of_the_wrong_length) {
  const voxmend_codec codecs[] = {VOXMEND_CODEC_ILBC, VOXMEND_CODEC_PCM};
  for (size_t i = 0; i < COUNT(codecs); i++) {
    begin(codecs[i]);
    CHECK_FAILS(voxmend_decode_frame(decoder, payload, 39, pcm, COUNT(pcm)), BAD_PAYLOAD_LENGTH);
    CHECK_FAILS(voxmend_frame_samples(decoder, payload, 39), BAD_PAYLOAD_LENGTH);
    CHECK_FAILS(voxmend_conceal_frame(decoder, 0, payload, 39, pcm, COUNT(pcm)), BAD_NEXT_LENGTH);
  }
}

TEST(a_payload_that_is_too_long) {
  begin(VOXMEND_CODEC_G722);
  const size_t lengths[] = {8001, VOXMEND_MAX_PAYLOAD_BYTES + 1, SIZE_MAX / 4 + 161, SIZE_MAX / 2};
  for (size_t i = 0; i < COUNT(lengths); i++) {
    CHECK_FAILS(voxmend_decode_frame(decoder, payload, lengths[i], pcm, COUNT(pcm)), PAYLOAD_TOO_LONG);
    CHECK_FAILS(voxmend_conceal_frame(decoder, 0, payload, lengths[i], pcm, COUNT(pcm)), BAD_NEXT_LENGTH);
  }
}

TEST(a_number_of_samples_that_no_packet_has) {
  const size_t counts[] = {161, VOXMEND_MAX_SAMPLES + 160, SIZE_MAX / 4 + 321, SIZE_MAX / 2};
  for (int codec = VOXMEND_CODEC_G722; codec <= VOXMEND_CODEC_ILBC; codec++) {
    begin(codec);
    for (size_t i = 0; i < COUNT(counts); i++) {
      CHECK_FAILS(voxmend_conceal_frame(decoder, counts[i], NULL, 0, pcm, COUNT(pcm)), BAD_SAMPLE_COUNT);
      CHECK_FAILS(voxmend_encode_frame(encoder, pcm, counts[i], payload, sizeof payload), BAD_SAMPLE_COUNT);
    }
  }
}

/** Whether the first decoder of a process made this many requests for memory. The last of them is refused. */
static bool survives_refusal(long request) {
  const voxmend_config g722 = voxmend_default_config(VOXMEND_CODEC_G722);
  refused_request = memory_requests + request;
  const int status = voxmend_decoder_create(&g722, &decoder);
  const bool was_refused = memory_requests >= refused_request;
  refused_request = 0;
  // With less address space, the library still starts.
  CHECK(status == VOXMEND_OK || (status == VOXMEND_ERROR_OUT_OF_MEMORY && was_refused && !decoder));
  play_new(&g722);
  return was_refused;
}

TEST(a_refusal_of_memory_at_any_point_of_the_start_can_be_retried) {
  enum { REFUSED = 10, NOT_REACHED };
  long request = 0;
  int ending;
  do {
    request++;
    if (fork() == 0) _exit(survives_refusal(request) ? REFUSED : NOT_REACHED);
    CHECK(wait(&ending) > 0 && WIFEXITED(ending));
  } while (WEXITSTATUS(ending) == REFUSED);
  CHECK(WEXITSTATUS(ending) == NOT_REACHED && request > 5);
}

static void *decode_with_no_work_area(void *unused) {
  for (int request = 1; request <= 2; request++) {
    refused_request = memory_requests + request;
    CHECK_FAILS(voxmend_decode_frame(decoder, NULL, 0, pcm, COUNT(pcm)), OUT_OF_MEMORY);
  }
  CHECK_EQUAL(voxmend_decode_frame(decoder, NULL, 0, pcm, COUNT(pcm)), call->samples);
  return unused;
}

TEST(a_thread_that_is_refused_its_work_area) {
  begin(VOXMEND_CODEC_G722);
  run_in_thread(decode_with_no_work_area, NULL);
}

static int trapping_job(const voxmend_workspace *workspace, const void *arguments) {
  (void)workspace;
  (void)arguments;
  voxmend_trap();
}

TEST(a_trap_in_a_kernel_is_a_status_and_not_an_abort) {
  begin(VOXMEND_CODEC_G722);
  CHECK_FAILS(voxmend_run(trapping_job, NULL), INTERNAL);
  play(decoder, call, 6, CALL_PACKETS);
}

TEST(every_status_has_words_of_its_own) {
  const char *unknown = voxmend_strerror(INT32_MIN);
  CHECK(unknown && voxmend_strerror(INT32_MAX));
  for (int status = VOXMEND_OK; status >= VOXMEND_ERROR_INTERNAL; status--) {
    const bool exists = status >= VOXMEND_ERROR_MODEL_WRONG_SHAPE || status <= VOXMEND_ERROR_BAD_ARGUMENT;
    CHECK_EQUAL(strcmp(voxmend_strerror(status), unknown) != 0, exists);
    for (int other = 0; exists && other > status; other--) {
      CHECK(strcmp(voxmend_strerror(status), voxmend_strerror(other)) != 0);
    }
  }
}
