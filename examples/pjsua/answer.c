// A pjsua application that answers one call and records it, with its losses concealed.
//
//   cc answer.c -o answer $(pkg-config --static --cflags --libs voxmend-pjmedia)
//   ./answer call.wav [ADDRESS]
//
// It takes the call on port 5060 of ADDRESS, which is 127.0.0.1 unless you give another.
#include <pjsua-lib/pjsua.h>
#include <stdatomic.h>
#include <voxmend_pjmedia.h>

static pjsua_recorder_id recorder;
static atomic_bool has_ended;

static void on_incoming_call(pjsua_acc_id account, pjsua_call_id call, pjsip_rx_data *request) {
  pjsua_call_answer(call, PJSIP_SC_OK, NULL, NULL);
}

static void on_call_media_state(pjsua_call_id call) {
  const pjsua_conf_port_id port = pjsua_call_get_conf_port(call);
  if (port != PJSUA_INVALID_ID) pjsua_conf_connect(port, pjsua_recorder_get_conf_port(recorder));
}

static void on_call_state(pjsua_call_id call, pjsip_event *event) {
  pjsua_call_info info;
  if (pjsua_call_get_info(call, &info) == PJ_SUCCESS && info.state == PJSIP_INV_STATE_DISCONNECTED) has_ended = 1;
}

static void check(const char *what, pj_status_t status) {
  if (status == PJ_SUCCESS) return;
  pjsua_perror("answer", what, status);
  exit(1);
}

static void start_library(void) {
  check("Cannot create pjsua", pjsua_create());
  pjsua_config config;
  pjsua_config_default(&config);
  config.max_calls = 1;
  config.cb.on_incoming_call = on_incoming_call;
  config.cb.on_call_media_state = on_call_media_state;
  config.cb.on_call_state = on_call_state;
  pjsua_logging_config logging;
  pjsua_logging_config_default(&logging);
  logging.console_level = 2;
  check("Cannot start pjsua", pjsua_init(&config, &logging, NULL));

  // This is the one line that voxmend needs.
  check("Cannot start voxmend", voxmend_pjmedia_init(pjsua_get_pjmedia_endpt()));
}

static void listen_on(char *address) {
  pjsua_transport_config sip;
  pjsua_transport_config_default(&sip);
  sip.bound_addr = pj_str(address);
  sip.port = 5060;
  pjsua_transport_id transport;
  check("Cannot listen", pjsua_transport_create(PJSIP_TRANSPORT_UDP, &sip, &transport));
  pjsua_acc_config account;
  pjsua_acc_config_default(&account);
  account.id = pj_str("sip:answer@localhost");
  account.rtp_cfg.bound_addr = sip.bound_addr;
  check("Cannot add an account", pjsua_acc_add(&account, PJ_TRUE, NULL));
}

int main(int argc, char **argv) {
  if (argc < 2 || argc > 3) {
    fprintf(stderr, "Usage: %s FILE.wav [ADDRESS]\n", argv[0]);
    return 2;
  }
  pj_log_set_level(2);
  start_library();
  const pj_str_t file = pj_str(argv[1]);
  check("Cannot record", pjsua_recorder_create(&file, 0, NULL, 0, 0, &recorder));
  check("Cannot do without a sound device", pjsua_set_null_snd_dev());
  listen_on(argc > 2 ? argv[2] : "127.0.0.1");
  check("Cannot start", pjsua_start());
  while (!has_ended) pj_thread_sleep(100);
  // The conference bridge closes the file at its next tick.
  check("Cannot end the recording", pjsua_recorder_destroy(recorder));
  pj_thread_sleep(100);

  const voxmend_pjmedia_totals totals = voxmend_pjmedia_get_totals();
  printf("Decoded %llu ms, and concealed %llu ms.\n", (unsigned long long)totals.decoded_ms,
         (unsigned long long)totals.concealed_ms);
  return pjsua_destroy() != PJ_SUCCESS;
}
