// Headers of WAV files. Without a length, the lengths stay unset, as FFmpeg leaves them in a pipe.
// Past 4 GiB a header is that of RF64 (EBU Tech 3306), which is longer.
import { G722_TAG, PCM_TAG } from './wav-reader.js';

const UNSET = 0xffffffff;
const CHUNK_HEADER_BYTES = 8;
/** Three lengths, and the size of an empty table. */
const DS64_BYTES = 28;

function uint16(value: number): number[] {
  return [value & 0xff, (value >>> 8) & 0xff];
}

function uint32(value: number): number[] {
  const held = Math.min(value, UNSET);
  return [...uint16(held), ...uint16(held >>> 16)];
}

function uint64(value: number): number[] {
  return [...uint32(value % 2 ** 32), ...uint32(Math.floor(value / 2 ** 32))];
}

function chunk(id: string, size: number, body: Iterable<number> = []): number[] {
  return [...Buffer.from(id), ...uint32(size), ...body];
}

function format(tag: number, sampleRate: number, bits: number, channels: number): number[] {
  const [byteRate, blockBytes] = [(sampleRate * channels * bits) / 8, channels * Math.ceil(bits / 8)];
  return [uint16(tag), uint16(channels), uint32(sampleRate), uint32(byteRate), uint16(blockBytes), uint16(bits)].flat();
}

function header(chunks: number[], dataBytes: number, samples: number): Uint8Array {
  const wave = Buffer.from('WAVE');
  const riffBytes = wave.length + chunks.length + CHUNK_HEADER_BYTES + 2 * Math.ceil(dataBytes / 2);
  if (dataBytes === Infinity || Math.max(riffBytes, samples) < UNSET) {
    return Uint8Array.from(chunk('RIFF', riffBytes, [...wave, ...chunks, ...chunk('data', dataBytes)]));
  }
  const lengths = [riffBytes + CHUNK_HEADER_BYTES + DS64_BYTES, dataBytes, samples].flatMap(uint64);
  const ds64 = chunk('ds64', DS64_BYTES, [...lengths, ...uint32(0)]);
  return Uint8Array.from(chunk('RF64', UNSET, [...wave, ...ds64, ...chunks, ...chunk('data', UNSET)]));
}

export function pcmWavHeader(sampleRate: number, dataBytes = Infinity, channels = 1): Uint8Array {
  return header(chunk('fmt ', 16, format(PCM_TAG, sampleRate, 16, channels)), dataBytes, dataBytes / (2 * channels));
}

/** A compressed format also needs the size of its extension, and a `fact` chunk with the number of samples. */
export function g722WavHeader(dataBytes = Infinity): Uint8Array {
  const extended = [...format(G722_TAG, 16000, 4, 1), ...uint16(0)];
  const samples = 2 * dataBytes;
  return header(
    [...chunk('fmt ', extended.length, extended), ...chunk('fact', 4, uint32(samples))],
    dataBytes,
    samples,
  );
}
