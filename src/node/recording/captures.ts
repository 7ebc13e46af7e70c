// A capture as a list of its streams, as calls in stereo, or as streams in mono.
import type { AudioStream, Call } from '../../capture/call.js';
import { chooseStreams, describeStream, sampleRateOfStream } from '../../capture/choose-streams.js';
import type { Stream, StreamOptions } from '../../capture/choose-streams.js';
import { findCalls, replaysOfCall } from '../../capture/find-calls.js';
import { listFlows, type ListedStream } from '../../capture/list-streams.js';
import type { Pairing } from '../../capture/pair-sides.js';
import { recordStream, type StreamRecording } from '../../capture/record-stream.js';
import { replayStreams } from '../../capture/replay.js';
import { checkOptionNames, outOfRange } from '../../codec/checks.js';
import type { LossPattern } from '../../recording/simulated-loss.js';
import type { AudioFormat } from '../../recording/sinks.js';
import type { PayloadTypes } from '../../rtp/wire/payload-types.js';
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

function choiceOf(name: string, options: ReadCallsOptions, ...moreNames: string[]): StreamOptions {
  checkOptionNames(`the options of ${name}`, options, ['payloadTypes', 'ssrc', 'loss', ...moreNames]);
  const { payloadTypes, ssrc, loss } = options;
  if (ssrc !== undefined) checkWholeNumber('ssrc', ssrc, 0, 2 ** 32 - 1);
  checkCallback('loss', loss);
  return { ...options, payloadTypes: namedTypesOf(payloadTypes) };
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
  const choice = choiceOf('readCalls', options, 'withoutAudio');
  const file = await openInput(input, { format: 'capture' });
  const found = await findCalls(file.asCapture(), choice);
  const calls = [...found.keys()];
  const flows = [...found].map(([call, { sides }]) => [call, sides.flat().flatMap(({ stream }) => stream)] as const);
  const sorted = new SortedCapture(file, new Map(flows));
  return {
    calls,
    get warnings() {
      return file.warnings;
    },
    decode(decoding = {}) {
      checkOptionNames('the options of decode', decoding, ['call', ...CONCEALMENT_OPTION_NAMES]);
      const { call: wanted, ...concealment } = decoding;
      if (wanted !== undefined && !found.has(wanted)) throw outOfRange('call', "one of this capture's calls", wanted);
      const settings = decodeOptionsOf(concealment);
      return decodingOf(async (open, pace) => {
        const replays = (wanted ? [wanted] : calls).flatMap((call) =>
          replaysOfCall(file, found.get(call) as Pairing, settings, () =>
            open({ call, sampleRate: call.sampleRate, channels: 2 }),
          ),
        );
        await replayStreams(sorted.readingOf(wanted, pace), replays, 'Decoding', choice.loss);
      });
    },
  };
}

/** Finds the streams of a capture that can be decoded. A stream that moves to another port stays one stream. */
export async function readStreams(input: Input, options: ReadCallsOptions = {}): Promise<CaptureStreams> {
  const choice = choiceOf('readStreams', options);
  const file = await openInput(input, { format: 'capture' });
  const { streams: chosen, counts } = await chooseStreams(file.asCapture(), choice);
  const found = new Map(chosen.map((stream) => [describeStream(stream), stream]));
  const streams = [...found.keys()];
  const sorted = new SortedCapture(file, found);
  return {
    streams,
    get warnings() {
      return file.warnings;
    },
    decode(decoding = {}) {
      checkOptionNames('the options of decode', decoding, ['stream', 'playout', ...CONCEALMENT_OPTION_NAMES]);
      const { stream: wanted, playout, ...concealment } = decoding;
      if (wanted !== undefined && !found.has(wanted))
        throw outOfRange('stream', "one of this capture's streams", wanted);
      const settings = { ...decodeOptionsOf(concealment, playout), playout, captureStartMs: counts.startMs };
      return decodingOf(async (open, pace) => {
        const replays = (wanted ? [wanted] : streams).map((stream) => {
          const flows = found.get(stream) as Stream;
          function openStream(dropPacket?: DropsNext): ReturnType<typeof recordStream> | undefined {
            const sink = open({ stream, sampleRate: sampleRateOfStream(flows), channels: 1 });
            return sink ? recordStream(file, flows, { ...settings, dropPacket }, sink) : undefined;
          }
          return { flows, open: openStream };
        });
        const recordings = await replayStreams(sorted.readingOf(wanted, pace), replays, 'Decoding', choice.loss);
        return wanted ? streams.map((stream) => (stream === wanted ? recordings[0] : undefined)) : recordings;
      });
    },
  };
}
