// Tells a network that loses packets from a host that drops one now and then.
#include "lateness.h"
#include "voxmend.h"

/** A network is lossy once it has this many breaks in the numbering, of which one is forgotten in each such time. */
enum { LOSSY_BREAKS = 3, FORGET_BREAK_US = 2000000 };

int voxmend_watch_loss(voxmend_loss_watch *watch, uint16_t sequence, int64_t now_us) {
  if (!watch) return VOXMEND_ERROR_BAD_ARGUMENT;
  if (!watch->has_started) {
    watch->remembered_until_us = now_us;
  } else if (sequence != (uint16_t)(watch->sequence + 1)) {
    watch->remembered_until_us = most_us(watch->remembered_until_us, now_us) + FORGET_BREAK_US;
    watch->is_lossy |= watch->remembered_until_us - now_us > (LOSSY_BREAKS - 1) * FORGET_BREAK_US;
  }
  watch->has_started = 1;
  watch->sequence = sequence;
  return watch->is_lossy;
}
