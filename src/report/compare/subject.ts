// The input that a comparison decodes again and again: an audio file, or one stream of a capture.
import { NO_PAYLOAD_FITS } from '../../capture/explain.js';
import type { StreamRecording } from '../../capture/record-stream.js';
import { FormatError } from '../../formats/format-error.js';
import { listOf } from '../../formats/words.js';
import { decodeFile, ENCODING_NAMES, readStreams } from '../../node/recording.js';
import type { ConcealmentOptions, FileRecording, InputFile, ReadCallsOptions } from '../../node/recording.js';
import type { AudioFormat, OpenSink } from '../../recording/sinks.js';

export type Decoded = (FileRecording | StreamRecording) & Pick<FileRecording, 'codec' | 'description'>;

/** Gives the samples and the figures of `voxmend decode`. */
export type Subject = (options: ConcealmentOptions, open: OpenSink<AudioFormat>) => Promise<Decoded>;

export interface SubjectOptions extends ReadCallsOptions, Pick<ConcealmentOptions, 'bitrate' | 'enhancer'> {
  ptime?: number;
}

export async function openSubject(file: InputFile, settings: SubjectOptions): Promise<Subject> {
  const { payloadTypes, ssrc, loss, ptime, bitrate, enhancer } = settings;
  file.isReadAgain = true;
  if (file.format !== 'capture')
    return (options, open) => decodeFile(file, { bitrate, enhancer, ptime, loss, ...options }).into(open);
  const { streams, decode } = await readStreams(file, { payloadTypes, ssrc, loss });
  if (streams.length > 1) {
    const ssrcs = listOf([...new Set(streams.map(({ ssrc }) => ssrc))]);
    throw new FormatError(`it has ${streams.length} streams. Choose one with --ssrc: ${ssrcs}`);
  }
  return async (options, open) => {
    const [recording] = await decode({ bitrate, enhancer, ...options, stream: streams[0] }).into(open);
    if (!recording) throw new FormatError(NO_PAYLOAD_FITS);
    const [codec] = recording.codecs;
    return { ...recording, codec, description: `${ENCODING_NAMES[codec]}, RTP stream ${recording.ssrc}` };
  };
}
