// A WAV or signed linear file as mono 16-bit samples at one rate.
import { bytesOf } from '../codec/frame-options.js';
import { createDecoder } from '../codec/index.js';
import { MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, RecordingResampler } from '../codec/resampler.js';
import type { ByteReader } from '../formats/byte-reader.js';
import type { FileFormat } from '../formats/detect.js';
import { FormatError, type Warn } from '../formats/format-error.js';
import { isSln, slnHeader } from '../formats/sln.js';
import { readWavData, readWavHeader, type WavHeader } from '../formats/wav-reader.js';
import { monoConverter } from '../formats/wav-samples.js';

export interface AudioFile {
  readonly format: FileFormat;
  /** Undefined for a pipe. */
  readonly byteLength?: number | undefined;
  readonly reader: ByteReader;
  readonly warn: Warn;
}

function expansionOf({ encoding }: WavHeader): Int16Array | undefined {
  if (encoding !== 'pcmu' && encoding !== 'pcma') return undefined;
  const everyByte = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  return createDecoder({ codec: encoding, concealment: 'silence' }).decodeFrame(everyByte);
}

/** Leaves the reader at the first byte of audio. */
export async function readAudioHeader({ format, reader }: AudioFile): Promise<WavHeader & { description: string }> {
  const header = isSln(format) ? slnHeader(format) : await readWavHeader(reader);
  const { encoding, sampleBytes, sampleRate, channels } = header;
  const kind = { integer: `${8 * sampleBytes}-bit PCM`, float: 'float', pcma: 'A-law', pcmu: 'µ-law', g722: 'G.722' };
  const name = isSln(format) ? `raw ${kind[encoding]}` : `${kind[encoding]} WAV`;
  return { ...header, description: `${name}, ${sampleRate} Hz, ${channels === 1 ? 'mono' : `${channels} channels`}` };
}

/** Little-endian bytes. The file's reader stands after `header`. */
export async function* readPcm(file: AudioFile, header: WavHeader, sampleRate: number): AsyncGenerator<Uint8Array> {
  if (header.sampleRate < MIN_SAMPLE_RATE || header.sampleRate > MAX_SAMPLE_RATE) {
    throw new FormatError(
      `its sample rate is ${header.sampleRate} Hz, and must be from ${MIN_SAMPLE_RATE} to ${MAX_SAMPLE_RATE}`,
    );
  }
  const toMono = monoConverter(header, expansionOf(header));
  const resampler = new RecordingResampler(header.sampleRate, sampleRate);
  for await (const block of readWavData(file.reader, header, file.warn)) {
    yield bytesOf(resampler.process(toMono(block)));
  }
  yield bytesOf(resampler.flush());
}
