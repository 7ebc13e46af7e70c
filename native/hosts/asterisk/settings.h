// voxmend.conf, which chooses each codec's concealer.
#ifndef VOXMEND_ASTERISK_SETTINGS_H
#define VOXMEND_ASTERISK_SETTINGS_H

#include "codecs.h"

/** Returns 0, also when there is no file. Otherwise it logs the cause, and the settings stay as they were. */
int read_settings(void);

/** The name of a codec's concealer, or NULL if the codec is left to Asterisk. */
const char *configured_concealer(int codec_index);

/** Whether the codec has had a concealer ever since that time. */
int was_on_at(int codec_index, struct timeval time);

voxmend_config configured_decoder(int codec_index);

#endif
