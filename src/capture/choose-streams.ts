// Which of a capture's flows are worth a recording, and which belong in the same one.
import type { Codec } from '../codec/index.js';
import { FormatError } from '../formats/format-error.js';
import { count, duration, hexSsrc, listOf } from '../formats/words.js';
import { HISTORY_PACKETS } from '../rtp/intake/sequence-history.js';
import { sequenceStep } from '../rtp/wire/datagram.js';
import { nameOfStream, whyUndecodable, whyUnsupported } from './explain.js';
import type { Flow } from './flow.js';
import { identify, isCodec, type IdentifiedFlow } from './identify.js';
import type { NamedTypes } from './payload-names.js';
import { surveyCapture, type CaptureFile, type Survey } from './survey.js';

/** Where a stream moves to another port, this many packets may overlap, and this many may be lost. */
const MAX_OVERLAP_PACKETS = 16;
const MAX_SKIPPED_PACKETS = 500;
/** Beside a real stream, one of no more packets than this is a stray. */
const MAX_STRAY_PACKETS = 4;
/** Of streams with one SSRC, a flow may continue one of this many. */
const MAX_SIBLINGS = 10;

export interface StreamOptions {
  ssrc?: number | undefined;
  payloadType?: NamedTypes | undefined;
}

/** One sender's audio: a flow, and those that continue it from or to another port. */
export type Stream = IdentifiedFlow[];

export function codecsOf(stream: Stream): Codec[] {
  return [...new Set(stream.flatMap(({ payloads }) => payloads.map(({ name }) => name)).filter(isCodec))];
}

export function sampleRateOfStream(stream: Stream): number {
  return Math.max(...stream.flatMap(({ payloads }) => payloads.map(({ sampleRate = 0 }) => sampleRate)));
}

export function ssrcOf([{ flow }]: Stream): string {
  return hexSsrc(flow.ssrc);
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

/** Why a stream's recording is much longer or shorter than from its first packet to its last, if it is. */
export function whyOtherLength(stream: Stream, recordingMs: number, arrivalsMs = recordingMs): string | undefined {
  const differ = (oneMs: number, otherMs: number): boolean => Math.abs(oneMs - otherMs) > Math.max(500, 0.02 * oneMs);
  if (differ(recordingMs, arrivalsMs)) {
    const pace =
      arrivalsMs > recordingMs / 10 ? `at ${Math.round((100 * recordingMs) / arrivalsMs)}% of` : 'far faster than';
    return `it was sent ${pace} real time, and took ${duration(Math.max(0, arrivalsMs) / 1000)} to bring ${duration(recordingMs / 1000)} of audio`;
  }
  const spareMs = stream[stream.length - 1].flow.last.timeMs - stream[0].flow.first.timeMs - recordingMs;
  if (spareMs < 0 || !differ(recordingMs, recordingMs + spareMs)) return undefined;
  return `${duration(spareMs / 1000)} at its start and end have packets, but no audio`;
}

/** Not so the two legs of a relay, which have one SSRC at one time. */
function continues(earlier: Flow, later: Flow): boolean {
  const step = sequenceStep(earlier.last.sequenceNumber, later.first.sequenceNumber);
  const isAfter =
    later.first.timeMs > earlier.last.timeMs - 1000 && later.first.sequenceNumber !== earlier.first.sequenceNumber;
  return isAfter && step > -MAX_OVERLAP_PACKETS && step <= MAX_SKIPPED_PACKETS;
}

function joinFlows(flows: readonly IdentifiedFlow[]): Stream[] {
  const streams: Stream[] = [];
  const bySsrc = new Map<number, Stream[]>();
  for (const identified of flows) {
    const { flow } = identified;
    const siblings = bySsrc.get(flow.ssrc) ?? [];
    const continued = siblings.find((stream) => continues(stream[stream.length - 1].flow, flow));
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
  const { flow, payloads } = identified;
  if (flow.snappedPackets > 0) warn(`the snap length cut ${count(flow.snappedPackets, 'packet')}, which count as lost`);
  for (const payload of payloads) {
    if (!payload.name) warn(`left out ${count(payload.packets, 'packet')}: ${whyUnsupported(payload)}`);
  }
}

function decodableFlows(capture: CaptureFile, survey: Survey, flows: readonly IdentifiedFlow[]): IdentifiedFlow[] {
  const reasons = new Set<string>();
  const decodable = flows.filter((identified) => {
    const reason = whyUndecodable(identified, survey.counts);
    if (reason) reasons.add(`${nameOfStream(identified)}: ${reason}`);
    return !reason;
  });
  if (decodable.length === 0) throw new FormatError(`nothing can be decoded:\n  ${listOf([...reasons], '\n  ')}`);
  for (const reason of reasons) capture.warn(`skipped ${reason}`);
  return decodable;
}

export interface Choice {
  readonly streams: Stream[];
  /** Those that were passed over too. */
  readonly flows: IdentifiedFlow[];
  /** The time of the capture's first packet. */
  readonly startMs: number;
}

/** Gives at least one stream, and with an SSRC exactly one. Otherwise it throws, with the reason. */
export async function chooseStreams(capture: CaptureFile, { ssrc, payloadType }: StreamOptions): Promise<Choice> {
  const survey = await surveyCapture(capture);
  const wanted = survey.flows.filter((flow) => flow.ssrc === (ssrc ?? flow.ssrc));
  if (ssrc !== undefined && wanted.length === 0) {
    throw new FormatError(`it has no stream with the SSRC ${hexSsrc(ssrc)}, only ${listSsrcs(survey.flows)}`);
  }

  const flows = wanted.map((flow) => identify(flow, payloadType));
  const streams = joinFlows(decodableFlows(capture, survey, flows));
  const longest = streams.reduce((best, stream) => (packetsOf(stream) > packetsOf(best) ? stream : best));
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
  return { streams: chosen, flows, startMs: survey.counts.startMs };
}
