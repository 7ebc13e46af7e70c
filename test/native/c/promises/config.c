#include <math.h>

#include "harness.h"

static void check_refused(voxmend_config config, int status) {
  voxmend_decoder *decoder = (voxmend_decoder *)&config;
  CHECK_EQUAL(voxmend_decoder_create(&config, &decoder), status);
  CHECK(decoder == NULL);
}

#define CHECK_REFUSED(base, change, status) \
  do {                                      \
    voxmend_config config = base;           \
    change;                                 \
    check_refused(config, status);          \
  } while (0)

#define G722 voxmend_default_config(VOXMEND_CODEC_G722)
#define ILBC voxmend_default_config(VOXMEND_CODEC_ILBC)

static voxmend_config muted(const char *curve) {
  voxmend_config config = config_with(VOXMEND_CODEC_G722, "appendix-iv");
  config.muting = curve;
  return config;
}

TEST(has_the_documented_defaults) {
  const voxmend_config config = ILBC;
  CHECK(config.codec == VOXMEND_CODEC_ILBC && config.frame_ms == 20 && config.bitrate == 0 && config.enhancer == 1);
  CHECK(!config.concealment && !config.muting && !config.model);
  CHECK(isnan(config.muting_alpha) && isnan(config.muting_beta) && isnan(config.muting_gamma));
}

TEST(structures_keep_their_layout) {
  CHECK_EQUAL(sizeof(voxmend_stats), 128);
  if (sizeof(void *) != 8) return;
  CHECK_EQUAL(sizeof(voxmend_config), 128);
  CHECK_EQUAL(offsetof(voxmend_config, concealment), 16);
  CHECK_EQUAL(offsetof(voxmend_config, muting_alpha), 32);
  CHECK_EQUAL(offsetof(voxmend_config, model), 56);
}

TEST(refuses_an_option_of_a_later_version) {
  for (int i = 0; i < 8; i++) CHECK_REFUSED(G722, config.reserved[i] = 1, VOXMEND_ERROR_CONFIG_TOO_NEW);
}

TEST(refuses_a_bad_codec_when_it_is_used) {
  const int codecs[] = {-1, VOXMEND_CODEC_PCM_48KHZ + 1, 32, INT32_MAX};
  for (size_t i = 0; i < COUNT(codecs); i++) {
    check_refused(voxmend_default_config(codecs[i]), VOXMEND_ERROR_BAD_CODEC);
    CHECK_EQUAL(voxmend_sample_rate(codecs[i]), VOXMEND_ERROR_BAD_CODEC);
    CHECK(voxmend_concealer_name(codecs[i], 0) == NULL);
  }
}

TEST(refuses_a_concealer_that_the_codec_lacks) {
  check_refused(config_with(VOXMEND_CODEC_G722, ""), VOXMEND_ERROR_BAD_CONCEALER);
  check_refused(config_with(VOXMEND_CODEC_G722, "rfc3951"), VOXMEND_ERROR_BAD_CONCEALER);
  check_refused(config_with(VOXMEND_CODEC_PCMU, "appendix-iv"), VOXMEND_ERROR_BAD_CONCEALER);
}

TEST(refuses_a_bad_frame_length) {
  CHECK_REFUSED(G722, config.frame_ms = 0, VOXMEND_ERROR_BAD_FRAME_MS);
  CHECK_REFUSED(G722, config.frame_ms = VOXMEND_MAX_PACKET_MS + 1, VOXMEND_ERROR_BAD_FRAME_MS);
  CHECK_REFUSED(ILBC, config.frame_ms = 40, VOXMEND_ERROR_BAD_FRAME_MS);
}

TEST(refuses_a_bad_bitrate) {
  CHECK_REFUSED(G722, config.bitrate = 32000, VOXMEND_ERROR_BAD_BITRATE);
  CHECK_REFUSED(ILBC, config.bitrate = 64000, VOXMEND_ERROR_BAD_BITRATE);
}

