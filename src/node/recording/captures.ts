// A capture as a list of its streams, as calls in stereo, or as streams in mono.
import type { Call } from '../../capture/call.js';
import { chooseStreams, sampleRateOfStream } from '../../capture/choose-streams.js';
import { findCalls, type CallOptions } from '../../capture/find-calls.js';
import { listFlows, type ListedStream } from '../../capture/list-streams.js';
import { describeStream, recordStream, type AudioStream, type StreamRecording } from '../../capture/record-stream.js';
import { replayStreams } from '../../capture/replay.js';
import { checkOptionNames, outOfRange } from '../../codec/checks.js';
import type { LossPattern } from '../../recording/simulated-loss.js';
import type { AudioFormat } from '../../recording/sinks.js';
import type { PayloadTypes } from '../../rtp/index.js';
import type { DropsNext } from '../../rtp/intake/intake.js';
import { checkCallback, checkWholeNumber } from '../../rtp/wire/checks.js';
import { decodingOf, type AudioBlock, type Decoding } from './audio-blocks.js';
import { openInput, type Input } from './input-file.js';
import { CONCEALMENT_OPTION_NAMES, decodeOptionsOf, namedTypesOf, type ConcealmentOptions } from './options.js';
import { SortedCapture } from './sorted-capture.js';

export interface ReadCallsOptions {
  /** What payload types carry, whatever the capture's SDP says. */
  payloadTypes?: PayloadTypes | undefined;
  /** Takes only this stream, or the calls that have it. */
  ssrc?: number | undefined;
  /** More packets to lose in each stream, from `readLossPattern`. */
  loss?: LossPattern | undefined;
}

interface WithoutAudio {
  /** Also gives the streams that cannot be decoded, and after the other calls those that never connected. */
  withoutAudio?: boolean | undefined;
}

export interface CallBlock extends AudioBlock {
  call: Call;
}

export interface Capture {
  /** At least one, in the order in which they began. */
  readonly calls: readonly Call[];
  /** What was damaged, skipped or one-way. */
  readonly warnings: readonly string[];
  /** Reads the capture again, for the stereo audio of `call`. Without one, it gives the blocks of all in turns. */
  decode(options?: ConcealmentOptions & { call?: Call | undefined }): Decoding<AudioFormat & { call: Call }, void>;
}

export interface CaptureStreams {
  /** At least one, in the order in which they began. */
  readonly streams: readonly AudioStream[];
  readonly warnings: readonly string[];
  /**
   * Reads the capture again, for the mono audio of `stream`, or of all. `playout` gives what a listener got from the
   * jitter buffer. The summaries are in the order of `streams`, and are undefined for those that gave no audio.
   */
  decode(
    options?: ConcealmentOptions & { stream?: AudioStream | undefined; playout?: boolean | undefined },
  ): Decoding<AudioFormat & { stream: AudioStream }, (StreamRecording | undefined)[]>;
}

export function choiceOf(name: string, options: ReadCallsOptions, ...moreNames: string[]): CallOptions {
  checkOptionNames(`the options of ${name}`, options, ['payloadTypes', 'ssrc', 'loss', ...moreNames]);
  const { payloadTypes, ssrc, loss } = options;
  if (ssrc !== undefined) checkWholeNumber('ssrc', ssrc, 0, 2 ** 32 - 1);
  checkCallback('loss', loss);
  return { payloadType: namedTypesOf(payloadTypes), ssrc, pattern: loss };
}

/** Lists every RTP stream of a pcap or pcapng file, also those that cannot be decoded. */
export async function listStreams(
  input: Input,
  options: Pick<ReadCallsOptions, 'payloadTypes'> = {},
): Promise<ListedStream[]> {
  checkOptionNames('the options of listStreams', options, ['payloadTypes']);
  const file = await openInput(input, { format: 'capture' });
  return listFlows(file.asCapture(), namedTypesOf(options.payloadTypes));
}

/** Finds the calls of a pcap or pcapng file, also gzipped, and what happened in each. It decodes nothing yet. */
export async function readCalls(input: Input, options: ReadCallsOptions & WithoutAudio = {}): Promise<Capture> {
  const choice = { ...choiceOf('readCalls', options, 'withoutAudio'), withoutAudio: options.withoutAudio };
  const file = await openInput(input, { format: 'capture' });
  const { calls, flows, decode } = await findCalls(file.asCapture(), choice);
  const indexes = new Map(calls.map((call, index) => [call, index]));
  const sorted = new SortedCapture(file, flows);
  return {
    calls,
    get warnings() {
      return file.warnings;
    },
    decode(decoding = {}) {
      checkOptionNames('the options of decode', decoding, ['call', ...CONCEALMENT_OPTION_NAMES]);
      const { call: wanted, ...concealment } = decoding;
      const index = wanted && indexes.get(wanted);
      if (wanted !== undefined && index === undefined) throw outOfRange('call', "one of this capture's calls", wanted);
      const settings = decodeOptionsOf(concealment);
      return decodingOf((open, pace) =>
        decode(
          settings,
          (call) => open({ call, sampleRate: call.sampleRate, channels: 2 }),
          sorted.readingOf(index, pace),
          index,
        ),
      );
    },
  };
}

/** Finds the streams of a capture that can be decoded. A stream that moves to another port stays one stream. */
export async function readStreams(input: Input, options: ReadCallsOptions = {}): Promise<CaptureStreams> {
  const choice = choiceOf('readStreams', options);
  const file = await openInput(input, { format: 'capture' });
  const { streams: found, startMs: captureStartMs } = await chooseStreams(file.asCapture(), choice);
  const streams = found.map(describeStream);
  const indexes = new Map(streams.map((stream, index) => [stream, index]));
  const sorted = new SortedCapture(
    file,
    found.map((stream) => stream.map(({ flow }) => flow)),
  );
  return {
    streams,
    get warnings() {
      return file.warnings;
    },
    decode(decoding = {}) {
      checkOptionNames('the options of decode', decoding, ['stream', 'playout', ...CONCEALMENT_OPTION_NAMES]);
      const { stream: wanted, playout, ...concealment } = decoding;
      const only = wanted && indexes.get(wanted);
      if (wanted !== undefined && only === undefined)
        throw outOfRange('stream', "one of this capture's streams", wanted);
      const settings = { ...decodeOptionsOf(concealment, playout), playout, captureStartMs };
      return decodingOf(async (open, pace) => {
        const capture = file.asCapture(pace);
        const replays = (only === undefined ? [...found.keys()] : [only]).map((index) => ({
          flows: found[index],
          open(dropPacket?: DropsNext) {
            const sink = open({ stream: streams[index], sampleRate: sampleRateOfStream(found[index]), channels: 1 });
            return sink ? recordStream(capture, found[index], { ...settings, dropPacket }, sink) : undefined;
          },
        }));
        const recordings = await replayStreams(sorted.readingOf(only, pace), replays, 'Decoding', choice.pattern);
        return only === undefined
          ? recordings
          : streams.map((_, index) => (index === only ? recordings[0] : undefined));
      });
    },
  };
}
