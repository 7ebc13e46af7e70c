// A call's worst moments, and which of its audio a page holds.
import type { Call } from '../../capture/call.js';
import { round } from '../../formats/words.js';
import { spanAround, type Span } from '../viewer/time.js';
import { heardLosses } from './heard-losses.js';

/** Losses of one side that begin within `MOMENT_SECONDS` of the first. */
export interface Moment {
  /** An index into the call's sides. */
  readonly side: number;
  readonly atSeconds: number;
  /** To the end of the last loss. */
  readonly seconds: number;
  readonly lostMs: number;
  readonly losses: number;
}

const MOMENT_SECONDS = 3;
const MAX_MOMENTS = 8;
/** Losses with no quiet moment between them are one stretch, which has only one worst moment in this time. */
const STRETCH_SECONDS = 60;
/** 90 s at 16 kHz and 180 s at 8 kHz. Two stereo tracks of it make a page of 15 MB, which can still be mailed. */
const MAX_PAGE_SAMPLES = 1_440_000;

function* momentsOf(call: Call, side: number): Generator<Moment & { stretch: number }> {
  const losses = heardLosses(call, call.sides[side]);
  let [end, lostMs, stretch] = [0, 0, 0];
  for (const [first, { atSeconds, durationMs }] of losses.entries()) {
    while (losses[end]?.atSeconds < atSeconds + MOMENT_SECONDS) lostMs += losses[end++].durationMs;
    if (atSeconds - losses[first - 1]?.atSeconds >= MOMENT_SECONDS) stretch++;
    const last = losses[end - 1];
    const seconds = round(last.atSeconds - atSeconds + last.durationMs / 1000);
    yield { side, atSeconds, seconds, lostMs: Math.round(lostMs), losses: end - first, stretch };
    lostMs -= durationMs;
  }
}

/** The worst first. A side that lost anything has at least one. */
export function findWorstMoments(call: Call): Moment[] {
  const byLoss = (one: Moment, other: Moment): number => other.lostMs - one.lostMs;
  const [first, second] = call.sides.map((_, side) => {
    const worst: Moment[] = [];
    const stretches: number[] = [];
    for (const { stretch, ...moment } of [...momentsOf(call, side)].sort(byLoss)) {
      if (worst.length === MAX_MOMENTS) break;
      const isNear = ({ atSeconds }: Moment, n: number): boolean =>
        Math.abs(atSeconds - moment.atSeconds) < (stretches[n] === stretch ? STRETCH_SECONDS : MOMENT_SECONDS);
      if (worst.some(isNear)) continue;
      worst.push(moment);
      stretches.push(stretch);
    }
    return worst;
  });
  const leaders = [...first.splice(0, 1), ...second.splice(0, 1)];
  return [...leaders, ...[...first, ...second].sort(byLoss)].slice(0, MAX_MOMENTS).sort(byLoss);
}

/** The whole call if it fits. Otherwise the moments share the room, and with none it goes to the opening. */
export function chooseClips({ seconds, sampleRate }: Call, moments: readonly Moment[]): Span[] {
  const whole = { start: 0, end: seconds };
  const room = MAX_PAGE_SAMPLES / sampleRate;
  if (seconds <= room || moments.length === 0) return [spanAround(0, room, whole)];
  const clips: Span[] = [];
  for (const atSeconds of moments.map((moment) => moment.atSeconds).sort((one, other) => one - other)) {
    const clip = spanAround(Math.round(atSeconds + MOMENT_SECONDS / 2), Math.floor(room / moments.length), whole);
    const last = clips.at(-1);
    if (last && clip.start <= last.end) clips[clips.length - 1] = { start: last.start, end: clip.end };
    else clips.push(clip);
  }
  return clips;
}
