// What the tests and the fuzz targets share. Nothing here lists concealers: a new one is tested from its table entry.
#ifndef TEST_SUPPORT_H
#define TEST_SUPPORT_H

#include <stdbool.h>
#include <string.h>

#include "voxmend.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) check_equal(!!(condition), 1, #condition, __FILE__, __LINE__)
#define CHECK_EQUAL(actual, expected) check_equal(actual, expected, #actual, __FILE__, __LINE__)
void check_equal(int64_t actual, int64_t expected, const char *text, const char *file, int line);

enum { CODEC_COUNT = VOXMEND_CODEC_PCM_48KHZ + 1 };

/** The default configuration with every concealer of every codec. The list ends with a null `concealment`. */
const voxmend_config *every_config(void);
#define FOR_EACH_CONFIG(config) for (const voxmend_config *config = every_config(); config->concealment; config++)

voxmend_config config_with(voxmend_codec codec, const char *concealment);
voxmend_decoder *new_decoder(const voxmend_config *config);

/** A buzz whose period, in samples, drifts upwards. */
void fill_with_voice(int16_t *pcm, int count, int period, int amplitude);

enum { CALL_PACKETS = 16, MOST_PACKET_SAMPLES = 960 };

/** A voice in 20 ms packets. */
typedef struct {
  int samples, bytes;
  int16_t pcm[CALL_PACKETS * MOST_PACKET_SAMPLES];
  uint8_t payloads[CALL_PACKETS][2 * MOST_PACKET_SAMPLES];
} test_call;

/** Its first use for a codec must not race with another. */
const test_call *call_in(voxmend_codec codec);

uint32_t add_to_checksum(uint32_t checksum, const void *bytes, size_t count);

/** Plays packets `from` up to `to`, of which 5, 9 and 10 are lost, the last with `next`. Returns a checksum. */
uint32_t play(voxmend_decoder *decoder, const test_call *call, int from, int to);

/** The checksum of the whole call from a new decoder. */
uint32_t play_new(const voxmend_config *config);

/** The kind of model that a configuration needs, or NULL. */
const char *model_kind_of(const voxmend_config *config);

typedef struct {
  char path[4096];
  /** The caller's to free. */
  uint8_t *bytes;
  size_t size;
} model_file;

model_file read_shipped_model(const char *kind);

/** Sets the length and the checksum in a model's header to suit its bytes. */
void seal_model(uint8_t *bytes, size_t size);

#endif
