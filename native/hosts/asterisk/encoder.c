// The encoders, so that the module is a whole codec. Debian's Asterisk has no iLBC of its own.
#include <asterisk/format.h>
#include <asterisk/ilbc.h>

#include "codecs.h"

enum { LONGEST_STEP_MS = 30 };

typedef struct {
  voxmend_encoder *encoder;
  /** The least that can be encoded. */
  int step_samples;
  /** Whether the codec has frames, one to a packet. */
  int is_framed;
  /** pvt->samples counts these. */
  int16_t waiting[];
} encoding;

static int samples_in(const struct ast_translator *translator, int ms) {
  return translator->src_codec.sample_rate * ms / 1000;
}

static int open_encoder(struct ast_trans_pvt *pvt) {
  encoding *self = pvt->pvt;
  voxmend_config config = voxmend_default_config(CODECS[codec_index(pvt->t->dst_codec.name)].id);
  self->step_samples = config.codec == VOXMEND_CODEC_G722 ? 2 : 1;
  if (config.codec == VOXMEND_CODEC_ILBC) {
    // RFC 3952 section 5: without mode=20, frames are 30 ms.
    const struct ilbc_attr *agreed = pvt->explicit_dst ? ast_format_get_attribute_data(pvt->explicit_dst) : NULL;
    config.frame_ms = agreed && agreed->mode == 20 ? 20 : 30;
    self->step_samples = samples_in(pvt->t, config.frame_ms);
    self->is_framed = 1;
  }
  return voxmend_encoder_create(&config, &self->encoder) < 0 ? -1 : 0;
}

static void close_encoder(struct ast_trans_pvt *pvt) { voxmend_encoder_destroy(((encoding *)pvt->pvt)->encoder); }

static int take_samples(struct ast_trans_pvt *pvt, struct ast_frame *frame) {
  encoding *self = pvt->pvt;
  const int samples = MIN(frame->datalen / (int)sizeof(int16_t), pvt->t->buffer_samples - pvt->samples);
  memcpy(self->waiting + pvt->samples, frame->data.ptr, samples * sizeof(int16_t));
  pvt->samples += samples;
  return 0;
}

static struct ast_frame *give_payloads(struct ast_trans_pvt *pvt) {
  encoding *self = pvt->pvt;
  const int ready = pvt->samples - pvt->samples % self->step_samples;
  const int longest = self->is_framed ? self->step_samples : samples_in(pvt->t, VOXMEND_MAX_PACKET_MS);
  struct ast_frame *first = NULL, **end = &first;
  for (int start = 0; start < ready; start += longest) {
    const int length = MIN(longest, ready - start);
    const int bytes =
        voxmend_encode_frame(self->encoder, self->waiting + start, length, pvt->outbuf.ui8, pvt->t->buf_size);
    if (bytes > 0 && (*end = ast_trans_frameout(pvt, bytes, length))) end = &AST_LIST_NEXT(*end, frame_list);
  }
  pvt->samples -= ready;
  memmove(self->waiting, self->waiting + ready, pvt->samples * sizeof(int16_t));
  return first;
}

void define_encoder(struct ast_translator *translator, const codec *codec) {
  describe_translator(translator, codec, 0);
  translator->newpvt = open_encoder;
  translator->destroy = close_encoder;
  translator->framein = take_samples;
  translator->frameout = give_payloads;
  translator->buffer_samples = samples_in(translator, VOXMEND_MAX_PACKET_MS + LONGEST_STEP_MS);
  // Just under the stock encoders.
  translator->table_cost = AST_TRANS_COST_LL_LY_ORIGSAMP - 1;
  // No codec here makes more than a byte of a sample.
  translator->buf_size = samples_in(translator, VOXMEND_MAX_PACKET_MS);
  translator->desc_size = sizeof(encoding) + translator->buffer_samples * sizeof(int16_t);
}
