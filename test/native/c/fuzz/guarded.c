#include "guarded.h"

#include <stdlib.h>

#include "catalogue.h"
#include "library.h"

/** As floats, these are a NaN and 1.3e36. */
static const uint8_t PAINTS[] = {0xff, 0x7b};
/** Vector loops may write this far past a kernel's output: `packetAreaBytes` in as/exports/memory.ts. */
enum { OUTPUT_SLACK_BYTES = 64 };

static voxmend_workspace areas;

static int note_areas(const voxmend_workspace *workspace, const void *unused) {
  (void)unused;
  areas = *workspace;
  return VOXMEND_OK;
}

static uint32_t scratch_end(void) { return areas.scratch + voxmend_kernels_scratchBytes(voxmend_instance); }

static void paint_work_area(uint8_t paint) {
  CHECK_EQUAL(voxmend_run(note_areas, NULL), VOXMEND_OK);
  const uint32_t start = areas.state - VOXMEND_AREA_GAP_BYTES;
  memset(voxmend_at(start), paint, scratch_end() + VOXMEND_AREA_GAP_BYTES - start);
}

static bool is_painted(uint32_t start, uint32_t end, uint8_t paint) {
  return *voxmend_at(start) == paint && memcmp(voxmend_at(start), voxmend_at(start + 1), end - start - 1) == 0;
}

/** The arguments say how much of each area the call was entitled to. */
static void check_guards(uint8_t paint, uint32_t state_bytes, uint32_t payload_bytes, uint32_t pcm_bytes) {
  CHECK(is_painted(areas.state - VOXMEND_AREA_GAP_BYTES, areas.state, paint));
  CHECK(is_painted(areas.state + state_bytes, areas.payload, paint));
  CHECK(is_painted(areas.payload + payload_bytes, areas.pcm, paint));
  CHECK(is_painted(areas.pcm + pcm_bytes, areas.scratch, paint));
  CHECK(is_painted(scratch_end(), scratch_end() + VOXMEND_AREA_GAP_BYTES, paint));
}

int twins_create(const voxmend_config *config, twin_decoders *twins) {
  const int status = voxmend_decoder_create(config, &twins->decoders[0]);
  if (status < 0) return status;
  const uint32_t row = voxmend_find_concealer(config->codec, config->concealment)->row;
  twins->size = voxmend_decoder_size(config);
  twins->kernel_state_bytes = voxmend_kernels_decoderStateBytes(voxmend_instance, config->codec, row);
  paint_work_area(PAINTS[1]);
  twins->decoders[1] = new_decoder(config);
  check_guards(PAINTS[1], twins->kernel_state_bytes, 0, 0);
  return VOXMEND_OK;
}

void twins_destroy(twin_decoders *twins) {
  voxmend_decoder_destroy(twins->decoders[0]);
  voxmend_decoder_destroy(twins->decoders[1]);
}

static int decode_one(const twin_decoders *twins, int twin, frame_request request, int16_t *pcm) {
  voxmend_decoder *decoder = twins->decoders[twin];
  void *before = memcpy(malloc(twins->size), decoder, twins->size);
  paint_work_area(PAINTS[twin]);
  const int samples =
      request.is_lost
          ? voxmend_conceal_gap(decoder, request.lost_samples, request.samples_before_next, request.payload, request.bytes, pcm, request.capacity)
          : voxmend_decode_frame(decoder, request.payload, request.bytes, pcm, request.capacity);
  CHECK(samples >= VOXMEND_ERROR_OUTPUT_TOO_SHORT && samples <= (int)request.capacity);
  CHECK(samples > 0 || memcmp(decoder, before, twins->size) == 0);
  free(before);

  const uint32_t copied = request.payload && request.bytes <= 2 * VOXMEND_MAX_FULL_BAND_SAMPLES ? request.bytes : 0;
  check_guards(PAINTS[twin], twins->kernel_state_bytes, copied, samples > 0 ? 2 * samples + OUTPUT_SLACK_BYTES : 0);
  return samples;
}

int guarded_decode(twin_decoders *twins, frame_request request) {
  // Blocks of the exact sizes, so that AddressSanitizer sees the library's own copies overrun.
  uint8_t *payload = request.payload ? memcpy(malloc(request.bytes), request.payload, request.bytes) : NULL;
  int16_t *first = malloc(2 * request.capacity), *second = malloc(2 * request.capacity);
  request.payload = payload;
  const int samples = decode_one(twins, 0, request, first);
  CHECK_EQUAL(decode_one(twins, 1, request, second), samples);
  CHECK(samples <= 0 || memcmp(first, second, 2 * samples) == 0);
  free(payload);
  free(first);
  free(second);
  return samples;
}

int guarded_encode(voxmend_encoder *encoder, voxmend_codec codec, const int16_t *pcm, size_t samples,
                   uint8_t *payload) {
  paint_work_area(PAINTS[0]);
  const int bytes = voxmend_encode_frame(encoder, pcm, samples, payload, 2 * VOXMEND_MAX_FULL_BAND_SAMPLES);
  CHECK(bytes >= 0 || bytes == VOXMEND_ERROR_BAD_SAMPLE_COUNT);
  check_guards(PAINTS[0], voxmend_kernels_encoderStateBytes(voxmend_instance, codec),
               bytes > 0 ? bytes + OUTPUT_SLACK_BYTES : 0, 2 * samples);
  return bytes;
}
