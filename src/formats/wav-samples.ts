import type { WavFormat } from './wav-reader.js';

/** Reads one sample on the scale of 16 bits. */
type SampleReader = (view: DataView, offset: number) => number;

function sampleReader({ encoding, sampleBytes, littleEndian }: WavFormat): SampleReader {
  if (encoding === 'float') {
    return sampleBytes === 4
      ? (view, offset) => 32768 * view.getFloat32(offset, littleEndian)
      : (view, offset) => 32768 * view.getFloat64(offset, littleEndian);
  }
  switch (sampleBytes) {
    case 1:
      return (view, offset) => 256 * (view.getUint8(offset) - 128);
    case 2:
      return (view, offset) => view.getInt16(offset, littleEndian);
    case 3:
      return littleEndian
        ? (view, offset) => view.getInt16(offset + 1, true) + view.getUint8(offset) / 256
        : (view, offset) => view.getInt16(offset) + view.getUint8(offset + 2) / 256;
    default:
      return (view, offset) => view.getInt32(offset, littleEndian) / 65536;
  }
}

/**
 * Makes a function that turns whole blocks into the mean of their channels, in 16 bits. Its result is valid until its
 * next call. For G.711, `expansion` gives the sample of each byte.
 */
export function monoConverter(format: WavFormat, expansion?: Int16Array): (bytes: Uint8Array) => Int16Array {
  const read: SampleReader = expansion ? (view, offset) => expansion[view.getUint8(offset)] : sampleReader(format);
  const { channels, sampleBytes } = format;
  let samples = new Int16Array(0);
  const isPlain = !expansion && sampleBytes === 2 && channels === 1 && format.littleEndian;
  return (bytes) => {
    if (isPlain && bytes.byteOffset % 2 === 0) return new Int16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const count = bytes.length / (channels * sampleBytes);
    if (count > samples.length) samples = new Int16Array(count);
    for (let n = 0, offset = 0; n < count; n++) {
      let sum = 0;
      for (let channel = 0; channel < channels; channel++, offset += sampleBytes) sum += read(view, offset);
      samples[n] = Math.max(-32768, Math.min(32767, Math.round(sum / channels)));
    }
    return samples.subarray(0, count);
  };
}
