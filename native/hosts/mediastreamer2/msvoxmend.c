// Decoders of G.722 and G.711 for mediastreamer2, which take the place of its own since they are registered later.
//
// Nothing announces a loss. On each tick, a decoder conceals if its last audio has run out, and looks into the jitter
// buffer through the payload picker for `next`.
#define BCTBX_LOG_DOMAIN "voxmend"

#include <inttypes.h>
#include <mediastreamer2/mscodecutils.h>
#include <mediastreamer2/msfactory.h>
#include <mediastreamer2/msfilter.h>
#include <mediastreamer2/msticker.h>
#include <ortp/rtp.h>
#include <voxmend.h>

/**
 * The jitter buffer drops packets to cut its delay, and filling their places would put that delay back. It also shifts
 * the timestamps of the packets that it has released, so they say nothing of those that it still has.
 */
enum { PACKET_FLAGS = VOXMEND_PACKET_HAS_SEQUENCE | VOXMEND_PACKET_SKIPS_GAP };

/** How many numbers ahead `next` is looked for, and how many packets in a row are taken from there. */
enum { MOST_PICKED_STEP = 50, MOST_PICKED_PACKETS = 8 };

typedef struct {
  /** NULL if there was no memory for it, which a filter cannot report. */
  voxmend_stream *stream;
  int sample_rate;
  MSRtpPayloadPickerContext picker;
  /** When the audio so far runs out, on the ticker's clock, in samples. 0 before the first packet. */
  uint64_t audio_end;
  uint16_t sequence;
  /** Since the packet of that number. */
  unsigned concealed_packets;
  /** The number of the latest packet that was seen in the jitter buffer, and so came in time, or -1. */
  int32_t seen_sequence;
  int16_t pcm[VOXMEND_MAX_SAMPLES];
} decoder;

static void init(MSFilter *filter, voxmend_codec codec) {
  decoder *self = filter->data = ms_new0(decoder, 1);
  const voxmend_config config = voxmend_default_config(codec);
  const int status = voxmend_stream_create(&config, &self->stream);
  if (status < 0) ms_error("%s: %s", filter->desc->name, voxmend_strerror(status));
  self->seen_sequence = -1;
  self->sample_rate = voxmend_sample_rate(codec);
}

static void init_g722(MSFilter *filter) { init(filter, VOXMEND_CODEC_G722); }
static void init_pcmu(MSFilter *filter) { init(filter, VOXMEND_CODEC_PCMU); }
static void init_pcma(MSFilter *filter) { init(filter, VOXMEND_CODEC_PCMA); }

/** A graph may be attached again, to another ticker. */
static void preprocess(MSFilter *filter) { ((decoder *)filter->data)->audio_end = 0; }

static void uninit(MSFilter *filter) {
  decoder *self = filter->data;
  voxmend_stats stats;
  if (self->stream && voxmend_stream_stats(self->stream, &stats) == VOXMEND_OK) {
    ms_message("%s: %" PRIu64 " packets decoded, %" PRIu64 " concealed, %" PRIu64 " late, %" PRIu64 " bad; %" PRIu64
               " gaps with next",
               filter->desc->name, stats.decoded_packets, stats.concealed_packets, stats.dropped_packets,
               stats.bad_packets, stats.gaps_with_next);
  }
  voxmend_stream_destroy(self->stream);
  ms_free(self);
}

static uint64_t samples_in(const decoder *self, uint64_t ms) { return ms * (self->sample_rate / 1000); }

/** Sends on what the library has written, which is a packet's audio, or concealment if `source` is NULL. */
static void put(MSFilter *filter, int samples, const mblk_t *source) {
  decoder *self = filter->data;
  if (samples <= 0) return;
  const size_t bytes = samples * sizeof *self->pcm;
  mblk_t *output = allocb(bytes, 0);
  if (source) mblk_meta_copy(source, output);
  mblk_set_plc_flag(output, !source);
  memcpy(output->b_wptr, self->pcm, bytes);
  output->b_wptr += bytes;
  ms_queue_put(filter->outputs[0], output);

  // The jitter buffer's clock wavers by a tick, so the audio may be that far ahead. A whole packet would hide a loss.
  const uint64_t now = samples_in(self, filter->ticker->time), tick = samples_in(self, filter->ticker->interval);
  const uint64_t latest_start = now + ((uint64_t)samples > tick ? tick : 0);
  self->audio_end = (self->audio_end ? MIN(self->audio_end, latest_start) : now) + samples;
}

