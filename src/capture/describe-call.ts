// The facts of a call's streams, gathered by side and put on the clock of its recording.
import type { Codec } from '../codec/index.js';
import { round } from '../formats/words.js';
import { GAP_ALLOWANCE_MS } from '../recording/sequencer.js';
import { countPackets, sumOf } from '../recording/summary.js';
import { estimateMeanMos } from '../rtp/intake/e-model.js';
import type { Call, SenderChange, Side } from './call.js';
import { codecsOf, sampleRateOfStream, ssrcOf } from './choose-streams.js';
import { senderOf } from './dialogs.js';
import { spanOf, type Pairing } from './pair-sides.js';
import type { StreamAnalysis, Timed } from './stream-analysis.js';

const MAX_JITTER_STEPS = 600;

/** The part of the capture's clock that a call's recording covers. */
export interface CallSpan {
  readonly startMs: number;
  readonly endMs: number;
  readonly sampleRate: number;
  /**
   * A packet arrives this long after its sound began. The recording is timed by arrivals, as Wireshark's lists are, and
   * so this is added to the time of every sound.
   */
  readonly packetMs: number;
}

export function spanOfCall({ sides }: Pairing): CallSpan {
  const analyses = sides.flat().sort((one, other) => one.startMs - other.startMs);
  const [{ startMs, packetMs }] = analyses;
  const { firstMs, lastMs } = spanOf(analyses);
  const endMs = Math.max(...analyses.map((analysis) => analysis.endMs));
  // Comfort noise, keys and keep-alives may come before the first audio, and after the last.
  const beyond = (ms: number): number => (ms > packetMs && ms < GAP_ALLOWANCE_MS ? ms : 0);
  return {
    startMs: startMs - beyond(startMs - (firstMs - packetMs)),
    endMs: endMs + beyond(lastMs - packetMs - endMs),
    sampleRate: Math.max(...analyses.map(({ stream }) => sampleRateOfStream(stream))),
    packetMs,
  };
}

/** The time of a file's first sample. A damaged capture can have times that no calendar has. */
export function describeStart(timeMs: number, captureStartMs: number): Pick<Call, 'startTime' | 'startSeconds'> {
  return { startTime: new Date(Math.round(timeMs)).toJSON(), startSeconds: round((timeMs - captureStartMs) / 1000) };
}

function codecAt({ codec, changes }: StreamAnalysis, atMs: number): Codec {
  return changes.findLast((change) => change.atMs <= atMs)?.codec ?? codec;
}

function senderChangesOf(side: readonly StreamAnalysis[], { packetMs }: CallSpan): Timed<SenderChange>[] {
  const change = (to: StreamAnalysis, atMs: number, reason: SenderChange['reason']): Timed<SenderChange> => ({
    atMs,
    reason,
    ssrc: ssrcOf(to.stream),
    codec: codecAt(to, atMs),
  });
  return side.flatMap((analysis, place) => {
    const { stream, startMs, endMs, changes } = analysis;
    const earlier = side[place - 1];
    const resumed = side.findLast((other) => other.startMs < startMs && other.endMs > endMs);
    return [
      ...(earlier ? [change(analysis, startMs, ssrcOf(earlier.stream) === ssrcOf(stream) ? 'address' : 'ssrc')] : []),
      ...changes.map(({ atMs, reason }) => change(analysis, atMs, reason)),
      ...stream.slice(1).map(({ flow }) => change(analysis, flow.first.timeMs - packetMs, 'address')),
      ...(resumed ? [change(resumed, endMs, 'ssrc')] : []),
    ];
  });
}

function jitterOf(side: readonly StreamAnalysis[], span: CallSpan, stepSeconds: number): (number | null)[] {
  const steps = Math.ceil((span.endMs - span.startMs) / 1000 / stepSeconds);
  const series = new Array<number | null>(steps).fill(null);
  for (const { stream, jitterMs } of side) {
    const first = Math.max(0, Math.round((stream[0].flow.first.timeMs - span.startMs) / 1000));
    jitterMs.forEach((ms, second) => {
      const step = Math.min(steps - 1, Math.floor((first + second) / stepSeconds));
      series[step] = Math.max(series[step] ?? 0, round(ms, 1));
    });
  }
  return series;
}

function describeSide(side: readonly StreamAnalysis[], span: CallSpan, stepSeconds: number): Omit<Side, 'party'> {
  const secondsAt = (ms: number): number => round(Math.max(0, ms - span.startMs) / 1000);
  const inOrder = <Fact extends { atMs: number }>(
    facts: Fact[],
    lagMs = 0,
  ): (Omit<Fact, 'atMs'> & { atSeconds: number })[] =>
    facts
      .sort((one, other) => one.atMs - other.atMs)
      .map(({ atMs, ...fact }) => ({ atSeconds: secondsAt(atMs - lagMs), ...fact }));
  const conditions = side.flatMap((analysis) => analysis.conditions);
  return {
    streams: side.map(({ stream, startMs, endMs }) => ({
      ssrc: ssrcOf(stream),
      source: stream[0].flow.source,
      destination: stream[0].flow.destination,
      codecs: codecsOf(stream),
      startSeconds: secondsAt(startMs),
      seconds: round((endMs - startMs) / 1000),
    })),
    ...countPackets(side.map(({ stats }) => stats)),
    receivedAudioMs: sumOf(conditions, ({ decodedMs }) => decodedMs),
    lostAudioMs: round(sumOf(side, ({ stats }) => stats.lostAudioMs)),
    losses: inOrder(side.flatMap(({ losses }) => losses)),
    maxJitterMs: round(1000 * Math.max(0, ...side.map(({ stats }) => stats.maxJitter))),
    jitterMs: jitterOf(side, span, stepSeconds),
    keyPresses: inOrder(
      side.flatMap(({ keyPresses }) => keyPresses),
      span.packetMs,
    ),
    senderChanges: inOrder(senderChangesOf(side, span)),
    estimatedMos: estimateMeanMos(conditions) ?? null,
  };
}

export function describeCall({ sides, dialog }: Pairing, span: CallSpan, captureStartMs: number): Call {
  const seconds = round((span.endMs - span.startMs) / 1000);
  const jitterStepSeconds = Math.max(1, Math.ceil(seconds / MAX_JITTER_STEPS));
  const parties = ['caller', 'callee'] as const;
  // A side that SIP gives to the other party, as on the two legs of a relay, shows that they cannot be named.
  const senders = sides.map((side) => side.map(({ stream }) => senderOf(stream[0].flow)));
  const areNamed =
    senders.flat().some(Boolean) && senders.every(([sender], channel) => sender !== parties[1 - channel]);
  const [left, right] = sides.map((side, channel) => ({
    party: areNamed ? parties[channel] : null,
    ...describeSide(side, span, jitterStepSeconds),
  }));
  return {
    id: dialog?.id ?? null,
    from: dialog?.from ?? null,
    to: dialog?.to ?? null,
    ...describeStart(span.startMs + span.packetMs, captureStartMs),
    seconds,
    sampleRate: span.sampleRate,
    jitterStepSeconds,
    sides: [left, right],
  };
}
