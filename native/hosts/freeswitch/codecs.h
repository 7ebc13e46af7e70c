// The codecs that the module puts in the place of FreeSWITCH's own.
#ifndef VOXMEND_FREESWITCH_CODECS_H
#define VOXMEND_FREESWITCH_CODECS_H

#include <switch.h>
#include <voxmend.h>

enum { CODEC_COUNT = 4 };

typedef struct {
  const char *name;
  voxmend_codec codec;
} codec_description;

extern const codec_description CODECS[CODEC_COUNT];

/** The place in CODECS of one of our implementations, or -1 for any other. */
int codec_index_of(const switch_codec_implementation_t *implementation);

voxmend_config config_of(const switch_codec_implementation_t *implementation);

/** Returns VOXMEND_OK, or the reason why the library cannot run here. */
int add_codecs(switch_loadable_module_interface_t **module_interface, switch_memory_pool_t *pool);

#endif