static void decode(MSFilter *filter, mblk_t *input) {
  decoder *self = filter->data;
  if (input->b_cont) msgpullup(input, (size_t)-1);
  voxmend_packet packet = {
      .payload = input->b_rptr, .bytes = input->b_wptr - input->b_rptr, .sequence = mblk_get_cseq(input)};
  // Only a graph that receives RTP has a picker, and only its packets are sure to have numbers.
  if (self->picker.picker) packet.flags = PACKET_FLAGS;
  if (packet.sequence == self->seen_sequence) packet.flags |= VOXMEND_PACKET_IS_DUE;
  const int samples = voxmend_stream_push(self->stream, &packet, self->pcm, VOXMEND_MAX_SAMPLES);
  put(filter, samples, input);

  const uint16_t step = packet.sequence - self->sequence;
  self->concealed_packets = samples == 0 && step < self->concealed_packets ? self->concealed_packets - step : 0;
  self->sequence = packet.sequence;
}

/** Finds the first run of packets in the jitter buffer. Returns how many it has. */
static size_t pick_next(decoder *self, voxmend_packet run[MOST_PICKED_PACKETS]) {
  size_t count = 0;
  for (unsigned step = 1; self->picker.picker && step <= MOST_PICKED_STEP && count < MOST_PICKED_PACKETS; step++) {
    const uint16_t sequence = self->sequence + step;
    mblk_t *found = self->picker.picker(&self->picker, sequence);
    unsigned char *payload;
    const int bytes = found ? rtp_get_payload(found, &payload) : 0;
    if (bytes > 0) run[count++] = (voxmend_packet){payload, bytes, PACKET_FLAGS, .sequence = sequence};
    else if (count > 0) break;
  }
  return count;
}

static int conceal(MSFilter *filter) {
  decoder *self = filter->data;
  voxmend_packet run[MOST_PICKED_PACKETS];
  const size_t count = pick_next(self, run);
  if (count > 0) self->seen_sequence = run[0].sequence;
  // With nothing left missing before it, a packet is only being kept back, and may come at any tick.
  const bool_t is_kept_back = count > 0 && (uint16_t)(run[0].sequence - self->sequence) <= self->concealed_packets + 1;
  if (!is_kept_back) self->concealed_packets++;
  const size_t samples = is_kept_back ? samples_in(self, filter->ticker->interval) : 0;
  return voxmend_stream_conceal(self->stream, samples, run, count, self->pcm, VOXMEND_MAX_SAMPLES);
}

static void process(MSFilter *filter) {
  decoder *self = filter->data;
  for (mblk_t *input; (input = ms_queue_get(filter->inputs[0])); freemsg(input)) {
    if (self->stream) decode(filter, input);
  }
  while (self->audio_end > 0 && self->audio_end <= samples_in(self, filter->ticker->time)) {
    const int samples = conceal(filter);
    if (samples <= 0) break;
    put(filter, samples, NULL);
  }
}

static int get_sample_rate(MSFilter *filter, void *result) {
  *(int *)result = ((decoder *)filter->data)->sample_rate;
  return 0;
}

static int answer_one(MSFilter *filter, void *result) {
  (void)filter;
  *(int *)result = 1;
  return 0;
}

static int set_picker(MSFilter *filter, void *picker) {
  ((decoder *)filter->data)->picker = *(MSRtpPayloadPickerContext *)picker;
  return 0;
}

static MSFilterMethod methods[] = {
    {MS_FILTER_GET_SAMPLE_RATE, get_sample_rate},
    {MS_FILTER_GET_NCHANNELS, answer_one},
    // Otherwise the stream would add its generic concealer.
    {MS_AUDIO_DECODER_HAVE_PLC, answer_one},
    {MS_AUDIO_DECODER_SET_RTP_PAYLOAD_PICKER, set_picker},
    {0, NULL},
};

#define DECODER(filter_name, format, init_codec)                                                                   \
  {                                                                                                                \
    .id = MS_FILTER_PLUGIN_ID, .name = filter_name, .text = "A decoder that conceals lost packets",                \
    .category = MS_FILTER_DECODER, .enc_fmt = format, .ninputs = 1, .noutputs = 1, .init = init_codec,             \
    .preprocess = preprocess, .process = process, .uninit = uninit, .methods = methods, .flags = MS_FILTER_IS_PUMP \
  }

static MSFilterDesc decoders[] = {
    DECODER("MSVoxmendG722Dec", "g722", init_g722),
    DECODER("MSVoxmendPcmuDec", "pcmu", init_pcmu),
    DECODER("MSVoxmendPcmaDec", "pcma", init_pcma),
};

void libmsvoxmend_init(MSFactory *factory) {
  // Where the library cannot run, the stock decoders stay.
  const voxmend_config config = voxmend_default_config(VOXMEND_CODEC_G722);
  voxmend_decoder *trial;
  const int status = voxmend_decoder_create(&config, &trial);
  voxmend_decoder_destroy(trial);
  if (status < 0) {
    ms_error("voxmend is not used: %s", voxmend_strerror(status));
    return;
  }
  for (size_t i = 0; i < sizeof decoders / sizeof *decoders; i++) ms_factory_register_filter(factory, &decoders[i]);
}
