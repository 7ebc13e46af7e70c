// What went wrong with one side's audio, and from when to when.
import type { Call, Period, Side } from '../../capture/call.js';
import { round } from '../../formats/words.js';
import { sumOf } from '../../recording/summary.js';
import { lengthOf, type Span } from '../viewer/time.js';
import { heardLosses, HOLD_SLACK_SECONDS, reportedLosses, spanOfLoss, type LostSpan } from './heard-losses.js';

export type FaultKind = 'not-connected' | 'one-way' | 'outage' | 'loss' | 'slow-sender' | 'late';

export interface Fault extends Period {
  readonly kind: FaultKind;
  /** Of an outage or a stretch of loss: the share of its time that was lost. */
  readonly lostPercent: number | null;
  /** Null where packets were not lost, but were late or never sent. */
  readonly where: 'before-capture' | 'after-capture' | null;
}

/** With more, a phone's usual buffer of 40 to 60 ms has to drop packets or grow. */
export const HIGH_JITTER_MS = 30;
const OUTAGE_MS = 1000;
/** Less than this in one stretch is seldom heard once it is concealed. */
const LEAST_STRETCH_MS = 100;
/** A stretch goes on while it loses more than this share, and ends after so many seconds without. */
const HEAVY = { share: 0.1, seconds: 3 };
const LIGHT = { share: 0.005, seconds: 10 };
/** A sender that is silent for less may only be changing its route. */
const LEAST_SILENCE_SECONDS = 3;
/** A sender that has paused this often sends nothing in silence. */
const PAUSES_OF_A_HABIT = 3;
const MAX_LATE_BREAK_SECONDS = 3;

export const spanOf = ({ atSeconds, seconds }: Period): Span => ({ start: atSeconds, end: atSeconds + seconds });

function faultOf(kind: FaultKind, span: Span & { lostMs?: number }, where: Fault['where'] = null): Fault {
  const lostPercent = span.lostMs === undefined ? null : Math.min(100, round(span.lostMs / 10 / lengthOf(span), 1));
  return { kind, atSeconds: round(span.start), seconds: round(lengthOf(span)), lostPercent, where };
}

const joined = (one: LostSpan, other: LostSpan): LostSpan => ({
  start: one.start,
  end: other.end,
  lostMs: one.lostMs + other.lostMs,
  gaps: one.gaps + other.gaps,
});

/** Each stretch runs from a loss to the point at which it has lost the most beyond its share. */
function stretchesOf(losses: readonly LostSpan[], { share, seconds }: typeof HEAVY): LostSpan[] {
  const excessOf = (span: LostSpan): number => span.lostMs / 1000 - share * lengthOf(span);
  const stretches: LostSpan[] = [];
  for (let first = 0; first < losses.length;) {
    let [best, running, next] = [losses[first], losses[first], first + 1];
    for (let n = next; n < losses.length; n++) {
      const waitSeconds = losses[n].start - running.end;
      if (excessOf(running) - share * waitSeconds < Math.max(-share, excessOf(best) - share * seconds)) break;
      running = joined(running, losses[n]);
      if (excessOf(running) >= excessOf(best)) [best, next] = [running, n + 1];
    }
    stretches.push(best);
    first = next;
  }
  return stretches.filter(({ lostMs }) => lostMs >= LEAST_STRETCH_MS);
}

/** Heavy stretches stand out from a little loss all through the call, if they have most of what was lost. */
function lossFaults(losses: readonly LostSpan[], where: Fault['where']): Fault[] {
  const isOutage = (loss: LostSpan): boolean => loss.gaps === 1 && loss.lostMs >= OUTAGE_MS;
  const rest = losses.filter((loss) => !isOutage(loss));
  const lostOf = (spans: readonly LostSpan[]): number => sumOf(spans, ({ lostMs }) => lostMs);
  const heavy = stretchesOf(rest, HEAVY).filter(
    (span) => span.lostMs >= Math.max(OUTAGE_MS / 2, 1500 * HEAVY.share * lengthOf(span)),
  );
  const stretches = lostOf(heavy) > 0.7 * lostOf(rest) ? heavy : stretchesOf(rest, LIGHT);
  return [...losses.filter(isOutage), ...stretches].map((span) =>
    faultOf(span.gaps === 1 ? 'outage' : 'loss', span, where),
  );
}

function outsideHolds(span: Span, { signalling }: Call): Span[] {
  const parts: Span[] = [];
  let { start } = span;
  for (const hold of (signalling?.holds ?? []).map(spanOf)) {
    if (hold.end < start || hold.start > span.end) continue;
    parts.push({ start, end: hold.start - HOLD_SLACK_SECONDS });
    start = hold.end + HOLD_SLACK_SECONDS;
  }
  return [...parts, { start, end: span.end }].filter((part) => lengthOf(part) > 0);
}

function audioSpanOf({ streams }: Side): Span {
  return {
    start: streams.reduce((start, { startSeconds }) => Math.min(start, startSeconds), Infinity),
    end: streams.reduce((end, { startSeconds, seconds }) => Math.max(end, startSeconds + seconds), -Infinity),
  };
}

