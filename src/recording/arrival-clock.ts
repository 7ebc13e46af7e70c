// Where a sender's audio lies on the clock of its arrivals. Its own clock drifts, and its timestamps may leave pauses out.
//
// Each packet has an offset: its arrival, less its place in the audio. The network only ever adds to that, and in the end
// takes away what it added. So the true offset is the lower envelope, less every hump that is narrower than a window:
// a morphological opening, which keeps slopes, and steps that last.
import type { Placement } from '../rtp/intake/placement.js';
import { GAP_MS_PER_AUDIO_MS } from './sequencer.js';

/** From this packet on, audio belongs `offsetMs` later on the clock than its place in the recording. */
export interface Anchor {
  readonly index: number;
  readonly placeMs: number;
  offsetMs: number;
}

/** The least offset of a stretch of packets. `heardMs` is the audio before it, without the gaps. */
interface Point extends Anchor {
  readonly heardMs: number;
}

const POINT_MS = 2000;
/** A stretch ends early at a rise of this much, so that a pause is found to the packet. */
const RISE_MS = 20;
const WINDOW_MS = 30_000;
/** At the end, a rise with less audio after it is taken for jitter. */
const LEAST_WINDOW_MS = 500;
/** A later packet says less of an earlier one, by as much as two crystals can differ. */
const MAX_DRIFT = 300e-6;
/** Less than this is left alone, so that a short call keeps every sample as it was. */
const TOLERANCE_MS = 12;
/** The first packet is not taken to have been later than this. */
const MAX_FIRST_DELAY_MS = 5000;

/** Such points are dropped, so that hours take little memory. The one after a long gap is kept. */
function saysNothingNew(point: Point, before: Point): boolean {
  const lengthMs = point.placeMs - before.placeMs;
  const isUnbroken = lengthMs - (point.heardMs - before.heardMs) < POINT_MS;
  return isUnbroken && lengthMs < WINDOW_MS / 2 && Math.abs(point.offsetMs - before.offsetMs) < TOLERANCE_MS / 4;
}

export class ArrivalClock {
  readonly #points: Point[] = [];
  #heardMs = 0;

  constructor(readonly gapAllowanceMs: number) {}

  /** Takes each audio packet in order. Its sound began one packet's length before it was sent. */
  add({ index, arrivalMs, durationMs }: Placement, placeMs: number): void {
    const points = this.#points;
    let offsetMs = arrivalMs - durationMs - placeMs;
    let end = points.length;
    while (end > 0 && placeMs - points[end - 1].placeMs < POINT_MS && offsetMs < points[end - 1].offsetMs + RISE_MS) {
      offsetMs = Math.min(offsetMs, points[--end].offsetMs);
    }
    if (end < points.length) {
      points[end].offsetMs = offsetMs;
      if (points.length > end + 1) points.length = end + 1;
    } else {
      if (end > 1 && saysNothingNew(points[end - 1], points[end - 2])) points.pop();
      points.push({ index, placeMs, offsetMs, heardMs: this.#heardMs });
    }
    this.#heardMs += durationMs;
  }

  /** One for each stretch, so that a second reading which takes a gap otherwise is soon set right. */
  anchors(): Anchor[] {
    const envelope = this.#envelope();
    const firstMs = this.#points[0]?.offsetMs;
    let heldMs = Infinity;
    return this.#points.map(({ index, placeMs, heardMs }, place) => {
      const leastMs = place === 0 ? firstMs - MAX_FIRST_DELAY_MS : -Infinity;
      // The clock may add only what the gaps have left of their allowance.
      const mostMs = firstMs + Math.max(0, this.gapAllowanceMs + (GAP_MS_PER_AUDIO_MS + 1) * heardMs - placeMs);
      const offsetMs = Math.min(Math.max(envelope[place], leastMs), mostMs);
      if (Math.abs(offsetMs - heldMs) > TOLERANCE_MS) heldMs = offsetMs;
      return { index, placeMs, offsetMs: heldMs };
    });
  }

  /** For each point, the highest floor of a window that holds it. Windows may overhang the end. */
  #envelope(): Float64Array {
    const points = this.#points;
    const envelope = new Float64Array(points.length).fill(-Infinity);
    points.forEach((first, start) => {
      const isTooShort = start > 0 && this.#heardMs - first.heardMs < LEAST_WINDOW_MS;
      if (isTooShort) return void (envelope[start] = envelope[start - 1]);
      let [end, floorMs] = [start, Infinity];
      for (; points[end]?.heardMs < first.heardMs + WINDOW_MS; end++) {
        floorMs = Math.min(floorMs, points[end].offsetMs + MAX_DRIFT * (points[end].placeMs - first.placeMs));
      }
      for (let n = start; n < end; n++) envelope[n] = Math.max(envelope[n], Math.min(floorMs, points[n].offsetMs));
    });
    return envelope;
  }
}

/** Gives the offset of each place in the recording. Ask it of places in order. */
export function followAnchors(anchors: readonly Anchor[]): (placeMs: number) => number {
  let current = 0;
  return (placeMs) => {
    while (anchors[current + 1]?.placeMs <= placeMs) current++;
    return anchors[current].offsetMs;
  };
}
