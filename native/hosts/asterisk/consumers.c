// Asterisk locks a bridge before its channels. Here a channel is locked already, so other locks are only tried.
#include "consumers.h"

#include <asterisk/audiohook.h>
#include <asterisk/bridge.h>
#include <asterisk/bridge_channel.h>
#include <asterisk/bridge_technology.h>
#include <asterisk/module.h>

#include "codecs.h"

/** MixMonitor, ChanSpy and ARI's snoop channels all listen through audio hooks, which mix by the clock. */
static int is_listened_to(struct ast_channel *channel) { return ast_channel_audiohooks(channel) != NULL; }

/** Asterisk goes from one law of G.711 to the other by a table, without any decoder. */
static int starts_with_us(const struct ast_trans_pvt *path) { return path && path->t->module == AST_MODULE_SELF; }

static int consumer_behind(struct ast_channel *channel, struct ast_channel *peer) {
  if (ast_channel_trylock(peer)) return CONSUMER_UNKNOWN;
  // What lies beyond a Local channel cannot be seen, and is often a recording or a conference.
  const int may_mix = is_listened_to(peer) || !strcmp(ast_channel_tech(peer)->type, "Local");
  const int transcodes = starts_with_us(ast_channel_readtrans(channel)) || starts_with_us(ast_channel_writetrans(peer));
  ast_channel_unlock(peer);
  return may_mix ? VOXMEND_CONSUMER_MIXER : transcodes ? VOXMEND_CONSUMER_RELAY : NO_CONSUMER;
}

static int consumer_in(struct ast_bridge *bridge, struct ast_channel *channel) {
  if (bridge->technology->capabilities & AST_BRIDGE_CAPABILITY_MULTIMIX) return VOXMEND_CONSUMER_MIXER;
  if (bridge->technology->capabilities & AST_BRIDGE_CAPABILITY_HOLDING) return NO_CONSUMER;
  struct ast_bridge_channel *member;
  AST_LIST_TRAVERSE(&bridge->channels, member, entry) {
    if (member->chan != channel) return consumer_behind(channel, member->chan);
  }
  return NO_CONSUMER;
}

int consumer_of(struct ast_channel *channel) {
  if (is_listened_to(channel)) return VOXMEND_CONSUMER_MIXER;
  struct ast_bridge *bridge = ast_channel_internal_bridge(channel);
  // An application reads the channel by itself, as Record and VoiceMail do, and takes audio whenever it comes.
  if (!bridge) return VOXMEND_CONSUMER_RECORDER;
  if (ast_bridge_trylock(bridge)) return CONSUMER_UNKNOWN;
  const int consumer = consumer_in(bridge, channel);
  ast_bridge_unlock(bridge);
  return consumer;
}
