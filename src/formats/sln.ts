// Asterisk's signed linear files: bare 16-bit little-endian samples, whose rate is in the name.
import type { WavHeader } from './wav-reader.js';

export const SLN_FORMATS = ['sln', 'sln12', 'sln16', 'sln24', 'sln32', 'sln44', 'sln48', 'sln96', 'sln192'] as const;

export type SlnFormat = (typeof SLN_FORMATS)[number];

export function isSln(format: string): format is SlnFormat {
  return SLN_FORMATS.includes(format as SlnFormat);
}

/** The header that the same samples would have in a WAV file. */
export function slnHeader(format: SlnFormat): WavHeader {
  const sampleRate = format === 'sln44' ? 44100 : 1000 * Number(format.slice('sln'.length) || 8);
  return { encoding: 'integer', channels: 1, sampleRate, sampleBytes: 2, littleEndian: true, dataBytes: Infinity };
}
