// One stream's codec.
#ifndef VOXMEND_PJMEDIA_CODEC_H
#define VOXMEND_PJMEDIA_CODEC_H

#include <pjmedia.h>
#include <voxmend.h>

/** Returns NULL if there is no memory. */
pjmedia_codec *voxmend_pjmedia_create_codec(pjmedia_endpt *endpoint, pjmedia_codec_factory *factory,
                                            voxmend_codec kind);

void voxmend_pjmedia_destroy_codec(pjmedia_codec *codec);

#endif
