#include "channels.h"

#include <asterisk/module.h>
#include <asterisk/pbx.h>
#include <asterisk/stasis.h>
#include <asterisk/stasis_channels.h>
#include <inttypes.h>

#include "hook.h"

#define APPLICATION "Voxmend"

/** These drivers' frames have RTP's numbers, and they read nothing when our timer wakes their channel. */
static int is_rtp_driver(const char *type) {
  return !strcmp(type, "PJSIP") || !strcmp(type, "SIP") || !strcmp(type, "UnicastRTP");
}

static void hook_channel(struct ast_channel *channel) {
  ast_channel_lock(channel);
  // A channel that is being hung up has had its hooks taken away, and nothing would free another.
  const int is_ending = ast_test_flag(ast_channel_flags(channel), AST_FLAG_ZOMBIE);
  if (!is_ending && is_rtp_driver(ast_channel_tech(channel)->type)) attach_hook(channel);
  ast_channel_unlock(channel);
}

/** Asterisk publishes a snapshot when a channel is made, at each step of its dialplan, and when it changes state. */
static void see_snapshot(void *data, struct stasis_subscription *subscription, struct stasis_message *message) {
  if (stasis_message_type(message) != ast_channel_snapshot_type()) return;
#ifdef HAS_SNAPSHOT_UPDATES
  const struct ast_channel_snapshot_update *update = stasis_message_data(message);
  const struct ast_channel_snapshot *snapshot = update->new_snapshot;
  const char *type = snapshot->base->type, *name = snapshot->base->name, *application = snapshot->dialplan->appl;
#else
  const struct ast_channel_snapshot *snapshot = stasis_message_data(message);
  const char *type = snapshot->type, *name = snapshot->name, *application = snapshot->appl;
#endif
  // While chan_pjsip sets a channel up, it adds a datastore without taking the lock, and ours could be lost.
  const int is_set_up = !ast_strlen_zero(application) || snapshot->state == AST_STATE_UP;
  struct ast_channel *channel = is_set_up && is_rtp_driver(type) ? ast_channel_get_by_name(name) : NULL;
  if (!channel) return;
  hook_channel(channel);
  ast_channel_unref(channel);
}

/** It never fails, since that would end the call. */
static int run_application(struct ast_channel *channel, const char *arguments) {
  hook_channel(channel);
  return 0;
}

static int read_figure(struct ast_channel *channel, const char *function, char *name, char *text, size_t room) {
  if (!channel) return -1;
  ast_channel_lock(channel);
  const call_figures figures = figures_of(channel);
  ast_channel_unlock(channel);
  const struct {
    const char *name;
    uint64_t value;
  } rows[] = {
      {"received", figures.received_packets}, {"lost", figures.lost_packets},          {"late", figures.late_packets},
      {"concealed", figures.concealed_ms},    {"longest_gap", figures.longest_gap_ms}, {"delay", figures.delay_ms},
  };
  name = ast_strip(name);
  *text = '\0';
  for (size_t i = 0; i < ARRAY_LEN(rows); i++) {
    if (!strcasecmp(name, rows[i].name)) return ast_build_string(&text, &room, "%" PRIu64, rows[i].value);
    if (!*name) ast_build_string(&text, &room, "%s%s=%" PRIu64, i ? ";" : "", rows[i].name, rows[i].value);
  }
  if (!*name) return 0;
  ast_log(LOG_WARNING, "%s() has no figure '%s'. It has received, lost, late, concealed, longest_gap and delay\n",
          function, name);
  return -1;
}

static struct ast_custom_function function = {
    .name = "VOXMEND",
    .synopsis = "Figures of the loss and concealment in the audio that this channel has received",
    .syntax = "VOXMEND([figure])",
    .desc =
        "received, lost and late are numbers of packets. concealed, longest_gap and delay\n"
        "are in milliseconds. With no argument it gives them all, as name=value;name=value.\n",
    .read = read_figure,
};

static struct stasis_subscription *subscription;

int watch_channels(void) {
  subscription = stasis_subscribe(ast_channel_topic_all(), see_snapshot, NULL);
  if (!subscription) return -1;
  stasis_subscription_accept_message_type(subscription, ast_channel_snapshot_type());
  stasis_subscription_set_filter(subscription, STASIS_SUBSCRIPTION_FILTER_SELECTIVE);
  return ast_custom_function_register(&function) ||
         ast_register_application(APPLICATION, run_application, "Conceal this channel's losses",
                                  "  " APPLICATION
                                  "(): Attaches voxmend to the channel at once. It attaches itself\n"
                                  "within moments anyway, so this matters only just before Set(JITTERBUFFER(...)).\n");
}

void stop_watching_channels(void) {
  subscription = stasis_unsubscribe_and_join(subscription);
  ast_custom_function_unregister(&function);
  ast_unregister_application(APPLICATION);
}