TEST(refuses_a_bad_muting_curve) {
  check_refused(muted("linear"), VOXMEND_ERROR_BAD_MUTING);
  CHECK_REFUSED(muted("sigmoid"), config.concealment = "wsola", VOXMEND_ERROR_BAD_MUTING);
  CHECK_REFUSED(muted("sigmoid"), config.muting_alpha = 0, VOXMEND_ERROR_BAD_MUTING);
  CHECK_REFUSED(muted("sigmoid"), config.muting_beta = INFINITY, VOXMEND_ERROR_BAD_MUTING);
  CHECK_REFUSED(muted("sigmoid"), config.muting_gamma = 8001, VOXMEND_ERROR_BAD_MUTING);
  CHECK_REFUSED(muted("raised-cosine"), config.muting_gamma = 0, VOXMEND_ERROR_BAD_MUTING);
  CHECK_REFUSED(muted(NULL), config.muting_alpha = 1, VOXMEND_ERROR_BAD_MUTING);
}

TEST(gives_each_sample_rate) {
  const int rates[CODEC_COUNT] = {16000, 8000, 8000, 8000, 16000, 8000, 24000, 32000, 48000};
  for (int codec = 0; codec < CODEC_COUNT; codec++) CHECK_EQUAL(voxmend_sample_rate(codec), rates[codec]);
}

TEST(the_default_concealer_is_auto) {
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    const voxmend_config unnamed = config_with(codec, NULL), named = config_with(codec, "auto");
    CHECK_EQUAL(play_new(&unnamed), play_new(&named));
  }
}

TEST(lists_end_with_null) {
  CHECK(!voxmend_concealer_name(VOXMEND_CODEC_G722, -1) && !voxmend_concealer_name(VOXMEND_CODEC_G722, INT32_MAX));
  CHECK(!voxmend_muting_name(-1) && !voxmend_muting_name(INT32_MAX));
}

TEST(the_default_curve_is_the_standard_and_the_others_differ) {
  const voxmend_config standard = muted(NULL);
  int count = 0;
  for (const char *name; (name = voxmend_muting_name(count)); count++) {
    const voxmend_config config = muted(name);
    CHECK_EQUAL(play_new(&config) == play_new(&standard), strcmp(name, "piecewise") == 0);
  }
  CHECK(count >= 5);
}

TEST(curve_parameters_default_to_the_papers) {
  const voxmend_config unset = muted("sigmoid");
  voxmend_config set = unset;
  set.muting_alpha = 0.78;
  set.muting_beta = 0.01;
  set.muting_gamma = 50;
  CHECK_EQUAL(play_new(&set), play_new(&unset));
  set.muting_gamma = 10;
  CHECK(play_new(&set) != play_new(&unset));
}

TEST(only_ilbc_heeds_the_enhancer) {
  for (int codec = 0; codec < CODEC_COUNT; codec++) {
    const voxmend_config on = voxmend_default_config(codec);
    voxmend_config off = on;
    off.enhancer = 0;
    CHECK_EQUAL(play_new(&off) != play_new(&on), codec == VOXMEND_CODEC_ILBC);
  }
}

TEST(keeps_neither_the_structure_nor_its_strings) {
  char name[] = "appendix-iv", curve[] = "sigmoid";
  voxmend_config config = muted(curve);
  config.concealment = name;
  const uint32_t expected = play_new(&config);
  voxmend_decoder *decoder = new_decoder(&config);
  memset(&config, 0xff, sizeof config);
  name[0] = curve[0] = '?';
  CHECK_EQUAL(voxmend_decoder_reset(decoder), VOXMEND_OK);
  CHECK_EQUAL(play(decoder, call_in(VOXMEND_CODEC_G722), 0, CALL_PACKETS), expected);
  voxmend_decoder_destroy(decoder);
}

TEST(the_library_has_the_version_of_the_header) { CHECK(strcmp(voxmend_version(), VOXMEND_VERSION) == 0); }
