// Reads WAV as a stream: RIFF, its big-endian twin RIFX, and RF64 (EBU Tech 3306).
import type { ByteReader } from './byte-reader.js';
import { FormatError, type Warn } from './format-error.js';
import { ascii } from './text.js';

export type WavEncoding = 'integer' | 'float' | 'pcma' | 'pcmu' | 'g722';

export interface WavFormat {
  readonly encoding: WavEncoding;
  readonly channels: number;
  readonly sampleRate: number;
  /** Of one channel's container, which may be wider than its valid bits. */
  readonly sampleBytes: number;
  readonly littleEndian: boolean;
}

export interface WavHeader extends WavFormat {
  /** Infinity when the writer could not go back to set it. */
  readonly dataBytes: number;
}

export const PCM_TAG = 0x0001;
export const G722_TAG = 0x028f;
const EXTENSIBLE_TAG = 0xfffe;

/** 0x0065 is G.722's tag in RFC 2361; FFmpeg writes the other. */
const ENCODINGS = new Map<number, WavEncoding>([
  [PCM_TAG, 'integer'],
  [0x0003, 'float'],
  [0x0006, 'pcma'],
  [0x0007, 'pcmu'],
  [0x0065, 'g722'],
  [G722_TAG, 'g722'],
]);
const OTHER_CODECS = new Map([
  [0x0002, 'Microsoft ADPCM'],
  [0x0011, 'IMA ADPCM'],
  [0x0031, 'GSM'],
  [0x0045, 'G.726'],
  [0x0055, 'MP3'],
]);
const SAMPLE_BYTES: Record<WavEncoding, readonly number[]> = {
  integer: [1, 2, 3, 4],
  float: [4, 8],
  pcma: [1],
  pcmu: [1],
  g722: [1],
};

const MAX_CHANNELS = 64;
const FORMAT_BYTES = 16;
const EXTENSIBLE_FORMAT_BYTES = 40;
const UNSET = 0xffffffff;

export function isWav(start: Uint8Array): boolean {
  return /^(RIFF|RIFX|RF64|BW64)$/.test(ascii(start, 0, 4)) && ascii(start, 8, 4) === 'WAVE';
}

function cutShort(): FormatError {
  return new FormatError('it is too short: the WAV file ends before its audio begins');
}

/** The reader stands at the body of the `fmt ` chunk. */
function readFormat(reader: ByteReader, size: number): WavFormat {
  const { littleEndian } = reader;
  if (size < FORMAT_BYTES) throw new FormatError(`its WAV format chunk is too short: ${size} bytes`);
  let tag = reader.uint16(0);
  if (tag === EXTENSIBLE_TAG && size >= EXTENSIBLE_FORMAT_BYTES) tag = reader.uint16(24);
  const encoding = ENCODINGS.get(tag);
  if (!encoding) {
    const codec = `${OTHER_CODECS.get(tag) ?? 'a codec'} (format tag 0x${tag.toString(16).padStart(4, '0')})`;
    throw new FormatError(`it is a WAV file of ${codec}; the supported ones are PCM, float, G.711 and G.722`);
  }

  const channels = reader.uint16(2);
  const maxChannels = encoding === 'g722' ? 1 : MAX_CHANNELS;
  if (channels < 1 || channels > maxChannels) {
    throw new FormatError(`its WAV header gives ${channels} channels, and the limit is ${maxChannels}`);
  }
  // Writers disagree on G.722's rate and depth, as SDP does. The codec has only one of each.
  if (encoding === 'g722') return { encoding, channels, sampleRate: 16000, sampleBytes: 1, littleEndian };

  const bits = reader.uint16(14);
  const blockBytes = reader.uint16(12);
  const sampleBytes = Math.ceil(bits / 8);
  if (!SAMPLE_BYTES[encoding].includes(sampleBytes)) {
    throw new FormatError(`its WAV header gives ${encoding} samples of ${bits} bits, which are not supported`);
  }
  if (blockBytes > sampleBytes * channels) {
    throw new FormatError(`it is ambiguous: ${channels} × ${bits} bits do not fill its blocks of ${blockBytes} bytes`);
  }
  return { encoding, channels, sampleRate: reader.uint32(4), sampleBytes, littleEndian };
}

/** Into a pipe, FFmpeg writes 2³² − 1; SoX, GStreamer and arecord about 2³¹; others 0. */
function isUnset(dataBytes: number, riffEnd: number, dataStart: number): boolean {
  if (dataBytes === 0) return riffEnd <= dataStart || riffEnd >= UNSET;
  return dataBytes >= UNSET - 0xff || (dataBytes >= 0x7fff0000 && dataBytes <= 0x80000000);
}

/** Leaves the reader at the first byte of audio. */
export async function readWavHeader(reader: ByteReader): Promise<WavHeader> {
  if (!(await reader.fill(12))) throw cutShort();
  if (!isWav(reader.peek(12))) throw new FormatError('it is not a WAV file: it does not begin with RIFF and WAVE');
  reader.littleEndian = ascii(reader.peek(4), 0, 4) !== 'RIFX';
  const riffEnd = 8 + reader.uint32(4);
  reader.take(12);

  let format: WavFormat | undefined;
  let longDataBytes = 0;
  while (await reader.fill(8)) {
    const size = reader.uint32(4);
    const id = ascii(reader.take(8), 0, 4);
    if (id === 'data') {
      if (!format) throw new FormatError('its WAV audio comes before any format chunk');
      return { ...format, dataBytes: isUnset(size, riffEnd, reader.position) ? longDataBytes || Infinity : size };
    }
    if (!(await reader.fill(Math.min(size, EXTENSIBLE_FORMAT_BYTES)))) break;
    if (id === 'fmt ') format = readFormat(reader, size);
    if (id === 'ds64' && size >= 16) longDataBytes = reader.uint32(8) + 2 ** 32 * reader.uint32(12);
    await reader.skip(size);
    // A chunk of odd size is padded, but some writers forget. No chunk's name begins with a zero or a space.
    if (size % 2 === 1 && (await reader.fill(1)) && reader.peek(1)[0] <= 0x20) reader.take(1);
  }
  throw cutShort();
}

/** The audio, in views of whole samples of every channel. Each view is valid until the next is asked for. */
export async function* readWavData(reader: ByteReader, header: WavHeader, warn: Warn): AsyncGenerator<Uint8Array> {
  const blockBytes = header.channels * header.sampleBytes;
  let bytes = 0;
  for await (const block of reader.blocks(blockBytes, header.dataBytes)) {
    bytes += block.length;
    if (block.length >= blockBytes) yield block;
  }
  if (bytes < header.dataBytes && header.dataBytes !== Infinity) {
    warn(`it is cut short: its header promises ${header.dataBytes} bytes of audio, and it has ${bytes}`);
  }
}
