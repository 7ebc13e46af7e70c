// The input that a comparison decodes again and again: an audio file, or one stream of a capture.
import { chooseStreams, codecsOf, listSsrcs, sampleRateOfStream } from '../../capture/choose-streams.js';
import { nameOfStream, NO_PAYLOAD_FITS } from '../../capture/explain.js';
import { ptimeOf } from '../../capture/list-streams.js';
import { ENCODING_NAMES } from '../../capture/payload-names.js';
import { recordStream } from '../../capture/record-stream.js';
import { replayStreams } from '../../capture/replay.js';
import type { Codec } from '../../codec/index.js';
import { FormatError } from '../../formats/format-error.js';
import { decodeFile, type ConcealmentOptions, type InputFile, type ReadCallsOptions } from '../../node/recording.js';
import { choiceOf } from '../../node/recording/captures.js';
import { decodeOptionsOf } from '../../node/recording/options.js';
import type { LossPattern } from '../../recording/simulated-loss.js';
import type { AudioFormat, AudioSink, StreamSink } from '../../recording/sinks.js';
import type { LossCounts } from '../../recording/summary.js';

export interface Decoded extends LossCounts {
  readonly description: string;
  readonly codec: Codec;
  readonly sampleRate: number;
  readonly samples: number;
  readonly ptime: number | null;
  readonly packets: number;
  readonly bursts: number;
}

/** Gives the samples and the figures of `voxmend decode`. */
export type Subject = (
  options: ConcealmentOptions & { loss?: LossPattern | undefined },
  open: (format: AudioFormat) => AudioSink,
) => Promise<Decoded>;

/** Bounds the memory. An hour of 16 kHz linear audio in 10 ms packets takes less. */
const MAX_HELD_BYTES = 256e6;
const BYTES_TO_HOLD_A_PACKET = 200;

/** The stream's datagrams are held in memory, so that a large capture is not read again for each track. */
async function holdStream(file: InputFile, choice: ReadCallsOptions): Promise<Subject> {
  const capture = file.asCapture();
  const { streams, startMs: captureStartMs } = await chooseStreams(capture, choiceOf('compare', choice));
  if (streams.length > 1) {
    const ssrcs = listSsrcs(streams.map(([{ flow }]) => flow));
    throw new FormatError(`it has ${streams.length} streams. Choose one with --ssrc: ${ssrcs}`);
  }
  const [flows] = streams;
  const steps: ((sink: StreamSink<unknown>) => void)[] = [];
  let heldBytes = 0;
  const holder: StreamSink = {
    setPayloadTypes: (payloadTypes) => steps.push((sink) => sink.setPayloadTypes(payloadTypes)),
    push(datagram, arrivalMs) {
      if ((heldBytes += datagram.length + BYTES_TO_HOLD_A_PACKET) > MAX_HELD_BYTES)
        throw new FormatError('it is too long: the limit is an hour');
      const copy = datagram.slice();
      steps.push((sink) => sink.push(copy, arrivalMs));
    },
    end() {},
  };
  await replayStreams(capture, [{ flows, open: () => holder }], 'Decoding');

  return async ({ loss, ...options }, open) => {
    const sequence = loss?.();
    const settings = { ...decodeOptionsOf(options), dropPacket: sequence?.dropsNext, captureStartMs };
    const sink = recordStream(capture, flows, settings, open({ sampleRate: sampleRateOfStream(flows), channels: 1 }));
    for (const step of steps) step(sink);
    const recording = sink.end();
    if (!recording) throw new FormatError(NO_PAYLOAD_FITS);
    sequence?.end?.();
    const [codec] = codecsOf(flows);
    const description = `${ENCODING_NAMES[codec]}, RTP ${nameOfStream(flows[0])}`;
    return { ...recording, codec, description, ptime: ptimeOf(flows[0].payloads, recording.stats) };
  };
}

export async function openSubject(file: InputFile, choice: ReadCallsOptions, ptime?: number): Promise<Subject> {
  if (file.format === 'capture') return holdStream(file, choice);
  file.isReadAgain = true;
  return (options, open) => decodeFile(file, { ...options, ptime }).into(open);
}
