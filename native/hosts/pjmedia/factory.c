// The codec factory, which takes its place ahead of pjmedia's own.
#include <pjmedia-codec/types.h>

#include "codec.h"
#include "receiver.h"
#include "voxmend_pjmedia.h"

typedef struct {
  char *name;
  unsigned payload_type;
  voxmend_codec kind;
} offer;

static const offer OFFERS[] = {
    {"G722", PJMEDIA_RTP_PT_G722, VOXMEND_CODEC_G722},
    {"PCMU", PJMEDIA_RTP_PT_PCMU, VOXMEND_CODEC_PCMU},
    {"PCMA", PJMEDIA_RTP_PT_PCMA, VOXMEND_CODEC_PCMA},
    {"iLBC", PJMEDIA_RTP_PT_ILBC, VOXMEND_CODEC_ILBC},
};
enum { OFFER_COUNT = PJ_ARRAY_SIZE(OFFERS) };

/** pjmedia destroys a factory without saying which, so there can be only one. */
static struct {
  pjmedia_codec_factory base;
  pjmedia_endpt *endpoint;
  /** Whether the endpoint lacked the codec, so that it is ours to list and to give settings to. */
  bool is_added[OFFER_COUNT];
} factory;

static pjmedia_codec_info info_of(const offer *codec) {
  return (pjmedia_codec_info){PJMEDIA_TYPE_AUDIO, codec->payload_type, pj_str(codec->name),
                              voxmend_sample_rate(codec->kind), 1};
}

static const offer *offer_for(const pjmedia_codec_info *info) {
  if (info->type != PJMEDIA_TYPE_AUDIO || info->channel_cnt > 1) return NULL;
  for (const offer *codec = OFFERS; codec < OFFERS + OFFER_COUNT; codec++) {
    const bool has_rate = info->clock_rate == (unsigned)voxmend_sample_rate(codec->kind);
    if (has_rate && !pj_stricmp2(&info->encoding_name, codec->name)) return codec;
  }
  return NULL;
}

static pj_status_t test_alloc(pjmedia_codec_factory *base, const pjmedia_codec_info *info) {
  return offer_for(info) ? PJ_SUCCESS : PJMEDIA_CODEC_EUNSUP;
}

/** Where we refuse, the manager asks the factory that had the codec, so the application's settings hold. */
static pj_status_t default_attr(pjmedia_codec_factory *base, const pjmedia_codec_info *info,
                                pjmedia_codec_param *param) {
  const offer *codec = offer_for(info);
  if (!codec || !factory.is_added[codec - OFFERS]) return PJMEDIA_CODEC_EUNSUP;
  *param = (pjmedia_codec_param){
      .info = {.clock_rate = info->clock_rate,
               .channel_cnt = 1,
               .avg_bps = 64000,
               .max_bps = 64000,
               .frm_ptime = 10,
               .pcm_bits_per_sample = 16,
               .pt = codec->payload_type},
      .setting = {.frm_per_pkt = 2, .vad = 1, .plc = 1, .penh = 1},
  };
  if (codec->kind == VOXMEND_CODEC_ILBC) {
    param->info.avg_bps = 13333;
    param->info.max_bps = 15200;
    param->info.frm_ptime = 30;
    param->setting.frm_per_pkt = 1;
    param->setting.dec_fmtp = (pjmedia_codec_fmtp){1, {{pj_str("mode"), pj_str("30")}}};
  }
  return PJ_SUCCESS;
}

/** A codec that two factories listed would be twice in every SDP. */
static pj_status_t enum_info(pjmedia_codec_factory *base, unsigned *count, pjmedia_codec_info infos[]) {
  unsigned listed = 0;
  for (int i = 0; i < OFFER_COUNT && listed < *count; i++) {
    if (factory.is_added[i]) infos[listed++] = info_of(&OFFERS[i]);
  }
  *count = listed;
  return PJ_SUCCESS;
}

