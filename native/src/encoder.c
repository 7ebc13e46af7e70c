#include <stdlib.h>

#include "arguments.h"
#include "library.h"

#define ENCODER_TAG 0x7265646f636e6576u  // "vencoder"

typedef struct {
  uint32_t state_bytes;
  int32_t codec, frame_ms, bitrate;
} encoder_settings;

struct voxmend_encoder {
  uint64_t tag;
  encoder_settings settings;
  uint8_t state[];
};

typedef struct {
  voxmend_encoder *encoder;
  encoder_settings settings;
} init_call;

static int init_job(const voxmend_workspace *workspace, const void *arguments) {
  const init_call *call = arguments;
  const encoder_settings *settings = &call->settings;
  const int status = voxmend_kernels_initEncoder(voxmend_instance, workspace->state, settings->codec,
                                                 settings->frame_ms, settings->bitrate);
  if (status < 0) return status;
  call->encoder->tag = ENCODER_TAG;
  call->encoder->settings = *settings;
  memcpy(call->encoder->state, voxmend_at(workspace->state), settings->state_bytes);
  return VOXMEND_OK;
}

int voxmend_encoder_size(const voxmend_config *config) {
  const int status = voxmend_check_config(config);
  if (status < 0) return status;
  return (int)(sizeof(voxmend_encoder) + voxmend_kernels_encoderStateBytes(voxmend_instance, config->codec));
}

int voxmend_encoder_init(voxmend_encoder *encoder, size_t size, const voxmend_config *config) {
  if (!is_state_address(encoder) || is_negative(size)) return VOXMEND_ERROR_BAD_ARGUMENT;
  const int needed = voxmend_encoder_size(config);
  if (needed < 0) return needed;
  if (size < (size_t)needed) return VOXMEND_ERROR_MEMORY_TOO_SMALL;
  const encoder_settings settings = {needed - sizeof *encoder, config->codec, config->frame_ms, config->bitrate};
  return voxmend_run(init_job, &(init_call){encoder, settings});
}

int voxmend_encoder_create(const voxmend_config *config, voxmend_encoder **encoder) {
  if (!encoder) return VOXMEND_ERROR_BAD_ARGUMENT;
  *encoder = NULL;
  const int size = voxmend_encoder_size(config);
  if (size < 0) return size;
  voxmend_encoder *memory = malloc(size);
  const int status = memory ? voxmend_encoder_init(memory, size, config) : VOXMEND_ERROR_OUT_OF_MEMORY;
  if (status < 0) free(memory);
  else *encoder = memory;
  return status;
}

void voxmend_encoder_destroy(voxmend_encoder *encoder) { free(encoder); }

int voxmend_encoder_reset(voxmend_encoder *encoder) {
  const int status = check_object(encoder, ENCODER_TAG);
  return status < 0 ? status : voxmend_run(init_job, &(init_call){encoder, encoder->settings});
}

typedef struct {
  voxmend_encoder *encoder;
  const int16_t *pcm;
  uint32_t samples;
  uint8_t *payload;
  uint32_t capacity;
} frame_call;

static int frame_job(const voxmend_workspace *workspace, const void *arguments) {
  const frame_call *call = arguments;
  voxmend_encoder *encoder = call->encoder;
  memcpy(voxmend_at(workspace->state), encoder->state, encoder->settings.state_bytes);
  memcpy(voxmend_at(workspace->pcm), call->pcm, call->samples * sizeof *call->pcm);
  const int bytes = voxmend_kernels_encodePacket(voxmend_instance, workspace->state, workspace->scratch, workspace->pcm,
                                                 call->samples, workspace->payload, call->capacity);
  if (bytes <= 0) return bytes;
  memcpy(encoder->state, voxmend_at(workspace->state), encoder->settings.state_bytes);
  memcpy(call->payload, voxmend_at(workspace->payload), bytes);
  return bytes;
}

int voxmend_encode_frame(voxmend_encoder *encoder, const int16_t *pcm, size_t samples, uint8_t *payload,
                         size_t capacity) {
  if (!pcm || !payload || is_negative(samples) || is_negative(capacity)) return VOXMEND_ERROR_BAD_ARGUMENT;
  const int status = check_object(encoder, ENCODER_TAG);
  if (status < 0) return status;
  if (samples > VOXMEND_MAX_FULL_BAND_SAMPLES) return VOXMEND_ERROR_BAD_SAMPLE_COUNT;
  const frame_call call = {encoder, pcm, (uint32_t)samples, payload, at_most(capacity, 2 * VOXMEND_MAX_FULL_BAND_SAMPLES)};
  return voxmend_run(frame_job, &call);
}
