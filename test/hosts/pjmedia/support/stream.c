// A real pjmedia_stream on simulated time, with a transport that has no socket. streams.js is the other end.
//
// Arguments: stock or voxmend, a codec, its packet's length in ms, and 0 or 1 each for VAD and PLC, and the jitter
// buffer's prefetch in ms. A message in either direction is a kind and a length, of 32 bits each, and then its bytes.
#include <pjmedia-codec.h>
#include <pjmedia.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <voxmend_pjmedia.h>

enum { PACKET, AUDIO, TOTALS, CODEC, LOG };

#define MUST(call) ((call) == PJ_SUCCESS ? (void)0 : (fprintf(stderr, "%s failed\n", #call), exit(1)))

static void write_message(uint32_t kind, const void *bytes, uint32_t length) {
  fwrite((uint32_t[]){kind, length}, 4, 2, stdout);
  fwrite(bytes, 1, length, stdout);
}

static void write_log(int level, const char *text, int length) { write_message(LOG, text, length); }

static pjmedia_transport_attach_param attached;

static pj_status_t attach(pjmedia_transport *transport, pjmedia_transport_attach_param *param) {
  attached = *param;
  return PJ_SUCCESS;
}
static void detach(pjmedia_transport *transport, void *stream) {}
static pj_status_t get_info(pjmedia_transport *transport, pjmedia_transport_info *info) { return PJ_SUCCESS; }
static pj_status_t send_rtcp(pjmedia_transport *transport, const void *packet, pj_size_t bytes) { return PJ_SUCCESS; }
static pj_status_t send_rtp(pjmedia_transport *transport, const void *packet, pj_size_t bytes) {
  write_message(PACKET, packet, bytes);
  return PJ_SUCCESS;
}

static void list_codecs(pjmedia_codec_mgr *manager) {
  for (unsigned i = 0; i < manager->codec_cnt; i++) {
    const struct pjmedia_codec_desc *codec = &manager->codec_desc[i];
    char line[80];
    write_message(CODEC, line, snprintf(line, sizeof line, "%s %d", codec->id, codec->prio));
  }
}

static pjmedia_stream *open_stream(pjmedia_endpt *endpoint, char **argv) {
  pjmedia_codec_mgr *manager = pjmedia_endpt_get_codec_mgr(endpoint);
  const pj_str_t id = pj_str(argv[2]);
  const pjmedia_codec_info *codec;
  MUST(pjmedia_codec_mgr_set_codec_priority(manager, &id, PJMEDIA_CODEC_PRIO_HIGHEST));
  MUST(pjmedia_codec_mgr_find_codecs_by_id(manager, &id, &(unsigned){1}, &codec, NULL));
  pjmedia_codec_param param;
  MUST(pjmedia_codec_mgr_get_default_param(manager, codec, &param));
  if (param.setting.dec_fmtp.cnt) {
    param.setting.dec_fmtp.param[0].val = pj_str(argv[3]);
    param.setting.enc_fmtp = param.setting.dec_fmtp;
  } else {
    param.setting.frm_per_pkt = atoi(argv[3]) / param.info.frm_ptime;
  }
  param.setting.vad = atoi(argv[4]);
  param.setting.plc = atoi(argv[5]);

  const unsigned type = codec->pt < 96 ? codec->pt : 97;
  pjmedia_stream_info info = {.type = PJMEDIA_TYPE_AUDIO,
                              .proto = PJMEDIA_TP_PROTO_RTP_AVP,
                              .dir = PJMEDIA_DIR_ENCODING_DECODING,
                              .fmt = *codec,
                              .param = &param,
                              .tx_pt = type,
                              .rx_pt = type,
                              .tx_event_pt = 101,
                              .rx_event_pt = 101,
                              .jb_init = atoi(argv[6]),
                              .jb_min_pre = atoi(argv[6]),
                              .jb_max_pre = -1,
                              .jb_max = -1,
                              .jb_discard_algo = PJMEDIA_JB_DISCARD_PROGRESSIVE};
  pj_sockaddr_init(pj_AF_INET(), &info.rem_addr, &(pj_str_t){"127.0.0.1", 9}, 4000);
  static pjmedia_transport_op operations = {
      .get_info = get_info, .attach2 = attach, .detach = detach, .send_rtp = send_rtp, .send_rtcp = send_rtcp};
  static pjmedia_transport transport = {.op = &operations};
  pjmedia_stream *stream;
  MUST(pjmedia_stream_create(endpoint, NULL, &info, &transport, NULL, &stream));
  MUST(pjmedia_stream_start(stream));
  return stream;
}

/** A packet is received. Audio is sent, and a message of audio without any asks for a frame. */
static void obey(pjmedia_port *port) {
  static int16_t bytes[4096];
  pj_timestamp sent = {0};
  for (uint32_t head[2]; fread(head, 4, 2, stdin) == 2 && fread(bytes, 1, head[1], stdin) == head[1];) {
    pjmedia_frame frame = {PJMEDIA_FRAME_TYPE_AUDIO, bytes, 2 * PJMEDIA_PIA_SPF(&port->info), sent};
    if (head[0] == PACKET) {
      attached.rtp_cb2(&(pjmedia_tp_cb_param){attached.user_data, bytes, head[1], &attached.rem_addr});
    } else if (head[1]) {
      MUST(pjmedia_port_put_frame(port, &frame));
      sent.u64 += PJMEDIA_PIA_SPF(&port->info);
    } else {
      memset(bytes, 0, frame.size);
      MUST(pjmedia_port_get_frame(port, &frame));
      write_message(AUDIO, bytes, 2 * PJMEDIA_PIA_SPF(&port->info));
    }
  }
}

int main(int argc, char **argv) {
  pj_log_set_level(3);
  pj_log_set_log_func(write_log);
  MUST(pj_init());
  pj_caching_pool pools;
  pj_caching_pool_init(&pools, NULL, 0);
  pj_pool_t *pool = pj_pool_create(&pools.factory, "test", 4096, 4096, NULL);
  MUST(pjmedia_event_mgr_create(pool, PJMEDIA_EVENT_MGR_NO_THREAD, NULL));

  // An application may restart its media, and the factory must go with the first endpoint.
  for (int is_last = 0; is_last < 2; is_last++) {
    pjmedia_endpt *endpoint;
    MUST(pjmedia_endpt_create2(&pools.factory, NULL, 0, &endpoint));
    MUST(pjmedia_codec_register_audio_codecs(endpoint, NULL));
    for (int again = 0; again < 2 && !strcmp(argv[1], "voxmend"); again++) MUST(voxmend_pjmedia_init(endpoint));
    if (is_last) list_codecs(pjmedia_endpt_get_codec_mgr(endpoint));
    pjmedia_stream *stream = open_stream(endpoint, argv);
    pjmedia_port *port;
    MUST(pjmedia_stream_get_port(stream, &port));
    if (is_last) obey(port);
    MUST(pjmedia_stream_destroy(stream));
    MUST(pjmedia_endpt_destroy2(endpoint));
  }
  const voxmend_pjmedia_totals totals = voxmend_pjmedia_get_totals();
  write_message(TOTALS, &totals, sizeof totals);
  pjmedia_event_mgr_destroy(NULL);
  pj_pool_release(pool);
  pj_caching_pool_destroy(&pools);
  pj_shutdown();
}
