// The decoders. A channel's hook has put the packets in order, and sent a frame without a payload for each piece of a
// gap. So one frame comes out for each that goes in, and none is longer than a packet.
#include "codecs.h"
#include "frames.h"
#include "settings.h"
#include "statistics.h"

/** See give_audio(). */
enum { NO_SEQUENCE_YET = 0x10000 };

typedef struct {
  int codec_index;
  voxmend_stream *stream;
  voxmend_stats counted;
  /** Where the latest frames were concealed, on the sender's clock. They are equal after a packet. */
  long concealed_from_ms, concealed_until_ms;
  /** How much has been concealed for packets that then came after all. */
  long added_ms;
} decoding;

static int open_decoder(struct ast_trans_pvt *pvt) {
  decoding *self = pvt->pvt;
  self->codec_index = codec_index(pvt->t->src_codec.name);
  const voxmend_config config = configured_decoder(self->codec_index);
  if (voxmend_stream_create(&config, &self->stream) < 0) return -1;
  count_decoders(self->codec_index, +1);
  return 0;
}

static void close_decoder(struct ast_trans_pvt *pvt) {
  decoding *self = pvt->pvt;
  voxmend_stream_destroy(self->stream);
  count_decoders(self->codec_index, -1);
}

/**
 * A bridge makes its RTP timestamps from the frames' times. A packet that is played after its place was concealed
 * would repeat a timestamp, so it and all later frames are moved on.
 */
static void place_in_time(struct ast_trans_pvt *pvt, const struct ast_frame *frame) {
  decoding *self = pvt->pvt;
  if (!ast_test_flag(frame, AST_FRFLAG_HAS_TIMING_INFO)) return;
  if (frame->ts >= self->concealed_from_ms && frame->ts < self->concealed_until_ms) {
    const long overlap_ms = self->concealed_until_ms - frame->ts;
    self->added_ms += overlap_ms;
    if (!ast_tvzero(pvt->nextout)) pvt->nextout = ast_tvadd(pvt->nextout, ast_samp2tv(overlap_ms, 1000));
  }
  pvt->f.ts += self->added_ms;
  self->concealed_until_ms = frame->ts + frame->samples * 1000L / pvt->t->src_codec.sample_rate;
  if (frame->datalen) self->concealed_from_ms = self->concealed_until_ms;
}

static int take_frame(struct ast_trans_pvt *pvt, struct ast_frame *frame) {
  decoding *self = pvt->pvt;
  // An empty RTP packet is no loss.
  const int is_empty = !frame->datalen && (frame->samples <= 0 || ast_test_flag(frame, AST_FRFLAG_HAS_SEQUENCE_NUMBER));
  if (is_empty || is_ignored(frame)) return 0;
  carried_turn carried;
  read_turn(frame, &carried);
  const int room = pvt->t->buf_size / sizeof(int16_t) - pvt->samples;
  const int samples = voxmend_stream_play(self->stream, &carried.turn, pvt->outbuf.i16 + pvt->samples, room);
  count_progress(self->codec_index, self->stream, &self->counted);
  if (samples <= 0) return samples < 0 ? -1 : 0;
  place_in_time(pvt, frame);
  pvt->samples += samples;
  pvt->datalen += samples * sizeof(int16_t);
  return 0;
}

static struct ast_frame *give_audio(struct ast_trans_pvt *pvt) {
  // Debian's ast_translate makes empty frames for a jump in `seqno`, and drops all that follows a step back. A constant
  // number hides our frames from that in later paths.
  pvt->f.seqno = 0;
  struct ast_frame *audio = ast_trans_frameout(pvt, 0, 0);
  // In this path it compares with the number that is left here, unless that says that no frame has come yet.
  pvt->f.seqno = NO_SEQUENCE_YET;
  return audio;
}

void define_decoder(struct ast_translator *translator, const codec *codec) {
  describe_translator(translator, codec, 1);
  translator->newpvt = open_decoder;
  translator->destroy = close_decoder;
  translator->framein = take_frame;
  translator->frameout = give_audio;
  translator->native_plc = 1;
  translator->desc_size = sizeof(decoding);
  // With no `buffer_samples`, Asterisk leaves a frame that is too long to us, and does not log each one.
  translator->buf_size = codec->sample_rate * VOXMEND_MAX_PACKET_MS / 1000 * sizeof(int16_t);
  // Just under the stock decoders, so that Asterisk's choice among formats stays as it was. For G.722 that includes its
  // decoder to 8 kHz, which ours and the resampler must undercut together.
  translator->table_cost = codec->id == VOXMEND_CODEC_G722
                               ? AST_TRANS_COST_LY_LL_DOWNSAMP - AST_TRANS_COST_LL_LL_DOWNSAMP - 1
                               : AST_TRANS_COST_LY_LL_ORIGSAMP - 1;
}
