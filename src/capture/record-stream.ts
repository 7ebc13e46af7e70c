// The streams of a capture, each as a mono recording of its own.
import { duration } from '../formats/words.js';
import { RtpRecorder, type RtpRecorderOptions } from '../recording/recorder.js';
import { concealmentBeforeInpainting, outputTo, type DecodeOptions } from '../recording/renderer.js';
import type { AudioSink, StreamSink } from '../recording/sinks.js';
import { summarise, type Recording } from '../recording/summary.js';
import type { DropsNext } from '../rtp/intake/intake.js';
import type { AudioStream, Call } from './call.js';
import {
  codecsOf,
  describeStream,
  reorderPacketsOf,
  sampleRateOfStream,
  whyOtherLength,
  type Stream,
} from './choose-streams.js';
import { describeStart } from './describe-call.js';
import { nameOfStream, NO_PAYLOAD_FITS } from './explain.js';
import { ptimeOf } from './list-streams.js';
import { SimulatedPlayout } from './simulated-playout.js';
import type { CaptureFile } from './survey.js';

export type StreamRecording = AudioStream &
  Recording &
  Pick<Call, 'startTime' | 'startSeconds'> & {
    /** The usual length of a packet, in milliseconds. */
    ptime: number | null;
    /** Why the recording is much longer or shorter than the stream took to arrive, if it is. */
    remark: string | null;
  };

export interface StreamRecordingOptions extends DecodeOptions {
  /** Gives what a listener got from the jitter buffer. */
  playout?: boolean | undefined;
  dropPacket?: DropsNext | undefined;
  /** The time of the capture's first packet. */
  captureStartMs: number;
}

export function recorderOptionsOf(
  capture: Pick<CaptureFile, 'warn'>,
  stream: Stream,
  options: DecodeOptions,
): Omit<RtpRecorderOptions, 'onAudio'> {
  return {
    ...options,
    ...(options.inpainting && { concealment: concealmentBeforeInpainting(codecsOf(stream)) }),
    sampleRate: sampleRateOfStream(stream),
    reorderPackets: reorderPacketsOf(stream),
    gapAllowanceMs: stream[0].flow.gapAllowanceMs,
    // Other warnings are for a live call, or the survey has given them.
    onWarning: ({ code, message }) => code === 'byte-order' && capture.warn(`${nameOfStream(stream[0])}: ${message}`),
  };
}

/** The sink ends with the stream's summary, or with nothing if it had no audio. */
export function recordStream(
  capture: Pick<CaptureFile, 'warn'>,
  stream: Stream,
  { playout, dropPacket, captureStartMs, ...options }: StreamRecordingOptions,
  sink: AudioSink,
): StreamSink<StreamRecording | undefined> {
  const warn = (text: string): void => capture.warn(`${nameOfStream(stream[0])}: ${text}`);
  const settings = { ...recorderOptionsOf(capture, stream, options), dropPacket, ...outputTo(sink) };
  const sampleRate = sampleRateOfStream(stream);
  const taker = playout ? new SimulatedPlayout(settings) : new RtpRecorder(settings);

  function end(): StreamRecording | undefined {
    const { stats, samples, pausesShortenedMs, startMs, arrivalsMs } = taker.end();
    sink.end?.();
    if (samples === 0) return void warn(NO_PAYLOAD_FITS);
    if (pausesShortenedMs > 0) warn(`its pauses are too long, and lost ${duration(pausesShortenedMs / 1000)}`);
    if (playout && stats.packetsDiscarded > stats.packetsReceived / 2) {
      const advice = 'Are its times those of a real call? Without --playout, every packet is used';
      warn(`most of its packets came too early or too late to be played. ${advice}`);
    }
    return {
      ...summarise(stats, [], sampleRate, samples),
      ...describeStream(stream),
      ...describeStart(startMs, captureStartMs),
      ptime: ptimeOf(stream[0].payloads, stats.rtpClockRate),
      remark: whyOtherLength(stream, (1000 * samples) / sampleRate, arrivalsMs) ?? null,
    };
  }
  return {
    setPayloadTypes: (types) => taker.setPayloadTypes(types),
    push: (datagram, arrivalMs) => taker.push(datagram, arrivalMs),
    end,
  };
}
