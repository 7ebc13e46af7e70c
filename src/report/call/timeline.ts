// A call's facts as the viewer's rows.
import type { Call, SenderChange, Side } from '../../capture/call.js';
import type { Codec } from '../../codec/index.js';
import type { Mark, Row } from '../viewer/data.js';
import type { Span } from '../viewer/time.js';
import { HIGH_JITTER_MS } from './faults.js';
import { reportedLosses, spanOfLoss } from './heard-losses.js';
import type { CallReport } from './report.js';

const LEAST_TOP_PERCENT = 10;

export const CODEC_NAMES: Readonly<Record<Codec, string>> = {
  g722: 'G.722',
  ilbc: 'iLBC',
  pcmu: 'G.711 µ-law',
  pcma: 'G.711 A-law',
  pcm: 'Linear PCM',
};

function nameChange({ reason, codec }: SenderChange, isDecoded: boolean): string {
  const names = { ssrc: 'New sender', address: 'New address', restart: 'Sender restarted' };
  if (reason === 'codec' && !isDecoded) return 'New codec';
  return reason === 'codec' ? `Changed to ${CODEC_NAMES[codec]}` : names[reason];
}

function spansOfLosses({ losses, relay }: Side): Span[] {
  const spans = [...losses, ...(relay?.hiddenLosses ?? [])].map(spanOfLoss).map(({ start, end }) => ({ start, end }));
  return spans.sort((one, other) => one.start - other.start);
}

export function marksOf({ call, showsKeys }: CallReport, side: number): Mark[] {
  const { keyPresses, senderChanges, streams } = call.sides[side];
  const holds = (call.signalling?.holds ?? []).filter(({ seconds }) => seconds >= 1);
  const isDecoded = streams.every(({ problem }) => !problem);
  return [
    ...keyPresses.map(({ atSeconds, digit }) => ({ at: atSeconds, label: showsKeys ? digit : '•', isKey: true })),
    ...senderChanges.map((change) => ({ at: change.atSeconds, label: nameChange(change, isDecoded), isKey: false })),
    ...holds.flatMap(({ atSeconds, seconds }) => [
      { at: Math.max(0, atSeconds), label: 'Hold', isKey: false },
      ...(atSeconds + seconds < call.seconds ? [{ at: atSeconds + seconds, label: 'Resumed', isKey: false }] : []),
    ]),
  ].sort((one, other) => one.at - other.at);
}

/** For each step of the jitter's series. */
function lostPercents(side: Side, { seconds, jitterStepSeconds: step }: Call): number[] {
  const lostSeconds = new Array<number>(Math.ceil(seconds / step)).fill(0);
  const whole = spansOfLosses(side).map((span) => ({ ...span, lostMs: 1000 * (span.end - span.start) }));
  for (const { start, end, lostMs } of [...whole, ...reportedLosses(side)]) {
    const share = lostMs / 1000 / (end - start) || 0;
    for (let index = Math.floor(start / step); index * step < Math.min(end, seconds); index++) {
      lostSeconds[index] += share * (Math.min(end, (index + 1) * step) - Math.max(start, index * step));
    }
  }
  return lostSeconds.map((lost) => Math.min(100, Math.round((1000 * lost) / step) / 10));
}

/** Both sides have one scale, with a round top. */
function topOf(values: readonly number[][], least: number): number {
  return 10 * Math.ceil(values.flat().reduce((most, value) => Math.max(most, value), least) / 10);
}

export function rowsOf(report: CallReport): Row[] {
  const { call, concealed, isWhole } = report;
  const { sides, jitterStepSeconds: stepSeconds } = call;
  const lost = sides.map((side) => lostPercents(side, call));
  const jitter = sides.map(({ jitterMs }) => jitterMs.map((ms) => ms ?? 0));
  return sides.map((side, channel) => ({
    channel,
    losses: spansOfLosses(side),
    envelope: isWhole ? undefined : concealed.envelope(channel),
    series: {
      lost: { stepSeconds, values: lost[channel], top: topOf(lost, LEAST_TOP_PERCENT) },
      jitter: { stepSeconds, values: jitter[channel], top: topOf(jitter, HIGH_JITTER_MS) },
    },
    marks: marksOf(report, channel),
  }));
}
