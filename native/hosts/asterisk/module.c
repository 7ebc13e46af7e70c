// codec_voxmend.so: loading, reloading and unloading. docs/asterisk.md is its manual.
#include <asterisk/ast_version.h>
#include <asterisk/format_cache.h>
#include <asterisk/module.h>

#include "channels.h"
#include "codecs.h"
#include "hook.h"
#include "settings.h"
#include "statistics.h"

/** A bound on other modules' translators for one job. Asterisk comes with two. */
enum { MOST_RIVALS = 8 };

static struct ast_translator decoders[CODEC_COUNT], encoders[CODEC_COUNT];

/**
 * Asterisk goes through its list of translators, and takes each that has a lower table cost, or a lower measured time,
 * than its choice so far. Ours has the lowest table cost and no time, so it wins exactly when it comes last. A
 * translator is always put before the slower ones, so a rival that is registered again after ours stays before it,
 * whatever is loaded or timed later.
 */
static void take_precedence(const struct ast_translator *ours, struct ast_format *from, struct ast_format *to) {
  for (int is_settled = 0, rivals = 0; !is_settled && rivals < MOST_RIVALS; rivals++) {
    // While the path exists, the rival's module cannot be unloaded.
    struct ast_trans_pvt *path = ast_translator_build_path(to, from);
    is_settled = !path || path->t == ours || ast_unregister_translator(path->t) ||
                 __ast_register_translator(path->t, path->t->module);
    ast_translator_free_path(path);
  }
}

static void apply_settings(void) {
  for (int index = 0; index < CODEC_COUNT; index++) {
    struct ast_format *coded = ast_format_cache_get(CODECS[index].name);
    struct ast_format *linear = ast_format_cache_get_slin_by_rate(CODECS[index].sample_rate);
    // With every codec off, new calls take nothing from the module, so that it can be unloaded once the old ones end.
    if (configured_concealer(index)) {
      ast_translator_activate(&encoders[index]);
      take_precedence(&encoders[index], linear, coded);
      ast_translator_activate(&decoders[index]);
      take_precedence(&decoders[index], coded, linear);
    } else {
      ast_translator_deactivate(&encoders[index]);
      ast_translator_deactivate(&decoders[index]);
    }
    ao2_cleanup(coded);
  }
}

static int unload_module(void) {
  stop_watching_channels();
  // A call may have begun since Asterisk found the module unused.
  if (has_hooked_channels()) {
    watch_channels();
    return -1;
  }
  unregister_statistics();
  for (int index = 0; index < CODEC_COUNT; index++) {
    ast_unregister_translator(&decoders[index]);
    ast_unregister_translator(&encoders[index]);
  }
  return 0;
}

/** Asterisk checks a module's build options, but not its version, and its structures differ between versions. */
static int is_for_another_version(void) {
#ifdef BUILT_FOR_ASTERISK
  // A build from a branch has the number 999999.
  const int running = atoi(ast_get_version_num()) / 10000;
  if (running != BUILT_FOR_ASTERISK && running > 0 && running < 99) {
    ast_log(LOG_ERROR, "This module was built for Asterisk %d. Build it again for %d\n", BUILT_FOR_ASTERISK, running);
    return 1;
  }
#endif
  return 0;
}

static int load_module(void) {
  if (is_for_another_version() || read_settings()) return AST_MODULE_LOAD_DECLINE;
  int failed = register_statistics();
  for (int index = 0; index < CODEC_COUNT && !failed; index++) {
    define_decoder(&decoders[index], &CODECS[index]);
    define_encoder(&encoders[index], &CODECS[index]);
    failed = ast_register_translator(&decoders[index]) || ast_register_translator(&encoders[index]);
  }
  if (failed || watch_channels()) {
    unload_module();
    return AST_MODULE_LOAD_DECLINE;
  }
  apply_settings();
  return AST_MODULE_LOAD_SUCCESS;
}

/** Decoders that are open keep their concealer. */
static int reload_module(void) {
  if (read_settings()) return -1;
  apply_settings();
  return 0;
}

AST_MODULE_INFO(ASTERISK_GPL_KEY, AST_MODFLAG_DEFAULT, "G.722, iLBC and G.711 with loss concealment",
                .support_level = AST_MODULE_SUPPORT_EXTENDED, .load = load_module, .unload = unload_module,
                .reload = reload_module);
