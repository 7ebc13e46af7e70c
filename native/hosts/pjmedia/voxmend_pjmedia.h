/*
 * voxmend's G.722, G.711 and iLBC for pjmedia, and so for pjsua and pjsua2. docs/pjsip.md is the manual.
 *
 * Link with `pkg-config --static --cflags --libs voxmend-pjmedia`.
 */
#ifndef VOXMEND_PJMEDIA_H
#define VOXMEND_PJMEDIA_H

#include <pjmedia/endpoint.h>

PJ_BEGIN_DECL

/**
 * Has every stream that is created from now on use voxmend for these codecs. Call it after the endpoint's own codecs
 * are registered: with pjsua, after pjsua_init(), and pass pjsua_get_pjmedia_endpt().
 *
 * The codecs' order and settings stay as they are. One that the endpoint lacks is added, but disabled. There is nothing
 * to undo: the factory goes with the endpoint.
 *
 * @return PJ_SUCCESS, also for a second call. PJ_EEXISTS if another endpoint has the factory, since pjmedia allows a
 *         factory only one. PJ_ENOTSUP if the library cannot run here, with the reason in the log.
 */
pj_status_t voxmend_pjmedia_init(pjmedia_endpt *endpoint);

/** For all streams since the process started. pjmedia_stream_get_stat() has each stream's own losses. */
typedef struct voxmend_pjmedia_totals {
  pj_uint64_t decoded_ms;
  /** It includes the first 240 ms of each pause, which pjmedia does not tell from a loss. */
  pj_uint64_t concealed_ms;
  /** Gaps whose concealment led into the packet after them. */
  pj_uint64_t gaps_with_next;
  /** Payloads of a length that the codec does not have, which were concealed. */
  pj_uint64_t bad_packets;
} voxmend_pjmedia_totals;

/** Any thread may call it, at any time. */
voxmend_pjmedia_totals voxmend_pjmedia_get_totals(void);

PJ_END_DECL

#endif
