#include <stdlib.h>

#include "arguments.h"
#include "catalogue.h"
#include "library.h"
#include "model_files.h"

#define DECODER_TAG 0x7265646f63656476u  // "vdecoder"
/** Any longer payload is refused as this one is, unread. */
#define OVERLONG_BYTES (2 * VOXMEND_MAX_FULL_BAND_SAMPLES + 1)

/** A configuration as the kernels take it. */
typedef struct {
  uint32_t state_bytes;
  uint32_t model_address, companion_address;
  int32_t codec, concealer_row, frame_ms, bitrate, enhancer, muting_shape;
  double muting_alpha, muting_beta, muting_gamma;
} decoder_settings;

struct voxmend_decoder {
  uint64_t tag;
  decoder_settings settings;
  /** A voxmend_effort, for the next packet. */
  uint64_t effort;
  uint8_t state[];
};

/** Reads all but the models. */
static int read_config(const voxmend_config *config, decoder_settings *settings) {
  const int status = voxmend_check_config(config);
  if (status < 0) return status;
  const voxmend_concealer *concealer =
      voxmend_find_concealer(config->codec, config->concealment ? config->concealment : "auto");
  if (!concealer) return VOXMEND_ERROR_BAD_CONCEALER;
  const int muting_shape = config->muting ? voxmend_find_muting(config->muting) : 0;
  if (muting_shape < 0 || (config->muting && !concealer->takes_muting)) return VOXMEND_ERROR_BAD_MUTING;
  *settings = (decoder_settings){
      .state_bytes = voxmend_kernels_decoderStateBytes(voxmend_instance, config->codec, concealer->row),
      .codec = config->codec,
      .concealer_row = concealer->row,
      .frame_ms = config->frame_ms,
      .bitrate = config->bitrate,
      .enhancer = config->enhancer != 0,
      .muting_shape = muting_shape,
      .muting_alpha = config->muting_alpha,
      .muting_beta = config->muting_beta,
      .muting_gamma = config->muting_gamma,
  };
  return VOXMEND_OK;
}

typedef struct {
  voxmend_decoder *decoder;
  decoder_settings settings;
} init_call;

static int init_job(const voxmend_workspace *workspace, const void *arguments) {
  const init_call *call = arguments;
  const decoder_settings *settings = &call->settings;
  const int status = voxmend_kernels_initDecoder(voxmend_instance, workspace->state, workspace->scratch,
                                                 settings->codec, settings->concealer_row, settings->frame_ms,
                                                 settings->bitrate, settings->enhancer, settings->muting_shape,
                                                 settings->muting_alpha, settings->muting_beta, settings->muting_gamma);
  if (status < 0) return status;
  call->decoder->tag = DECODER_TAG;
  call->decoder->settings = *settings;
  call->decoder->effort = VOXMEND_EFFORT_FULL;
  memcpy(call->decoder->state, voxmend_at(workspace->state), settings->state_bytes);
  return VOXMEND_OK;
}

int voxmend_decoder_size(const voxmend_config *config) {
  decoder_settings settings;
  const int status = read_config(config, &settings);
  return status < 0 ? status : (int)(sizeof(voxmend_decoder) + settings.state_bytes);
}

int voxmend_decoder_init(voxmend_decoder *decoder, size_t size, const voxmend_config *config) {
  if (!is_state_address(decoder) || is_negative(size)) return VOXMEND_ERROR_BAD_ARGUMENT;
  init_call call = {.decoder = decoder};
  int status = read_config(config, &call.settings);
  if (status < 0) return status;
  if (size < sizeof *decoder + call.settings.state_bytes) return VOXMEND_ERROR_MEMORY_TOO_SMALL;
  const voxmend_concealer *concealer = voxmend_concealer_at(call.settings.concealer_row);
  status = voxmend_choose_model(concealer->model_kind, config->model, &call.settings.model_address);
  if (status < 0) return status;
  status = voxmend_choose_model(concealer->companion_kind, NULL, &call.settings.companion_address);
  return status < 0 ? status : voxmend_run(init_job, &call);
}

int voxmend_decoder_create(const voxmend_config *config, voxmend_decoder **decoder) {
  if (!decoder) return VOXMEND_ERROR_BAD_ARGUMENT;
  *decoder = NULL;
  const int size = voxmend_decoder_size(config);
  if (size < 0) return size;
  voxmend_decoder *memory = malloc(size);
  const int status = memory ? voxmend_decoder_init(memory, size, config) : VOXMEND_ERROR_OUT_OF_MEMORY;
  if (status < 0) free(memory);
  else *decoder = memory;
  return status;
}

void voxmend_decoder_destroy(voxmend_decoder *decoder) { free(decoder); }

int voxmend_decoder_reset(voxmend_decoder *decoder) {
  const int status = check_object(decoder, DECODER_TAG);
  return status < 0 ? status : voxmend_run(init_job, &(init_call){decoder, decoder->settings});
}

typedef struct {
  voxmend_decoder *decoder;
  bool is_lost;
  size_t lost_samples;
  size_t samples_before_next;
  /** The packet to decode, or the one after the loss. */
  const uint8_t *payload;
  size_t bytes;
  int16_t *pcm;
  size_t capacity;
} frame_call;

