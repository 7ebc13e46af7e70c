#include "settings.h"

#include <asterisk/config.h>
#include <asterisk/logger.h>
#include <asterisk/paths.h>
#include <asterisk/strings.h>
#include <stdatomic.h>

#define FILE_NAME "voxmend.conf"
#define FORMAT_VERSION "1"

/** The library's own strings, so that calls can read them during a reload. */
static const char *_Atomic concealers[CODEC_COUNT];

const char *configured_concealer(int codec_index) { return concealers[codec_index]; }

static _Atomic int64_t on_since_ms[CODEC_COUNT];

static int64_t ms_of(struct timeval time) { return ast_tvdiff_ms(time, ast_tv(0, 0)); }

int was_on_at(int codec_index, struct timeval time) {
  return concealers[codec_index] && ms_of(time) >= on_since_ms[codec_index];
}

static voxmend_config config_of(int codec_index, const char *concealer) {
  voxmend_config config = voxmend_default_config(CODECS[codec_index].id);
  config.concealment = concealer;
  return config;
}

voxmend_config configured_decoder(int codec_index) { return config_of(codec_index, concealers[codec_index]); }

#define REFUSE(line, format, ...) \
  (ast_log(LOG_ERROR, FILE_NAME ", line %d: " format "\n", (line)->lineno, __VA_ARGS__), -1)

static int read_line(const struct ast_variable *line, const char *chosen[CODEC_COUNT]) {
  if (!strcasecmp(line->name, "version")) {
    if (!strcmp(line->value, FORMAT_VERSION)) return 0;
    return REFUSE(line, "this module reads version " FORMAT_VERSION ", not '%s'", line->value);
  }
  const int index = codec_index(line->name);
  if (index < 0) return REFUSE(line, "'%s' is not a setting. They are g722, ilbc, ulaw, alaw and version", line->name);

  struct ast_str *choices = ast_str_alloca(512);
  for (int n = 0; (chosen[index] = voxmend_concealer_name(CODECS[index].id, n)); n++) {
    if (!strcasecmp(line->value, chosen[index])) return 0;
    ast_str_append(&choices, 0, "%s, ", chosen[index]);
  }
  if (!strcasecmp(line->value, "off")) return 0;
  return REFUSE(line, "%s has no concealer '%s'. Choose from %soff", line->name, line->value, ast_str_buffer(choices));
}

static int read_sections(struct ast_config *file, const char *chosen[CODEC_COUNT]) {
  for (struct ast_category *section = NULL; (section = ast_category_browse_filtered(file, NULL, section, NULL));) {
    if (strcasecmp(ast_category_get_name(section), "general")) {
      ast_log(LOG_ERROR, FILE_NAME " has a section [%s], but its settings go in [general]\n",
              ast_category_get_name(section));
      return -1;
    }
    for (const struct ast_variable *line = ast_category_first(section); line; line = line->next) {
      if (read_line(line, chosen)) return -1;
    }
  }
  return 0;
}

static int read_file(const char *chosen[CODEC_COUNT]) {
  char path[PATH_MAX];
  snprintf(path, sizeof path, "%s/" FILE_NAME, ast_config_AST_CONFIG_DIR);
  // Asterisk takes a file that it may not read for one that is not there.
  if (access(path, R_OK) && errno != ENOENT) {
    ast_log(LOG_ERROR, "%s cannot be read: %s\n", path, strerror(errno));
    return -1;
  }
  struct ast_config *file = ast_config_load(FILE_NAME, (struct ast_flags){CONFIG_FLAG_NOCACHE});
  if (file == CONFIG_STATUS_FILEMISSING) return 0;
  if (file == CONFIG_STATUS_FILEINVALID) {
    ast_log(LOG_ERROR, "%s cannot be parsed. It should be [general], and then lines such as g722 = auto\n", path);
    return -1;
  }
  const int status = read_sections(file, chosen);
  ast_config_destroy(file);
  return status;
}

/** Making a decoder loads its model, so that no call waits for that or finds it missing. */
static int try_decoder(int codec_index, const char *concealer) {
  const voxmend_config config = config_of(codec_index, concealer);
  voxmend_decoder *decoder;
  const int status = voxmend_decoder_create(&config, &decoder);
  if (status < 0) {
    ast_log(LOG_ERROR, "%s cannot use '%s': %s\n", CODECS[codec_index].name, concealer, voxmend_strerror(status));
  }
  voxmend_decoder_destroy(decoder);
  return status;
}

int read_settings(void) {
  const char *chosen[CODEC_COUNT];
  for (int index = 0; index < CODEC_COUNT; index++) chosen[index] = "auto";
  if (read_file(chosen)) return -1;
  for (int index = 0; index < CODEC_COUNT; index++) {
    if (chosen[index] && try_decoder(index, chosen[index]) < 0) return -1;
  }
  for (int index = 0; index < CODEC_COUNT; index++) {
    if (!concealers[index]) on_since_ms[index] = ms_of(ast_tvnow());
    concealers[index] = chosen[index];
  }
  return 0;
}
