#include "codec.h"

#include <pjmedia-codec/config.h>

#include "receiver.h"

/** pjmedia scales G.722 by 2 to the power of a shift. At this one it has the standard's level. */
enum { STANDARD_SHIFT = 1, MOST_PACKET_SAMPLES = 16 * PJMEDIA_MAX_FRAME_DURATION_MS };

typedef struct {
  pjmedia_codec base;
  pj_pool_t *pool;
  voxmend_codec kind;
  int sample_rate;
  /** The receiving thread lowers it, and the sending thread reads it. */
  _Atomic int shift;

  receiver receiver;
  bool conceals, has_started;

  voxmend_encoder *encoder;
  bool skips_silence;
  pjmedia_silence_det *silence_detector;
  pj_timestamp last_sent;
} stream_codec;

/* ---- Opening and closing ---- */

static pj_status_t init(pjmedia_codec *codec, pj_pool_t *pool) { return PJ_SUCCESS; }

static pj_status_t modify(pjmedia_codec *codec, const pjmedia_codec_param *param) {
  stream_codec *self = codec->codec_data;
  self->conceals = param->setting.plc;
  self->skips_silence = param->setting.vad;
  return PJ_SUCCESS;
}

static pj_status_t close_codec(pjmedia_codec *codec) {
  stream_codec *self = codec->codec_data;
  voxmend_decoder_destroy(self->receiver.decoder);
  voxmend_encoder_destroy(self->encoder);
  self->receiver.decoder = NULL;
  self->encoder = NULL;
  return PJ_SUCCESS;
}

static bool asks_for_20_ms(const pjmedia_codec_fmtp *fmtp) {
  for (unsigned i = 0; i < fmtp->cnt; i++) {
    if (!pj_stricmp2(&fmtp->param[i].name, "mode")) return pj_strtoul(&fmtp->param[i].val) == 20;
  }
  return false;
}

static pj_status_t open_codec(pjmedia_codec *codec, pjmedia_codec_param *param) {
  stream_codec *self = codec->codec_data;
  close_codec(codec);
  voxmend_config config = voxmend_default_config(self->kind);
  int frame_ms = 10, frame_bytes = 80;
  if (self->kind == VOXMEND_CODEC_ILBC) {
    // RFC 3952, section 5: both directions use 30 ms unless both parties ask for 20.
    const bool is_short = asks_for_20_ms(&param->setting.dec_fmtp) && asks_for_20_ms(&param->setting.enc_fmtp);
    config.frame_ms = frame_ms = is_short ? 20 : 30;
    config.enhancer = param->setting.penh;
    frame_bytes = is_short ? 38 : 50;
    param->info.avg_bps = 8000 * frame_bytes / frame_ms;
  }
  param->info.frm_ptime = frame_ms;
  self->receiver = (receiver){.frame_ms = frame_ms,
                              .frame_bytes = frame_bytes,
                              .frame_samples = self->sample_rate / 1000 * frame_ms,
                              .frame_ticks = 8 * frame_ms};
  self->shift = self->kind == VOXMEND_CODEC_G722 ? PJMEDIA_G722_DEFAULT_PCM_SHIFT : STANDARD_SHIFT;
  self->has_started = false;
  modify(codec, param);
  if (voxmend_decoder_create(&config, &self->receiver.decoder) < 0) return PJMEDIA_CODEC_EFAILED;
  if (voxmend_encoder_create(&config, &self->encoder) < 0) return PJMEDIA_CODEC_EFAILED;
  return pjmedia_silence_det_create(self->pool, self->sample_rate, self->receiver.frame_samples,
                                    &self->silence_detector);
}

/* ---- Receiving ---- */

static pj_status_t parse(pjmedia_codec *codec, void *packet, pj_size_t bytes, const pj_timestamp *timestamp,
                         unsigned *count, pjmedia_frame frames[]) {
  stream_codec *self = codec->codec_data;
  receiver *incoming = &self->receiver;
  const unsigned whole_frames = bytes / incoming->frame_bytes;
  if (!*count) return PJ_SUCCESS;
  if (!whole_frames || (self->kind == VOXMEND_CODEC_ILBC && bytes % incoming->frame_bytes)) {
    // An empty frame is concealed in its turn. With no frame at all, the stream would log every such packet.
    voxmend_pjmedia_running_totals.bad_packets++;
    frames[0] = (pjmedia_frame){.type = PJMEDIA_FRAME_TYPE_AUDIO, .buf = packet, .timestamp = *timestamp};
    *count = 1;
    return PJ_SUCCESS;
  }
  *count = PJ_MIN(*count, whole_frames);
  if (!self->has_started && self->conceals) voxmend_pjmedia_hold(incoming, *count);
  self->has_started = true;
  for (unsigned i = 0; i < *count; i++) {
    uint8_t *payload = (uint8_t *)packet + i * incoming->frame_bytes;
    frames[i] = (pjmedia_frame){
        .type = PJMEDIA_FRAME_TYPE_AUDIO,
        .buf = payload,
        .size = incoming->frame_bytes,
        .timestamp.u64 = timestamp->u64 + i * incoming->frame_samples,
        .bit_info = voxmend_pjmedia_note(incoming, payload, timestamp->u32.lo + i * incoming->frame_ticks),
    };
  }
  return PJ_SUCCESS;
}

static int scaled(int sample, int shift) { return sample * (1 << shift) / (1 << STANDARD_SHIFT); }

