#include "codecs.h"

#include <sys/param.h>

#include "leg.h"

const codec_description CODECS[CODEC_COUNT] = {
    {"G722", VOXMEND_CODEC_G722},
    {"PCMU", VOXMEND_CODEC_PCMU},
    {"PCMA", VOXMEND_CODEC_PCMA},
    {"iLBC", VOXMEND_CODEC_ILBC},
};

/** The RTP clock of all four, whatever their sample rate (RFC 3551). */
enum { CLOCK_HZ = 8000, TICKS_PER_MS = CLOCK_HZ / 1000 };

/** FreeSWITCH opens every codec for both directions and mostly uses one, so each half is made at its first use. */
typedef struct {
  voxmend_stream *stream;
  voxmend_encoder *encoder;
} codec_state;

static switch_status_t init(switch_codec_t *codec, switch_codec_flag_t flags, const switch_codec_settings_t *settings) {
  const voxmend_config config = config_of(codec->implementation);
  codec->private_info = switch_core_alloc(codec->memory_pool, sizeof(codec_state));
  if (config.codec == VOXMEND_CODEC_ILBC) codec->fmtp_out = codec->implementation->fmtp;
  if (codec->session) attach_leg(codec->session);
  return SWITCH_STATUS_SUCCESS;
}

static switch_status_t destroy(switch_codec_t *codec) {
  codec_state *state = codec->private_info;
  voxmend_stream_destroy(state->stream);
  voxmend_encoder_destroy(state->encoder);
  *state = (codec_state){0};
  return SWITCH_STATUS_SUCCESS;
}

static switch_status_t encode(switch_codec_t *codec, switch_codec_t *other_codec, void *pcm, uint32_t pcm_bytes,
                              uint32_t pcm_rate, void *payload, uint32_t *payload_bytes, uint32_t *payload_rate,
                              unsigned int *flags) {
  codec_state *state = codec->private_info;
  if (!state->encoder) {
    const voxmend_config config = config_of(codec->implementation);
    if (voxmend_encoder_create(&config, &state->encoder) < 0) return SWITCH_STATUS_MEMERR;
  }
  const int bytes = voxmend_encode_frame(state->encoder, pcm, pcm_bytes / sizeof(int16_t), payload, *payload_bytes);
  if (bytes < 0) return SWITCH_STATUS_FALSE;
  *payload_bytes = bytes;
  return SWITCH_STATUS_SUCCESS;
}

/** As FreeSWITCH's own decoders do, it keeps its state over a change of SSRC, which may come from the same encoder. */
static int play(voxmend_stream *stream, voxmend_turn turn, int16_t *pcm, size_t capacity) {
  turn.packet.ssrc = 0;
  return voxmend_stream_play(stream, &turn, pcm, capacity);
}

static switch_status_t decode(switch_codec_t *codec, switch_codec_t *other_codec, void *payload, uint32_t payload_bytes,
                              uint32_t payload_rate, void *pcm, uint32_t *pcm_bytes, uint32_t *pcm_rate,
                              unsigned int *flags) {
  codec_state *state = codec->private_info;
  if (!state->stream) {
    const voxmend_config config = config_of(codec->implementation);
    if (voxmend_stream_create(&config, &state->stream) < 0) return SWITCH_STATUS_MEMERR;
  }
  const size_t capacity = *pcm_bytes / sizeof(int16_t);
  const voxmend_turn as_given = {.packet = {payload, payload_bytes}};
  const voxmend_turn *turn = turn_to_decode(codec, other_codec, &as_given);
  const int samples = turn ? play(state->stream, *turn, pcm, capacity) : 0;
  // An error would be logged for each packet, and would end a bridge. Silence keeps the call and its time.
  if (samples > 0) {
    *pcm_bytes = samples * sizeof(int16_t);
  } else {
    *pcm_bytes = MIN(*pcm_bytes, codec->implementation->decoded_bytes_per_packet);
    memset(pcm, 0, *pcm_bytes);
  }
  return SWITCH_STATUS_SUCCESS;
}

int codec_index_of(const switch_codec_implementation_t *implementation) {
  if (!implementation || implementation->decode != decode) return -1;
  int index = 0;
  while (strcmp(CODECS[index].name, implementation->iananame)) index++;
  return index;
}