/** The times at which a side sent nothing, though the call was answered and not on hold. */
export function silencesOf(call: Call, side: Side): (Span & { isAtEdge: boolean })[] {
  const { signalling } = call;
  // Until the answer only one side need be heard. If the capture lacks the answer, the call is up once both are.
  const isRinging = signalling?.status && signalling.status < 200;
  const { start, end } = audioSpanOf(side);
  const upFrom = Math.max(0, signalling?.answeredAtSeconds ?? (isRinging ? start : 0));
  const upUntil = signalling?.endedAtSeconds ?? call.seconds;
  const silences =
    side.streams.length === 0
      ? [{ start: 0, end: upUntil, isAtEdge: true }]
      : [
          { start: 0, end: start, isAtEdge: true },
          ...side.pauses.map((pause) => ({ ...spanOf(pause), isAtEdge: false })),
          { start: end, end: upUntil, isAtEdge: true },
        ];
  const lost = [...side.losses, ...(side.relay?.hiddenLosses ?? [])]
    .filter(({ durationMs }) => durationMs >= OUTAGE_MS)
    .map(spanOfLoss);
  const isLost = (span: Span): boolean =>
    lost.some((loss) => Math.min(loss.end, span.end) - Math.max(loss.start, span.start) > lengthOf(span) / 2);
  return silences
    .flatMap(({ start, end, isAtEdge }) =>
      outsideHolds({ start: Math.max(start, upFrom), end }, call).map((span) => ({ ...span, isAtEdge })),
    )
    .filter((span) => lengthOf(span) >= (side.streams.length > 0 ? LEAST_SILENCE_SECONDS : 0) && !isLost(span));
}

/** Whether it sends nothing while its user is silent, so that no silence of its own shows a fault. */
export function pausesInSilence(call: Call, side: Side): boolean {
  const pauses = side.pauses.filter((pause) => outsideHolds(spanOf(pause), call).length > 0);
  return side.sendsComfortNoise || pauses.length >= PAUSES_OF_A_HABIT;
}

function silenceFaults(call: Call, index: number): Fault[] {
  const [side, other] = [call.sides[index], call.sides[1 - index]];
  if (pausesInSilence(call, side)) return [];
  const talk = audioSpanOf(other);
  return silencesOf(call, side).flatMap((span) => {
    // Without SIP, a pause may be a hold, and a late start the ringing.
    if (!call.signalling && side.streams.length > 0 && (!span.isAtEdge || span.start === 0)) return [];
    const isOneWay =
      span.isAtEdge &&
      Math.min(talk.end, span.end) - Math.max(talk.start, span.start) >=
        Math.min(lengthOf(span) / 2, LEAST_SILENCE_SECONDS);
    return faultOf(isOneWay ? 'one-way' : 'outage', span);
  });
}

/** The listener's last report shows that it has long had none of the packets that pass the capture point. */
function unheardFaults(side: Side): Fault[] {
  const { atSeconds = 0, unheardSeconds = 0 } = side.receiverReports.at(-1) ?? {};
  const span = { start: Math.max(0, atSeconds - unheardSeconds), end: audioSpanOf(side).end };
  return unheardSeconds >= LEAST_SILENCE_SECONDS ? [faultOf('one-way', span, 'after-capture')] : [];
}

function lateFaults(call: Call, { jitterMs, pauses }: Side): Fault[] {
  const step = call.jitterStepSeconds;
  const spans: { start: number; end: number }[] = [];
  // A sender whose timestamps leave a pause out seems late when it goes on, until the estimate has decayed.
  const resumptions = new Set(
    pauses.flatMap(({ atSeconds, seconds }) =>
      [0, 0.5].map((after) => Math.floor((atSeconds + seconds + after) / step)),
    ),
  );
  let decayingMs = 0;
  jitterMs.forEach((ms, n) => {
    decayingMs = resumptions.has(n) || (ms ?? 0) < decayingMs ? (ms ?? 0) : 0;
    if ((ms ?? 0) <= HIGH_JITTER_MS || decayingMs > 0) return;
    const [last, end] = [spans.at(-1), Math.min(call.seconds, (n + 1) * step)];
    if (last && n * step - last.end <= MAX_LATE_BREAK_SECONDS) last.end = end;
    else spans.push({ start: n * step, end });
  });
  return spans.map((span) => faultOf('late', span));
}

/** In the order in which they began. */
export function findFaults(call: Call, index: number): Fault[] {
  const { signalling, sides } = call;
  const side = sides[index];
  if (signalling?.outcome === 'failed')
    return [faultOf('not-connected', { start: 0, end: Math.max(0, signalling.endedAtSeconds ?? 0) })];
  const slow = side.streams.filter(({ pacePercent }) => pacePercent < 100);
  return [
    ...silenceFaults(call, index),
    ...unheardFaults(side),
    ...lossFaults(heardLosses(call, side).map(spanOfLoss), 'before-capture'),
    ...lossFaults(reportedLosses(side), 'after-capture'),
    ...slow.map(({ startSeconds, seconds }) =>
      faultOf('slow-sender', { start: startSeconds, end: startSeconds + seconds }),
    ),
    ...lateFaults(call, side),
  ].sort((one, other) => one.atSeconds - other.atSeconds);
}
