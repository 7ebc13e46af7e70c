// The facts of a call's streams, gathered by side and put on the clock of its recording.
import type { Codec } from '../codec/index.js';
import type { CaptureCounts } from '../formats/capture/index.js';
import { round } from '../formats/words.js';
import { countPackets, sumOf } from '../recording/summary.js';
import { estimateMeanMos } from '../rtp/intake/e-model.js';
import type { Call, SenderChange, Side, Signalling } from './call.js';
import { describeStream, pacePercentOf, sampleRateOfStream, ssrcOf, type Stream } from './choose-streams.js';
import type { Dialog } from './dialog.js';
import { whyUndecodable } from './explain.js';
import { isSound } from './identify.js';
import { receiverReportsOf, type RelayLegs } from './locate-loss.js';
import { spanOf, type Pairing } from './pair-sides.js';
import { LEAST_PAUSE_MS, ratedConditionsOf, type StreamAnalysis, type Timed } from './stream-analysis.js';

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

export function spanOfCall({ sides, dialog }: Pairing): CallSpan {
  if (dialog && sides.flat().length === 0) {
    return { startMs: dialog.firstMessageMs, endMs: dialog.firstMessageMs, sampleRate: 8000, packetMs: 0 };
  }
  const analyses = sides.flat().sort((one, other) => one.startMs - other.startMs);
  const [{ startMs, packetMs, stream }] = analyses;
  const { firstMs, lastMs } = spanOf(analyses);
  const endMs = Math.max(...analyses.map((analysis) => analysis.endMs));
  // Comfort noise, keys and keep-alives may come before the first audio, and after the last.
  const beyond = (ms: number): number => (ms > packetMs && ms < stream[0].flow.gapAllowanceMs ? ms : 0);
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

function encodingsOf(stream: Stream): string[] {
  const audio = stream.flatMap(({ payloads }) => payloads).filter(isSound);
  return [...new Set(audio.map(({ encoding, payloadType }) => encoding ?? `type ${payloadType}`))];
}

/** The times at which none of a side's senders was speaking. */
function pausesOf(side: readonly StreamAnalysis[]): StreamAnalysis['pauses'] {
  const talks = side.flatMap(({ startMs, endMs, pauses }) =>
    [startMs, ...pauses.map((pause) => pause.endMs)].map((fromMs, n) => [fromMs, pauses.at(n)?.startMs ?? endMs]),
  );
  let heardMs = NaN;
  return talks
    .sort(([one], [other]) => one - other)
    .flatMap(([fromMs, untilMs]) => {
      const pause = { startMs: heardMs, endMs: fromMs };
      heardMs = heardMs > untilMs ? heardMs : untilMs;
      return pause.endMs - pause.startMs >= LEAST_PAUSE_MS ? pause : [];
    });
}

function describeSignalling(dialog: Dialog, { startMs, endMs, packetMs }: CallSpan): Signalling {
  const { response, answeredMs, holdChangesMs } = dialog;
  const secondsAt = (ms: number): number => round((ms - startMs - packetMs) / 1000);
  const ifSeen = (ms = NaN): number | null => (Number.isFinite(ms) ? secondsAt(ms) : null);
  const lastMs = Math.max(endMs + packetMs, dialog.lastMessageMs);
  return {
    outcome: dialog.neverConnected ? 'failed' : answeredMs === undefined ? 'unknown' : 'answered',
    status: response?.status ?? null,
    reason: response?.reason ?? null,
    answeredAtSeconds: ifSeen(answeredMs),
    endedAtSeconds: ifSeen(dialog.endMs),
    holds: holdChangesMs.flatMap((ms, n) =>
      n % 2 === 0
        ? { atSeconds: secondsAt(ms), seconds: round(((holdChangesMs.at(n + 1) ?? lastMs) - ms) / 1000) }
        : [],
    ),
  };
}

function describeSide(
  side: readonly StreamAnalysis[],
  span: CallSpan,
  stepSeconds: number,
  counts: CaptureCounts,
  legs: RelayLegs,
): Omit<Side, 'party' | 'uri'> {
  const relay = legs.relayOf(side);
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
    streams: side.map(({ stream, startMs, endMs, recordingMs, arrivalsMs }) => ({
      ...describeStream(stream),
      encodings: encodingsOf(stream),
      problem: whyUndecodable(stream[0], counts) ?? null,
      pacePercent: pacePercentOf(recordingMs, arrivalsMs),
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
    pauses: inOrder(
      pausesOf(side).map(({ startMs, endMs }) => ({ atMs: startMs, seconds: round((endMs - startMs) / 1000) })),
    ),
    sendsComfortNoise: side.some(({ stream }) =>
      stream.some(({ payloads }) => payloads.some(({ name }) => name === 'cn')),
    ),
    receiverReports: inOrder(
      side.flatMap((analysis) => receiverReportsOf(analysis, counts.startMs)),
      span.packetMs,
    ),
    relay: relay ? { ...relay, hiddenLosses: inOrder(relay.hiddenLosses) } : null,
    estimatedMos: estimateMeanMos(side.flatMap(ratedConditionsOf)) ?? null,
  };
}

export function describeCall({ sides, dialog }: Pairing, span: CallSpan, counts: CaptureCounts, legs: RelayLegs): Call {
  const seconds = round((span.endMs - span.startMs) / 1000);
  const jitterStepSeconds = Math.max(1, Math.ceil(seconds / MAX_JITTER_STEPS));
  const parties = ['caller', 'callee'] as const;
  const areNamed = !sides.flat().some(({ stream }) => stream[0].flow.claim?.isContrary);
  const [left, right] = sides.map((side, channel) => ({
    party: areNamed && dialog?.isCallerKnown ? parties[channel] : null,
    uri: (areNamed && (channel === 0 ? dialog?.from : dialog?.to)) || null,
    ...describeSide(side, span, jitterStepSeconds, counts, legs),
  }));
  return {
    id: dialog?.id ?? null,
    from: dialog?.from || null,
    to: dialog?.to || null,
    signalling: dialog ? describeSignalling(dialog, span) : null,
    ...describeStart(span.startMs + span.packetMs, counts.startMs),
    seconds,
    sampleRate: span.sampleRate,
    jitterStepSeconds,
    sides: [left, right],
  };
}