static pj_status_t alloc_codec(pjmedia_codec_factory *base, const pjmedia_codec_info *info, pjmedia_codec **codec) {
  const offer *found = offer_for(info);
  if (!found) return PJMEDIA_CODEC_EUNSUP;
  *codec = voxmend_pjmedia_create_codec(factory.endpoint, base, found->kind);
  return *codec ? PJ_SUCCESS : PJ_ENOMEM;
}

static pj_status_t dealloc_codec(pjmedia_codec_factory *base, pjmedia_codec *codec) {
  voxmend_pjmedia_destroy_codec(codec);
  return PJ_SUCCESS;
}

static pj_status_t destroy(void) {
  pjmedia_codec_mgr *manager = pjmedia_endpt_get_codec_mgr(factory.endpoint);
  factory.endpoint = NULL;
  return pjmedia_codec_mgr_unregister_factory(manager, &factory.base);
}

static pjmedia_codec_factory_op operations = {test_alloc, default_attr, enum_info, alloc_codec, dealloc_codec, destroy};

/** Loads the models, so that no stream has to wait for one. */
static pj_status_t prepare_library(void) {
  for (int i = 0; i < OFFER_COUNT; i++) {
    const voxmend_config config = voxmend_default_config(OFFERS[i].kind);
    voxmend_decoder *decoder;
    const int status = voxmend_decoder_create(&config, &decoder);
    if (status < 0) {
      PJ_LOG(1, ("voxmend", "voxmend cannot run: %s", voxmend_strerror(status)));
      return PJ_ENOTSUP;
    }
    voxmend_decoder_destroy(decoder);
  }
  return PJ_SUCCESS;
}

static pj_str_t id_of(const offer *codec, pjmedia_codec_id id) {
  const pjmedia_codec_info info = info_of(codec);
  return pj_str(pjmedia_codec_info_to_id(&info, id, sizeof(pjmedia_codec_id)));
}

static bool is_listed(const pjmedia_codec_mgr *manager, const offer *codec) {
  for (unsigned i = 0; i < manager->codec_cnt; i++) {
    if (offer_for(&manager->codec_desc[i].info) == codec) return true;
  }
  return false;
}

/** The manager's lock is held, and may be taken again. */
static pj_status_t register_first(pjmedia_codec_mgr *manager) {
  for (int i = 0; i < OFFER_COUNT; i++) factory.is_added[i] = !is_listed(manager, &OFFERS[i]);
  factory.base.op = &operations;
  const pj_status_t status = pjmedia_codec_mgr_register_factory(manager, &factory.base);
  if (status != PJ_SUCCESS) return status;
  // The first factory that has a codec makes it, and the manager has no call to change their order.
  pj_list_erase(&factory.base);
  pj_list_push_front(&manager->factory_list, &factory.base);
  for (int i = 0; i < OFFER_COUNT; i++) {
    pjmedia_codec_id buffer;
    const pj_str_t id = id_of(&OFFERS[i], buffer);
    if (factory.is_added[i]) pjmedia_codec_mgr_set_codec_priority(manager, &id, PJMEDIA_CODEC_PRIO_DISABLED);
  }
  return PJ_SUCCESS;
}

pj_status_t voxmend_pjmedia_init(pjmedia_endpt *endpoint) {
  if (!endpoint) return PJ_EINVAL;
  if (factory.endpoint) return factory.endpoint == endpoint ? PJ_SUCCESS : PJ_EEXISTS;
  pj_status_t status = prepare_library();
  if (status != PJ_SUCCESS) return status;
  pjmedia_codec_mgr *manager = pjmedia_endpt_get_codec_mgr(endpoint);
  pj_mutex_lock(manager->mutex);
  status = register_first(manager);
  if (status == PJ_SUCCESS) factory.endpoint = endpoint;
  pj_mutex_unlock(manager->mutex);
  return status;
}

voxmend_pjmedia_totals voxmend_pjmedia_get_totals(void) {
  const running_totals *now = &voxmend_pjmedia_running_totals;
  return (voxmend_pjmedia_totals){now->decoded_ms, now->concealed_ms, now->gaps_with_next, now->bad_packets};
}
