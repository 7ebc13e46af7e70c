// The sentences of a verdict, for someone who does not know RTP.
import type { Call, Loss, Side } from '../../capture/call.js';
import { count } from '../../formats/words.js';
import { sumOf } from '../../recording/summary.js';
import { formatLength, formatTime, lengthOf, type Span } from '../viewer/time.js';
import { pausesInSilence, silencesOf, spanOf, type Fault } from './faults.js';
import { sentMsOf, totalMsOf } from './heard-losses.js';
import { listenerOf } from './parties.js';

const MAX_TOLD_HOLDS = 3;
const LONG_PAUSE_SECONDS = 5;
/** Below this percentage, concealment leaves the words whole. */
const BREAKING_PERCENT = 10;

const when = ({ start, end }: Span): string => `from ${formatTime(Math.max(0, start), 0)} to ${formatTime(end, 0)}`;
const shareOf = (part: number, whole: number): string =>
  `${(whole > 0 ? (100 * part) / whole : 0).toFixed(1)}%`.replace(/^0\.0%/, 'under 0.1%');

/** What follows the rating in a headline. */
export function summariseFault(fault: Fault, side: Side): string {
  const { kind, atSeconds, seconds, lostPercent } = fault;
  if (kind === 'one-way') return `one-way audio ${when(spanOf(fault))}`;
  if (kind === 'outage') return `cut out for ${formatLength(seconds)} at ${formatTime(atSeconds, seconds < 1 ? 1 : 0)}`;
  if (kind === 'late') return `packets came late ${when(spanOf(fault))}`;
  if (kind === 'slow-sender') return `sent too slowly, at ${paceOf(side)}% of real time`;
  return `${(lostPercent ?? 0) >= BREAKING_PERCENT ? 'broke up' : 'had dropouts'} ${when(spanOf(fault))}`;
}

export const paceOf = ({ streams }: Side): number =>
  streams.reduce((least, { pacePercent }) => Math.min(least, pacePercent), 100);

export function describeFault(fault: Fault, call: Call, index: number): string {
  const { kind, seconds, atSeconds, lostPercent, where } = fault;
  const [listener, side, time] = [listenerOf(call, index), call.sides[index], when(spanOf(fault))];
  const source = where === 'after-capture' ? ', by its own RTCP reports' : '';
  if (kind === 'one-way') return `${listener} heard nothing ${time}${source}, while audio went on the other way.`;
  if (kind === 'outage') {
    const cause = where ? 'the packets were lost' : 'no packets came, and SIP shows no hold';
    return `${listener} heard nothing for ${formatLength(seconds)} from ${formatTime(atSeconds)}: ${cause}.`;
  }
  if (kind === 'late') {
    return `${listener} may have heard gaps or delay ${time}: packets came late, with up to ${Math.round(side.maxJitterMs)} ms of jitter.`;
  }
  if (kind === 'slow-sender')
    return `${listener} heard gaps ${time}: the audio was sent at ${paceOf(side)}% of real time.`;
  const heard =
    (lostPercent ?? 0) < BREAKING_PERCENT ? 'had short gaps in' : `missed ${Math.round(lostPercent ?? 0)}% of`;
  return `${listener} ${heard} the audio ${time}${source}.`;
}

export function describeLosses(side: Side, losses: readonly Loss[]): string[] {
  if (losses.length === 0) return side.losses.length === 0 ? ['All the audio arrived at the capture point.'] : [];
  const share = shareOf(totalMsOf(losses), sentMsOf(side));
  const longest = losses.reduce((one, other) => (other.durationMs > one.durationMs ? other : one));
  const gap = `${formatLength(longest.durationMs / 1000)} at ${formatTime(longest.atSeconds)}`;
  const lost = `In all, ${share} of the audio never arrived`;
  return [
    losses.length === 1
      ? `${lost}: one gap of ${gap}.`
      : `${lost}, in ${count(losses.length, 'gap')}. The longest was ${gap}.`,
  ];
}

/** Where the packets were lost, as far as RTCP and the other leg of a relay tell. */
export function describePlaces({ receiverReports: reports, relay, lostPackets }: Side): string[] {
  const [before, after, missed, sent] = (
    ['lostBeforeCapture', 'lostAfterCapture', 'missedByCapture', 'expectedPackets'] as const
  ).map((field) => sumOf(reports, (report) => report[field]));
  const amount = (packets: number): string => `${count(packets, 'packet')} (${shareOf(packets, sent)})`;
  const { host, lostOnLegIn = 0, lostOnLegOut = 0 } = relay ?? {};
  const isUnheard = (reports.at(-1)?.unheardSeconds ?? 0) >= 1;
  return [
    before > 0 && `The listener’s RTCP confirms ${amount(before)} lost before the capture point.`,
    after > 0 && `The listener’s RTCP reports ${amount(after)} lost after the capture point.`,
    missed > 0 &&
      `The capture itself dropped ${amount(missed)}, which the listener’s RTCP says that it received. They are gaps on this page only.`,
    reports.length > 0 && before + after + missed === 0 && !isUnheard && 'The listener’s RTCP reports no loss.',
    reports.length === 0 &&
      lostPackets > 0 &&
      !relay &&
      'That was before the capture point, or in the capture itself: it has no RTCP to tell which.',
    lostOnLegIn + lostOnLegOut > 0 &&
      `The audio went through ${host}. The leg into it lost ${count(lostOnLegIn, 'packet')}, and the leg out of it lost ${lostOnLegOut}.`,
  ].filter((sentence) => sentence !== false);
}

/** The longest silence that is no clear fault, but may be one. */
export function describeSilence(call: Call, side: Side, faults: readonly Fault[]): string[] {
  const [longest] = silencesOf(call, side)
    .filter(({ start }) => faults.every(({ atSeconds }) => Math.abs(atSeconds - start) > 0.01))
    .sort((one, other) => lengthOf(other) - lengthOf(one));
  if (!longest || lengthOf(longest) < LONG_PAUSE_SECONDS) return [];
  const cause = pausesInSilence(call, side)
    ? 'This side sends nothing in silence, so that may be normal.'
    : 'That is normal while ringing or on hold, which only SIP would show.';
  return [`No audio came ${when(longest)}. ${cause}`];
}

export function describeHolds({ signalling }: Call): string[] {
  const holds = signalling?.holds.filter(({ seconds }) => seconds >= 1) ?? [];
  const more = holds.length > MAX_TOLD_HOLDS ? `, and ${count(holds.length - MAX_TOLD_HOLDS, 'more time')}` : '';
  return holds.length > 0
    ? [`The call was on hold ${holds.slice(0, MAX_TOLD_HOLDS).map(spanOf).map(when).join(' and ')}${more}.`]
    : [];
}

export function describeUndecoded({ streams }: Side): string[] {
  const stream = streams.find(({ problem }) => problem);
  if (!stream) return [];
  const reason = stream.problem?.split(/[;.] /)[0];
  return [`This verdict is from the packets’ headers. The audio cannot be played, because ${reason}.`];
}