voxmend_config config_of(const switch_codec_implementation_t *implementation) {
  voxmend_config config = voxmend_default_config(CODECS[codec_index_of(implementation)].codec);
  config.frame_ms = implementation->microseconds_per_packet / 1000;
  // As in mod_ilbc. The enhancer would add delay.
  config.enhancer = 0;
  return config;
}

/* ---- Registering ---- */

typedef struct {
  switch_payload_t payload_type;
  int packet_ms, packet_bytes, bits_per_second;
  char *fmtp;
} packing;

static void add_packing(switch_memory_pool_t *pool, switch_codec_interface_t *interface, const codec_description *codec,
                        packing packet) {
  const int rate = voxmend_sample_rate(codec->codec);
  switch_core_codec_add_implementation(
      pool, interface, SWITCH_CODEC_TYPE_AUDIO, packet.payload_type, codec->name, packet.fmtp, CLOCK_HZ, rate,
      packet.bits_per_second, 1000 * packet.packet_ms, TICKS_PER_MS * packet.packet_ms,
      rate / 1000 * packet.packet_ms * sizeof(int16_t), packet.packet_bytes, 1, 1, init, encode, decode, destroy);
}

/** Our interface hides the core's, which also has G.711 at other rates. Those go on using the core's functions. */
static void keep_other_rates(switch_memory_pool_t *pool, switch_codec_interface_t *interface, const char *name) {
  switch_codec_interface_t *core = switch_loadable_module_get_codec_interface(name, "CORE_PCM_MODULE");
  if (!core) return;
  for (const switch_codec_implementation_t *each = core->implementations; each; each = each->next) {
    if (each->samples_per_second == CLOCK_HZ && each->number_of_channels == 1) continue;
    switch_codec_implementation_t *copy = switch_core_alloc(pool, sizeof *copy);
    *copy = *each;
    copy->next = interface->implementations;
    interface->implementations = copy;
  }
  UNPROTECT_INTERFACE(core);
}

/** RFC 3952, section 5: the mode is 30 ms unless it is said to be 20. */
static switch_status_t parse_ilbc_fmtp(const char *fmtp, switch_codec_fmtp_t *parsed) {
  if (!parsed) return SWITCH_STATUS_FALSE;
  *parsed = (switch_codec_fmtp_t){.microseconds_per_packet = fmtp && strstr(fmtp, "mode=20") ? 20000 : 30000};
  return SWITCH_STATUS_SUCCESS;
}

/** The payload types and packet lengths are those that FreeSWITCH's own codecs have, so no SDP changes. */
static void add_packings(switch_memory_pool_t *pool, switch_codec_interface_t *interface,
                         const codec_description *codec) {
  if (codec->codec == VOXMEND_CODEC_ILBC) {
    interface->parse_fmtp = parse_ilbc_fmtp;
    add_packing(pool, interface, codec, (packing){98, 20, 38, 15200, "mode=20"});
    add_packing(pool, interface, codec, (packing){97, 30, 50, 13330, "mode=30"});
    return;
  }
  const switch_bool_t is_g722 = codec->codec == VOXMEND_CODEC_G722;
  const switch_payload_t payload_type = is_g722 ? 9 : codec->codec == VOXMEND_CODEC_PCMA ? 8 : 0;
  if (!is_g722) keep_other_rates(pool, interface, codec->name);
  for (int ms = is_g722 ? 60 : 120; ms > 0; ms -= 10) {
    add_packing(pool, interface, codec, (packing){payload_type, ms, TICKS_PER_MS * ms, 64000, NULL});
  }
}

int add_codecs(switch_loadable_module_interface_t **module_interface, switch_memory_pool_t *pool) {
  for (const codec_description *codec = CODECS; codec < CODECS + CODEC_COUNT; codec++) {
    // This loads the codec's model, so that no call has to wait for it.
    const voxmend_config config = voxmend_default_config(codec->codec);
    voxmend_decoder *decoder;
    const int status = voxmend_decoder_create(&config, &decoder);
    if (status < 0) return status;
    voxmend_decoder_destroy(decoder);

    switch_codec_interface_t *interface;
    SWITCH_ADD_CODEC(interface, switch_core_sprintf(pool, "%s (voxmend)", codec->name));
    add_packings(pool, interface, codec);
  }
  return VOXMEND_OK;
}