static bool would_clip(const int16_t *pcm, int samples, int shift) {
  for (int i = 0; i < samples; i++) {
    if (scaled(pcm[i], shift) != (int16_t)scaled(pcm[i], shift)) return true;
  }
  return false;
}

/** As pjmedia's G.722 does, it gives up its gain in both directions for a peer whose own audio would clip. */
static void match_level(stream_codec *self, int16_t *pcm, bool was_received) {
  const int samples = self->receiver.frame_samples;
  if (self->shift == STANDARD_SHIFT) return;
  if (PJMEDIA_G722_STOP_PCM_SHIFT_ON_CLIPPING && was_received && would_clip(pcm, samples, self->shift)) self->shift--;
  const int shift = self->shift;
  for (int i = 0; i < samples; i++) pcm[i] = PJ_MAX(INT16_MIN, PJ_MIN(INT16_MAX, scaled(pcm[i], shift)));
}

static pj_status_t play(stream_codec *self, const uint8_t *payload, uint32_t tag, unsigned room,
                        pjmedia_frame *output) {
  receiver *incoming = &self->receiver;
  const size_t bytes = incoming->frame_samples * sizeof(int16_t);
  if (room < bytes) return PJMEDIA_CODEC_EPCMTOOSHORT;
  const bool was_received = incoming->held ? incoming->slots[0].kind == SLOT_RECEIVED : payload != NULL;
  if (voxmend_pjmedia_play(incoming, payload, tag, output->buf) < 0) return PJMEDIA_CODEC_EFAILED;
  match_level(self, output->buf, was_received);
  output->type = PJMEDIA_FRAME_TYPE_AUDIO;
  output->size = bytes;
  return PJ_SUCCESS;
}

static pj_status_t decode(pjmedia_codec *codec, const pjmedia_frame *input, unsigned room, pjmedia_frame *output) {
  stream_codec *self = codec->codec_data;
  const bool is_whole = input->size == (pj_size_t)self->receiver.frame_bytes;
  if (!is_whole && input->size) return PJMEDIA_CODEC_EFRMINLEN;
  output->timestamp = input->timestamp;
  return play(self, is_whole ? input->buf : NULL, input->bit_info, room, output);
}

static pj_status_t recover(pjmedia_codec *codec, unsigned room, pjmedia_frame *output) {
  return play(codec->codec_data, NULL, 0, room, output);
}

/* ---- Sending ---- */

/** Even in silence a packet is sent now and then, which keeps a NAT's binding. */
static bool leaves_out(stream_codec *self, const pjmedia_frame *input) {
  if (!self->skips_silence) return false;
  const int64_t quiet_ms = pj_timestamp_diff32(&self->last_sent, &input->timestamp) / (self->sample_rate / 1000);
  const bool is_due = PJMEDIA_CODEC_MAX_SILENCE_PERIOD != -1 && quiet_ms >= PJMEDIA_CODEC_MAX_SILENCE_PERIOD;
  const pj_size_t samples = input->size / sizeof(int16_t);
  if (pjmedia_silence_det_detect(self->silence_detector, input->buf, samples, NULL) && !is_due) return true;
  self->last_sent = input->timestamp;
  return false;
}

static pj_status_t encode(pjmedia_codec *codec, const pjmedia_frame *input, unsigned room, pjmedia_frame *output) {
  stream_codec *self = codec->codec_data;
  const size_t samples = input->size / sizeof(int16_t);
  if (samples > MOST_PACKET_SAMPLES) return PJMEDIA_CODEC_EPCMFRMINLEN;
  output->timestamp = input->timestamp;
  if (leaves_out(self, input)) {
    output->type = PJMEDIA_FRAME_TYPE_NONE;
    output->buf = NULL;
    output->size = 0;
    return PJ_SUCCESS;
  }
  const int16_t *given = input->buf;
  const int shift = self->shift;
  int16_t pcm[MOST_PACKET_SAMPLES];
  for (size_t i = 0; i < samples; i++) {
    pcm[i] = PJ_MAX(INT16_MIN, PJ_MIN(INT16_MAX, given[i] * (1 << STANDARD_SHIFT) / (1 << shift)));
  }
  const int bytes = voxmend_encode_frame(self->encoder, pcm, samples, output->buf, room);
  if (bytes < 0) return bytes == VOXMEND_ERROR_OUTPUT_TOO_SHORT ? PJMEDIA_CODEC_EFRMTOOSHORT : PJMEDIA_CODEC_EFAILED;
  output->type = PJMEDIA_FRAME_TYPE_AUDIO;
  output->size = bytes;
  return PJ_SUCCESS;
}

static pjmedia_codec_op operations = {init, open_codec, close_codec, modify, parse, encode, decode, recover};

pjmedia_codec *voxmend_pjmedia_create_codec(pjmedia_endpt *endpoint, pjmedia_codec_factory *factory,
                                            voxmend_codec kind) {
  pj_pool_t *pool = pjmedia_endpt_create_pool(endpoint, "voxmend%p", sizeof(stream_codec) + 1024, 1024);
  if (!pool) return NULL;
  stream_codec *self = PJ_POOL_ZALLOC_T(pool, stream_codec);
  self->base = (pjmedia_codec){.codec_data = self, .factory = factory, .op = &operations};
  self->pool = pool;
  self->kind = kind;
  self->sample_rate = voxmend_sample_rate(kind);
  return &self->base;
}

void voxmend_pjmedia_destroy_codec(pjmedia_codec *codec) {
  close_codec(codec);
  pj_pool_release(((stream_codec *)codec->codec_data)->pool);
}
