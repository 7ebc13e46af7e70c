// How unevenly packets come. A packet's lateness is how much longer it took than the fastest of late.
#ifndef VOXMEND_LATENESS_H
#define VOXMEND_LATENESS_H

#include <stdint.h>

enum {
  /** When every packet of this long a time is late, the path is longer now or the sender's clock is slower. */
  FLOOR_WINDOW_US = 1000000,
  /** The greatest lateness is remembered for between one and two of these. */
  PEAK_WINDOW_US = 10000000,
};

typedef struct {
  int64_t floor_us, floor_until_us;
  /** By how much the peaks were lowered when the floor last rose. */
  int64_t shift_us;
  int64_t peak_us, former_peak_us, peak_until_us;
} lateness_record;

static inline int64_t least_us(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t most_us(int64_t a, int64_t b) { return a > b ? a : b; }

static inline int64_t peak_lateness_us(const lateness_record *record) {
  return most_us(record->peak_us, record->former_peak_us);
}

static inline void move_peaks(lateness_record *record, int64_t change_us) {
  record->peak_us = most_us(record->peak_us + change_us, 0);
  record->former_peak_us = most_us(record->former_peak_us + change_us, 0);
}

/** A lateness below 0 is a new fastest packet. Returns how much later packets are to be expected now, mostly 0. */
static inline int64_t record_lateness(lateness_record *record, int64_t lateness_us, int64_t now_us) {
  if (now_us >= record->peak_until_us) {
    record->former_peak_us = record->peak_us;
    record->peak_us = 0;
    record->peak_until_us = now_us + PEAK_WINDOW_US;
  }
  if (lateness_us < 0) {
    // The floor had risen only by chance.
    const int64_t undone_us = least_us(-lateness_us, record->shift_us);
    move_peaks(record, undone_us);
    record->shift_us -= undone_us;
  }
  record->peak_us = most_us(record->peak_us, lateness_us);
  record->floor_us = least_us(record->floor_us, most_us(lateness_us, 0));
  if (now_us < record->floor_until_us) return 0;

  record->shift_us = record->floor_us;
  move_peaks(record, -record->shift_us);
  record->floor_us = INT64_MAX;
  record->floor_until_us = now_us + FLOOR_WINDOW_US;
  return record->shift_us;
}

#endif
