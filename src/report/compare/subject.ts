// The input that a comparison decodes again and again: an audio file, or one stream of a capture.
import { NO_PAYLOAD_FITS } from '../../capture/explain.js';
import type { Codec } from '../../codec/index.js';
import { FormatError } from '../../formats/format-error.js';
import { listOf } from '../../formats/words.js';
import { decodeFile, ENCODING_NAMES, readStreams } from '../../node/recording.js';
import type {
  AudioFormat,
  AudioSink,
  ConcealmentOptions,
  InputFile,
  LossCounts,
  ReadCallsOptions,
} from '../../node/recording.js';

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
export type Subject = (options: ConcealmentOptions, open: (format: AudioFormat) => AudioSink) => Promise<Decoded>;

export async function openSubject(file: InputFile, choice: ReadCallsOptions, ptime?: number): Promise<Subject> {
  file.isReadAgain = true;
  if (file.format !== 'capture')
    return (options, open) => decodeFile(file, { ...options, ptime, loss: choice.loss }).into(open);

  const { streams, decode } = await readStreams(file, choice);
  if (streams.length > 1) {
    const ssrcs = listOf([...new Set(streams.map(({ ssrc }) => ssrc))]);
    throw new FormatError(`it has ${streams.length} streams. Choose one with --ssrc: ${ssrcs}`);
  }
  return async (options, open) => {
    const [recording] = await decode({ ...options, stream: streams[0] }).into(open);
    if (!recording) throw new FormatError(NO_PAYLOAD_FITS);
    const [codec] = recording.codecs;
    return { ...recording, codec, description: `${ENCODING_NAMES[codec]}, RTP stream ${recording.ssrc}` };
  };
}
