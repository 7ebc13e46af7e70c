// How a side of a call sounded to the other: a rating, the faults behind it, and both in words.
import type { Call, Loss, Side } from '../../capture/call.js';
import { describeResponse } from '../../capture/explain.js';
import { count } from '../../formats/words.js';
import { sumOf } from '../../recording/summary.js';
import { estimateMos } from '../../rtp/intake/e-model.js';
import { findFaults, type Fault } from './faults.js';
import * as words from './findings.js';
import { heardLosses, reportedLosses, sentMsOf, totalMsOf } from './heard-losses.js';
import type { Moment } from './moments.js';
import { listenerOf } from './parties.js';

export interface Verdict {
  readonly rating: 'good' | 'fair' | 'poor' | 'bad' | 'silent';
  readonly headline: string;
  readonly findings: readonly string[];
  /** The index of the side that listened. */
  readonly heardBy: number;
  readonly faults: readonly Fault[];
}

/** From the best to the worst. The bounds are those of user satisfaction in ITU-T G.107 annex B, to one decimal. */
const RATINGS = [
  { leastMos: 4, rating: 'good', name: 'Good' },
  { leastMos: 3.6, rating: 'fair', name: 'Fair' },
  { leastMos: 3.1, rating: 'poor', name: 'Poor' },
  { leastMos: 0, rating: 'bad', name: 'Bad' },
] as const;
const [GOOD, FAIR, POOR, BAD] = RATINGS.keys();

/** About a word. A long call's mean hides such a moment, and it is what a customer remembers. */
const BAD_MOMENT_MS = 300;
/** About a sentence. */
const BAD_STRETCH_SECONDS = 5;
const POOR_PACE_PERCENT = 90;
/** −60 dB from full scale, which is above any of the codecs' idle noise. */
const SILENT_PEAK = 33;
const MAX_TOLD_FAULTS = 4;

/** The bounds are for the narrowband scale, so every codec's loss is rated as that of G.711 in 20 ms packets. */
function rankOfLoss(side: Side, losses: readonly Loss[]): number {
  const reported = reportedLosses(side);
  const lostMs = totalMsOf(losses) + sumOf(reported, (span) => span.lostMs);
  const decodedMs = Math.max(0, sentMsOf(side) - lostMs);
  const lossEvents = losses.length + sumOf(reported, ({ gaps }) => gaps);
  const mos = estimateMos({ codec: 'pcmu', sampleRate: 8000, packetMs: 20, decodedMs, lostMs, lossEvents });
  return RATINGS.findIndex(({ leastMos }) => Number((mos ?? 1).toFixed(1)) >= leastMos);
}

const lostSecondsOf = ({ seconds, lostPercent }: Fault): number => (seconds * (lostPercent ?? 100)) / 100;

/** The best rating that a side with this fault can have. */
function rankOfFault(fault: Fault, side: Side): number {
  if (fault.kind === 'one-way') return BAD;
  if (fault.kind === 'late') return FAIR;
  if (fault.kind === 'slow-sender') return words.paceOf(side) < POOR_PACE_PERCENT ? POOR : FAIR;
  if ((fault.lostPercent ?? 100) < 10 || lostSecondsOf(fault) < BAD_MOMENT_MS / 1000) return GOOD;
  return lostSecondsOf(fault) >= BAD_STRETCH_SECONDS ? POOR : FAIR;
}

function judgeWithoutAudio(
  call: Call,
  index: number,
  faults: readonly Fault[],
): Pick<Verdict, 'headline' | 'findings'> {
  if (call.signalling?.outcome === 'failed') {
    const early =
      call.sides[index].streams.length > 0
        ? ['Its audio is from before any answer, such as a ringing tone or an announcement.']
        : [];
    const outcome = describeResponse(call.signalling);
    return {
      headline: `The call never connected: ${outcome}`,
      findings: [`Nobody answered it: the outcome of its SIP INVITE was “${outcome}”.`, ...early],
    };
  }
  if (faults.length === 0) {
    const reason = call.signalling?.holds.length
      ? 'The parties had agreed that audio need not flow both ways.'
      : 'The capture has no answer to the call.';
    return { headline: 'No audio in this direction', findings: [reason] };
  }
  const findings = [
    `${listenerOf(call, index)} heard nothing, unless the audio took a path that the capture does not see.`,
    'The capture has no audio from this side. A firewall, a NAT or a capture filter may have stopped it.',
  ];
  return { headline: 'No audio in this direction: the call was one-way', findings };
}

/** `peak` is the side's largest sample. */
export function judge(call: Call, index: number, moments: readonly Moment[], peak: number): Verdict {
  const side = call.sides[index];
  const faults = findFaults(call, index);
  const facts = { heardBy: 1 - index, faults };
  if (side.streams.length === 0 || call.signalling?.outcome === 'failed') {
    return { rating: 'silent', ...judgeWithoutAudio(call, index, faults), ...facts };
  }
  const losses = heardLosses(call, side);
  const weightOf = (fault: Fault): number => (fault.kind === 'late' ? 0 : lostSecondsOf(fault));
  const hasBadMoment = moments.some((moment) => moment.side === index && moment.lostMs >= BAD_MOMENT_MS);
  const lossRank = Math.max(rankOfLoss(side, losses), hasBadMoment ? FAIR : GOOD);
  const rankOf = (fault: Fault): number => Math.max(rankOfFault(fault, side), fault.where ? lossRank : GOOD);
  const worst = faults.toSorted((one, other) => rankOf(other) - rankOf(one) || weightOf(other) - weightOf(one));
  const told = worst.slice(0, MAX_TOLD_FAULTS).sort((one, other) => one.atSeconds - other.atSeconds);
  const silence = words.describeSilence(call, side, faults);
  const findings = [
    ...told.map((fault) => words.describeFault(fault, call, index)),
    ...(faults.length > told.length
      ? [`The call has ${count(faults.length - told.length, 'smaller fault')} too.`]
      : []),
    ...(faults.some(({ kind, where }) => !where && (kind === 'one-way' || kind === 'outage')) && losses.length === 0
      ? []
      : words.describeLosses(side, losses)),
    ...words.describePlaces(side),
    ...silence,
    ...words.describeHolds(call),
    ...words.describeUndecoded(side),
  ];
  if (peak < SILENT_PEAK && side.streams.every(({ problem }) => !problem)) {
    const muted = `${listenerOf(call, index)} heard nothing: packets arrived, but with no sound in them, as from a muted microphone.`;
    return { rating: 'silent', headline: 'Only silence was sent', findings: [muted, ...findings], ...facts };
  }

  const rank = Math.max(lossRank, worst.length > 0 ? rankOf(worst[0]) : GOOD);
  const { rating, name } = RATINGS[rank];
  let summary = 'no fault was found';
  if (silence.length > 0) summary = 'nothing was lost, but it had a long pause';
  if (faults.length + losses.length + reportedLosses(side).length > 0)
    summary = rank === GOOD ? 'few listeners would notice a fault' : 'some dropouts could be heard';
  if (rank > GOOD && worst.length > 0) summary = words.summariseFault(worst[0], side);
  return { rating, headline: `${name}: ${summary}`, findings, ...facts };
}