static int frame_job(const voxmend_workspace *workspace, const void *arguments) {
  const frame_call *call = arguments;
  voxmend_decoder *decoder = call->decoder;
  const uint32_t model = decoder->settings.model_address;
  const uint32_t companion = decoder->settings.companion_address;
  const uint32_t bytes = call->payload ? at_most(call->bytes, OVERLONG_BYTES) : 0;
  const uint32_t capacity = at_most(call->capacity, VOXMEND_MAX_FULL_BAND_SAMPLES);

  memcpy(voxmend_at(workspace->state), decoder->state, decoder->settings.state_bytes);
  if (decoder->effort == VOXMEND_EFFORT_LOW) voxmend_kernels_lowerEffort(voxmend_instance, workspace->state);
  if (bytes > 0 && bytes < OVERLONG_BYTES) memcpy(voxmend_at(workspace->payload), call->payload, bytes);
  const int samples =
      call->is_lost ? voxmend_kernels_concealLoss(voxmend_instance, workspace->state, workspace->scratch, model,
                                                  companion, at_most(call->lost_samples, INT32_MAX), workspace->payload,
                                                  bytes, at_most(call->samples_before_next, INT32_MAX), workspace->pcm,
                                                  capacity)
                    : voxmend_kernels_decodePacket(voxmend_instance, workspace->state, workspace->scratch, model,
                                                   companion, workspace->payload, bytes, workspace->pcm, capacity);
  if (samples <= 0) return samples;
  decoder->effort = VOXMEND_EFFORT_FULL;
  memcpy(decoder->state, voxmend_at(workspace->state), decoder->settings.state_bytes);
  memcpy(call->pcm, voxmend_at(workspace->pcm), samples * sizeof *call->pcm);
  return samples;
}

static int run_frame(const frame_call *call) {
  const bool has_negative = is_negative(call->capacity) || is_negative(call->lost_samples) ||
                            is_negative(call->samples_before_next) || (call->payload && is_negative(call->bytes));
  if (!call->pcm || has_negative) return VOXMEND_ERROR_BAD_ARGUMENT;
  const int status = check_object(call->decoder, DECODER_TAG);
  return status < 0 ? status : voxmend_run(frame_job, call);
}

int voxmend_decode_frame(voxmend_decoder *decoder, const uint8_t *payload, size_t bytes, int16_t *pcm,
                         size_t capacity) {
  return run_frame(&(frame_call){decoder, !payload, 0, 0, payload, bytes, pcm, capacity});
}

int voxmend_conceal_frame(voxmend_decoder *decoder, size_t samples, const uint8_t *next, size_t next_bytes,
                          int16_t *pcm, size_t capacity) {
  return voxmend_conceal_gap(decoder, samples, 0, next, next_bytes, pcm, capacity);
}

int voxmend_conceal_gap(voxmend_decoder *decoder, size_t samples, size_t samples_before_next, const uint8_t *next,
                        size_t next_bytes, int16_t *pcm, size_t capacity) {
  return run_frame(&(frame_call){decoder, true, samples, samples_before_next, next, next_bytes, pcm, capacity});
}

int voxmend_set_frame_effort(voxmend_decoder *decoder, voxmend_effort effort) {
  const int status =
      (unsigned)effort > VOXMEND_EFFORT_LOW ? VOXMEND_ERROR_BAD_ARGUMENT : check_object(decoder, DECODER_TAG);
  if (status == VOXMEND_OK) decoder->effort = effort;
  return status;
}

typedef struct {
  const voxmend_decoder *decoder;
  /** -1 for a lost packet. */
  int32_t bytes;
} length_call;

static int length_job(const voxmend_workspace *workspace, const void *arguments) {
  const length_call *call = arguments;
  memcpy(voxmend_at(workspace->state), call->decoder->state, call->decoder->settings.state_bytes);
  return voxmend_kernels_packetSamples(voxmend_instance, workspace->state, call->bytes);
}

int voxmend_frame_samples(const voxmend_decoder *decoder, const uint8_t *payload, size_t bytes) {
  const int status = payload && is_negative(bytes) ? VOXMEND_ERROR_BAD_ARGUMENT : check_object(decoder, DECODER_TAG);
  if (status < 0) return status;
  return voxmend_run(length_job, &(length_call){decoder, payload ? (int32_t)at_most(bytes, OVERLONG_BYTES) : -1});
}

int voxmend_decoder_stats(const voxmend_decoder *decoder, voxmend_stats *stats) {
  const int status = stats ? check_object(decoder, DECODER_TAG) : VOXMEND_ERROR_BAD_ARGUMENT;
  if (status < 0) return status;
  // The counters are the first fields of the state: `Stream` in as/codec/stream.ts.
  double counters[7];
  memcpy(counters, decoder->state, sizeof counters);
  *stats = (voxmend_stats){
      .decoded_packets = counters[0],
      .concealed_packets = counters[1],
      .invalid_frames = counters[2],
      .total_samples = counters[3],
      .concealed_samples = counters[4],
      .concealment_events = counters[5],
      .longest_burst_samples = counters[6],
  };
  return VOXMEND_OK;
}
