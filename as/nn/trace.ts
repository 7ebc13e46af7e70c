// The probes' build defines TRACING, and keeps a log of floats for each network, with what it saw and did. The product
// has none of this, nor these globals. train/auto/records.py lists the same values in the same order.
import { Floats, Ints, Shorts } from '../dsp/arrays';
import { MAX_BLOCK, SubBands } from '../dsp/sub-bands';

export enum Log {
  Extend,
  Bridge,
  Join,
  Recover,
  Repair,
  /** Not a network's: every block as it was before the repair. */
  Draft,
}

/** For each log, the address at which it goes on. */
let ends = Ints.at(0);
let current = 0;
/** Where the current block starts in the call, at 8 kHz. */
let blockStart = 0;

export function startTrace(logEnds: Ints): void {
  ends = logEnds;
  blockStart = 0;
}

@inline export function traceElapsed(samples: i32): void {
  if (isDefined(TRACING)) blockStart += samples;
}

function claim(count: i32): Floats {
  const place = Floats.at(ends[current]);
  ends[current] += 4 * count;
  return place;
}

/** Starts a record, for a signal that starts `ahead` samples after the current block does. */
@inline export function traceRecord(log: Log, ahead: i32): void {
  if (!isDefined(TRACING)) return;
  current = log;
  traceValue(<f32>(blockStart + ahead));
}

@inline export function trace(address: usize, floats: i32): void {
  if (isDefined(TRACING)) claim(floats).copy(Floats.at(address), floats);
}

@inline export function traceValue(value: f32): void {
  if (isDefined(TRACING)) claim(1)[0] = value;
}

/** In halves, which floats hold exactly. */
@inline export function traceSeed(seed: i32): void {
  traceValue(<f32>(seed >>> 16));
  traceValue(<f32>(seed & 0xffff));
}

function traceSamples(samples: Shorts, known: i32, count: i32): void {
  const place = claim(count);
  for (let n = 0; n < count; n++) place[n] = n < known ? <f32>samples[n] : 0;
}

/** `count` samples of each band from `first` on, with zeros past the end. */
@inline export function traceBands(bands: SubBands, first: i32, count: i32): void {
  if (!isDefined(TRACING)) return;
  traceSamples(bands.low.from(first), bands.length - first, count);
  traceSamples(bands.high.from(first), bands.length - first, count);
}

@inline export function traceDraft(block: SubBands): void {
  traceRecord(Log.Draft, 0);
  traceValue(<f32>block.length);
  traceBands(block, 0, MAX_BLOCK);
}
