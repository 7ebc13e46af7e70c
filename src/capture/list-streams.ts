// Every flow of RTP in a capture, whether it can be decoded or not, with what its headers tell.
import { hexSsrc, round } from '../formats/words.js';
import { countPackets, type PacketCounts } from '../recording/summary.js';
import { estimateMeanMos } from '../rtp/intake/e-model.js';
import { whyOtherLength } from './choose-streams.js';
import { whyUndecodable } from './explain.js';
import { identify, isSound, type Payload } from './identify.js';
import type { NamedTypes } from './payload-names.js';
import { withStandIns } from './stand-ins.js';
import { analyseStreams, ratedConditionsOf, type StreamAnalysis } from './stream-analysis.js';
import { surveyCapture, type CaptureFile, type Survey } from './survey.js';

const MAX_DIGITS = 256;

/** The packets that one SSRC sent from one port to another. */
export interface ListedStream extends PacketCounts {
  ssrc: string;
  source: string;
  destination: string;
  /** This is text from the network: escape it. */
  call: { id: string; from: string; to: string } | null;
  payloads: { payloadType: number; encoding: string | null; packets: number; guessed: boolean }[];
  /** The usual length of a packet, in milliseconds. */
  ptime: number | null;
  rtpClockRate: number | null;
  /** From the capture's first packet to the stream's, and from there to the end of its last. */
  startSeconds: number;
  seconds: number;
  maxJitterMs: number | null;
  /** The DTMF keys that were pressed. */
  digits: string;
  estimatedMos: number | null;
  /** Why its recording would have another length. */
  remark: string | null;
  /** Why it cannot be decoded. */
  problem: string | null;
}

export function ptimeOf(payloads: readonly Payload[], rtpClockRate: number | undefined): number | null {
  const audio = payloads.find(isSound);
  const clockRate = (audio?.name && rtpClockRate) ?? audio?.clockRate;
  return audio?.usualTicks && clockRate ? round((1000 * audio.usualTicks) / clockRate) : null;
}

function rowOf(analysis: StreamAnalysis, survey: Survey): ListedStream {
  const { stream, stats, keyPresses, recordingMs, arrivalsMs } = analysis;
  const [identified] = stream;
  const { flow, payloads, standIn } = identified;
  const { call, first, last } = flow;
  const rtpClockRate = standIn ? payloads.find(({ usualTicks }) => usualTicks > 0)?.clockRate : stats.rtpClockRate;
  const ptime = ptimeOf(payloads, rtpClockRate);
  const isEncrypted = payloads.some((payload) => payload.isEncrypted);
  const digits = keyPresses.slice(0, MAX_DIGITS).map(({ digit }) => digit);
  return {
    ssrc: hexSsrc(flow.ssrc),
    source: flow.source,
    destination: flow.destination,
    call: call?.id ? { id: call.id, from: call.from, to: call.to } : null,
    payloads: payloads.map(({ payloadType, encoding, packets, isGuessed }) => ({
      payloadType,
      encoding: encoding ?? null,
      packets,
      guessed: isGuessed,
    })),
    ptime,
    rtpClockRate: rtpClockRate ?? null,
    startSeconds: round((first.timeMs - survey.counts.startMs) / 1000),
    seconds: round(Math.max(0, last.timeMs - first.timeMs + (ptime ?? 0)) / 1000),
    ...countPackets([stats]),
    maxJitterMs: stats.codec ? round(1000 * stats.maxJitter) : null,
    digits: isEncrypted ? '' : digits.join(''),
    estimatedMos: estimateMeanMos(ratedConditionsOf(analysis)) ?? null,
    remark: (recordingMs > 0 && whyOtherLength(stream, recordingMs, arrivalsMs)) || null,
    problem: whyUndecodable(identified, survey.counts) ?? null,
  };
}

export async function listFlows(capture: CaptureFile, payloadType: NamedTypes | undefined): Promise<ListedStream[]> {
  const survey = await surveyCapture(capture);
  const streams = survey.flows.map((flow) => [withStandIns(identify(flow, payloadType))]);
  return (await analyseStreams(capture, streams, 'Counting')).map((analysis) => rowOf(analysis, survey));
}
