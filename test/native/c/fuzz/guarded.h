// Calls to the library with guard bytes round all that a kernel may touch. To the sanitizers, linear memory is one
// object, so they cannot see a kernel overrun its state, its packet or its scratch.
#ifndef FUZZ_GUARDED_H
#define FUZZ_GUARDED_H

#include "support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct {
  const uint8_t *data;
  size_t size;
} fuzz_input;

/** The next `bytes` of the input as a number. Past its end they are 0. */
static inline uint32_t take(fuzz_input *input, int bytes) {
  uint32_t value = 0;
  for (int i = 0; i < bytes && input->size > 0; i++, input->size--) value |= (uint32_t)*input->data++ << 8 * i;
  return value;
}

/**
 * Two decoders that get the same calls, with different rubbish in the work area. Their samples differ if a kernel
 * depends on memory that it has not written.
 */
typedef struct {
  voxmend_decoder *decoders[2];
  size_t size;
  uint32_t kernel_state_bytes;
} twin_decoders;

typedef struct {
  bool is_lost;
  size_t lost_samples, samples_before_next;
  /** The packet, or the one after the loss. */
  const uint8_t *payload;
  size_t bytes;
  size_t capacity;
} frame_request;

/** Returns a status. */
int twins_create(const voxmend_config *config, twin_decoders *twins);
void twins_destroy(twin_decoders *twins);

/** Returns what the library does, and aborts if it breaks a promise. */
int guarded_decode(twin_decoders *twins, frame_request request);
int guarded_encode(voxmend_encoder *encoder, voxmend_codec codec, const int16_t *pcm, size_t samples, uint8_t *payload);

#endif
