// Which of a capture's flows are worth a recording, and which belong in the same one.
import type { Codec } from '../codec/index.js';
import { FormatError } from '../formats/format-error.js';
import { count, duration, hexSsrc, listOf } from '../formats/words.js';
import type { LossPattern } from '../recording/simulated-loss.js';
import { HISTORY_PACKETS } from '../rtp/intake/sequence-history.js';
import type { AudioStream } from './call.js';
import { sharesEnd } from './endpoints.js';
import { nameOfStream, whyUndecodable, whyUnsupported } from './explain.js';
import { continues, MAX_OVERLAP_PACKETS, type Flow } from './flow.js';
import { identify, isCodec, type IdentifiedFlow } from './identify.js';
import type { NamedTypes } from './payload-names.js';
import { MAX_SILENCE_MS } from './ownership.js';
import { withStandIns } from './stand-ins.js';
import { surveyCapture, type CaptureFile, type Survey } from './survey.js';

/** Beside a real stream, one of no more packets than this is a stray. */
const MAX_STRAY_PACKETS = 4;
/** Of streams with one SSRC, a flow may continue one of this many. */
const MAX_SIBLINGS = 10;

export interface StreamOptions {
  ssrc?: number | undefined;
  payloadTypes?: NamedTypes | undefined;
  /** Loses more of each stream's audio packets. */
  loss?: LossPattern | undefined;
  /** Also takes the audio that cannot be decoded, and allows a capture that has only calls that never connected. */
  withoutAudio?: boolean | undefined;
}

/** One sender's audio: a flow, and those that continue it from or to another port. */
export type Stream = IdentifiedFlow[];

export function codecsOf(stream: Stream): Codec[] {
  const readable = stream.flatMap(({ payloads, standIn }) =>
    payloads.filter(({ isEncrypted }) => !(standIn && isEncrypted)),
  );
  return [...new Set(readable.map(({ name }) => name).filter(isCodec))];
}

export function sampleRateOfStream(stream: Stream): number {
  return Math.max(8000, ...stream.flatMap(({ payloads }) => payloads.map(({ sampleRate = 0 }) => sampleRate)));
}

export function ssrcOf([{ flow }]: Stream): string {
  return hexSsrc(flow.ssrc);
}

export function describeStream(stream: Stream): AudioStream {
  const { source, destination } = stream[0].flow;
  return { ssrc: ssrcOf(stream), source, destination, codecs: codecsOf(stream) };
}

/** Enough for every packet of the stream to be used. */
export function reorderPacketsOf(stream: Stream): number {
  return Math.min(HISTORY_PACKETS, MAX_OVERLAP_PACKETS + Math.max(...stream.map(({ flow }) => flow.reorderPackets)));
}

function packetsOf(stream: Stream): number {
  return stream.reduce((sum, { flow }) => sum + flow.packets, 0);
}

export function listSsrcs(flows: readonly Flow[]): string {
  return listOf([...new Set(flows.map(({ ssrc }) => hexSsrc(ssrc)))]);
}

const differ = (oneMs: number, otherMs: number): boolean => Math.abs(oneMs - otherMs) > Math.max(500, 0.02 * oneMs);

/** How fast its audio came, as a percentage of real time. It is 100 unless the difference is clear. */
export function pacePercentOf(recordingMs: number, arrivalsMs: number): number {
  return differ(recordingMs, arrivalsMs) ? Math.round((100 * recordingMs) / Math.max(1, arrivalsMs)) : 100;
}

/** Why a stream's recording is much longer or shorter than from its first packet to its last, if it is. */
export function whyOtherLength(stream: Stream, recordingMs: number, arrivalsMs = recordingMs): string | undefined {
  if (differ(recordingMs, arrivalsMs)) {
    const pace = arrivalsMs > recordingMs / 10 ? `at ${pacePercentOf(recordingMs, arrivalsMs)}% of` : 'far faster than';
    return `it was sent ${pace} real time, and took ${duration(Math.max(0, arrivalsMs) / 1000)} to bring ${duration(recordingMs / 1000)} of audio`;
  }
  const spareMs = stream[stream.length - 1].flow.last.timeMs - stream[0].flow.first.timeMs - recordingMs;
  if (spareMs < 0 || !differ(recordingMs, recordingMs + spareMs)) return undefined;
  return `${duration(spareMs / 1000)} at its start and end have packets, but no audio`;
}

