// An audio file of any format as the packets that a sender would have made of it.
import type { Codec } from '../codec/index.js';
import { ByteReader } from '../formats/byte-reader.js';
import { FormatError } from '../formats/format-error.js';
import { readG192, type G722Bitrate } from '../formats/g192.js';
import { ILBC_FRAME_BYTES, readLbcMode } from '../formats/lbc.js';
import { readWavData } from '../formats/wav-reader.js';
import type { Frame } from './frame-recorder.js';
import { readAudioHeader, readPcm, type AudioFile } from './pcm-input.js';

export const DEFAULT_PTIME_MS = 20;

export interface PacketOptions {
  ptime?: number | undefined;
  bitrate?: G722Bitrate | undefined;
}

export interface PacketInput {
  readonly description: string;
  /** What to give `createDecoder`. */
  readonly codecOptions: { codec: Codec; frameMs: number; bitrate: G722Bitrate | undefined };
  /** The time that one flag of a loss pattern stands for: one payload, or several frames of a G.192 file. */
  readonly ptime: number;
  /** The last packet may be shorter than the others. A payload is valid only during its call. */
  forEachPacket(handle: (frame: Frame) => void): Promise<void>;
}

/** Codecs whose payloads can be cut at any millisecond. */
const SAMPLE_CODECS = {
  g722: { name: 'G.722', bytesPerMs: 8, samplesPerByte: 2 },
  pcmu: { name: 'µ-law', bytesPerMs: 8, samplesPerByte: 1 },
  pcma: { name: 'A-law', bytesPerMs: 8, samplesPerByte: 1 },
  pcm: { name: 'PCM', bytesPerMs: 32, samplesPerByte: 0.5 },
};

function cutIntoPackets(
  reader: ByteReader,
  codec: keyof typeof SAMPLE_CODECS,
  description: string,
  { ptime = DEFAULT_PTIME_MS, bitrate }: PacketOptions,
): PacketInput {
  const { bytesPerMs, samplesPerByte } = SAMPLE_CODECS[codec];
  return {
    description,
    codecOptions: { codec, frameMs: ptime, bitrate },
    ptime,
    forEachPacket: (handle) =>
      reader.forEachUnit(ptime * bytesPerMs, (payload) =>
        handle({ payload, samples: payload.length * samplesPerByte }),
      ),
  };
}

function checkWholeFrames(ptime: number, frameMs: number): number {
  if (ptime % frameMs === 0) return ptime;
  throw new FormatError(`its frames are ${frameMs} ms long, so --ptime must be a multiple of that, not ${ptime}`);
}

async function openWavOrSln(file: AudioFile, options: PacketOptions): Promise<PacketInput> {
  const header = await readAudioHeader(file);
  const { encoding, channels, sampleRate, description } = header;
  const isG711Stream = (encoding === 'pcmu' || encoding === 'pcma') && channels === 1 && sampleRate === 8000;
  return encoding === 'g722' || isG711Stream
    ? cutIntoPackets(new ByteReader(readWavData(file.reader, header, file.warn)), encoding, description, options)
    : cutIntoPackets(new ByteReader(readPcm(file, header, 16000)), 'pcm', description, options);
}

/** Each frame is decoded at its own rate, as by the ITU's decoder, unless `options.bitrate` is lower. */
async function openG192(file: AudioFile, options: PacketOptions): Promise<PacketInput> {
  const hints = { frameMs: options.ptime, bitrate: options.bitrate };
  const { frameMs, bitrate, frames } = await readG192(file.reader, hints, file.warn);
  const limited = (rate: G722Bitrate): G722Bitrate => Math.min(rate, options.bitrate ?? rate) as G722Bitrate;
  return {
    description: `G.722 in G.192 form, ${limited(bitrate) / 1000} kbit/s`,
    codecOptions: { codec: 'g722', frameMs, bitrate: limited(bitrate) },
    ptime: checkWholeFrames(options.ptime ?? frameMs, frameMs),
    async forEachPacket(handle) {
      for await (const frame of frames) {
        const samples = 16 * frameMs;
        handle(
          frame ? { payload: frame.octets, samples, bitrate: limited(frame.bitrate) } : { payload: null, samples },
        );
      }
    },
  };
}

async function openLbc(file: AudioFile, options: PacketOptions): Promise<PacketInput> {
  const frameMs = await readLbcMode(file.reader, { byteLength: file.byteLength, ptime: options.ptime });
  const ptime = checkWholeFrames(options.ptime ?? frameMs, frameMs);
  const frameBytes = ILBC_FRAME_BYTES[frameMs];
  const packetBytes = (frameBytes * ptime) / frameMs;
  return {
    description: `iLBC, ${frameMs} ms mode`,
    codecOptions: { codec: 'ilbc', frameMs, bitrate: options.bitrate },
    ptime,
    forEachPacket: (handle) =>
      file.reader.forEachUnit(packetBytes, (bytes) => {
        const frames = Math.floor(bytes.length / frameBytes);
        const spare = bytes.length % frameBytes;
        if (frames > 0) handle({ payload: bytes.subarray(0, frames * frameBytes), samples: 8 * frameMs * frames });
        if (spare > 0) file.warn(`it is cut short: its last ${spare} bytes are part of an iLBC frame`);
      }),
  };
}

/** For every format but captures, whose packets are their own. */
export async function openPackets(file: AudioFile, options: PacketOptions): Promise<PacketInput> {
  switch (file.format) {
    case 'g722':
    case 'pcmu':
    case 'pcma':
      return cutIntoPackets(file.reader, file.format, `raw ${SAMPLE_CODECS[file.format].name}`, options);
    case 'g192':
      return openG192(file, options);
    case 'lbc':
      return openLbc(file, options);
    case 'capture':
      throw new FormatError('it is a capture, not an audio file');
    default:
      return openWavOrSln(file, options);
  }
}