/** One SSRC whose numbers run on is one sender, but a stream never leads from one call into another. */
function mayContinue(stream: Stream, later: Flow): boolean {
  const earlier = stream[stream.length - 1].flow;
  const { call } = stream[0].flow;
  if (earlier.route === later.route || !continues(earlier, later)) return false;
  if (later.call) return later.call === call;
  if (call) return later.first.timeMs < call.endMs && !later.isRemainder && sharesEnd(earlier, later);
  return sharesEnd(earlier, later) || later.first.timeMs - earlier.last.timeMs < MAX_SILENCE_MS;
}

function joinFlows(flows: readonly IdentifiedFlow[]): Stream[] {
  const streams: Stream[] = [];
  const bySsrc = new Map<number, Stream[]>();
  for (const identified of flows) {
    const { flow } = identified;
    const siblings = bySsrc.get(flow.ssrc) ?? [];
    const continued = siblings.find((stream) => mayContinue(stream, flow));
    const stream = continued ?? [];
    stream.push(identified);
    if (continued) continue;
    streams.push(stream);
    bySsrc.set(flow.ssrc, [stream, ...siblings].slice(0, MAX_SIBLINGS));
  }
  return streams;
}

function warnOfUnusedPackets(capture: CaptureFile, identified: IdentifiedFlow): void {
  const warn = (text: string): void => capture.warn(`${nameOfStream(identified)}: ${text}`);
  const { flow, payloads, standIn } = identified;
  if (standIn) return;
  if (flow.snappedPackets > 0) warn(`the snap length cut ${count(flow.snappedPackets, 'packet')}, which count as lost`);
  for (const payload of payloads) {
    if (!payload.name) warn(`left out ${count(payload.packets, 'packet')}: ${whyUnsupported(payload)}`);
  }
}

export interface Choice extends Omit<Survey, 'flows'> {
  readonly streams: Stream[];
  /** Those that were passed over too. */
  readonly flows: IdentifiedFlow[];
}

/** Gives at least one stream, and with an SSRC exactly one. Otherwise it throws, with the reason. */
export async function chooseStreams(capture: CaptureFile, options: StreamOptions): Promise<Choice> {
  const { ssrc, payloadTypes, withoutAudio = false } = options;
  const survey = await surveyCapture(capture, withoutAudio);
  const { dialogs, counts } = survey;
  const wanted = survey.flows.filter((flow) => flow.ssrc === (ssrc ?? flow.ssrc));
  if (ssrc !== undefined && wanted.length === 0) {
    throw new FormatError(`it has no stream with the SSRC ${hexSsrc(ssrc)}, only ${listSsrcs(survey.flows)}`);
  }

  const flows = wanted
    .map((flow) => identify(flow, payloadTypes))
    .map((flow) => (withoutAudio ? withStandIns(flow) : flow));
  const reasons = new Set<string>();
  const usable = flows.filter((identified) => {
    const reason = !identified.standIn && whyUndecodable(identified, counts);
    if (reason) reasons.add(`${nameOfStream(identified)}: ${reason}`);
    return !reason;
  });
  if (usable.length === 0 && !(withoutAudio && dialogs.some((dialog) => dialog.neverConnected)))
    throw new FormatError(`nothing can be decoded:\n  ${listOf([...reasons], '\n  ')}`);
  for (const reason of reasons) capture.warn(`skipped ${reason}`);

  const streams = joinFlows(usable);
  const longest = streams.reduce((best, stream) => (packetsOf(stream) > packetsOf(best) ? stream : best), streams[0]);
  const chosen = streams.filter(
    (stream) => stream === longest || (ssrc === undefined && packetsOf(stream) > MAX_STRAY_PACKETS),
  );
  if (chosen.length < streams.length) {
    const { source, destination } = longest[0].flow;
    capture.warn(
      ssrc === undefined
        ? `skipped ${count(streams.length - chosen.length, 'stray stream')} of at most ${MAX_STRAY_PACKETS} packets`
        : `${streams.length} streams have that SSRC, so the longest was taken, ${source} → ${destination}`,
    );
  }
  for (const identified of chosen.flat()) warnOfUnusedPackets(capture, identified);
  return { streams: chosen, flows, dialogs, counts };
}
