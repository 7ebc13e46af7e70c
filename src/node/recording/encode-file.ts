// A WAV or signed linear file, encoded as G.722, iLBC or G.711.
import { extname } from 'node:path';
import { checkChoice, checkOptionNames, outOfRange } from '../../codec/checks.js';
import { bytesOf } from '../../codec/frame-options.js';
import { createEncoder, MAX_PACKET_MS, type Codec } from '../../codec/index.js';
import { ByteReader } from '../../formats/byte-reader.js';
import { formatOfExtension } from '../../formats/detect.js';
import { FormatError } from '../../formats/format-error.js';
import { g192Frame, G722_BITRATES, type G722Bitrate } from '../../formats/g192.js';
import { lbcHeader, type IlbcFrameMs } from '../../formats/lbc.js';
import { g722WavHeader } from '../../formats/wav-writer.js';
import { DEFAULT_PTIME_MS } from '../../recording/packet-input.js';
import { readAudioHeader, readPcm, type AudioFile } from '../../recording/pcm-input.js';
import { LARGE_CHUNK_BYTES } from './descriptors.js';
import { openInput, type Input } from './input-file.js';
import { OutputFile } from './output-file.js';

interface Container {
  readonly description: string;
  readonly codec: Codec;
  /** The last frame is filled with silence up to a multiple of this. By default, to a whole frame. */
  readonly stepSamples?: number;
  header?(frameMs: number, dataBytes?: number): Uint8Array;
  wrap?(payload: Uint8Array, bitrate: G722Bitrate): Uint8Array;
}

const CONTAINERS = {
  g722: { description: 'raw G.722', codec: 'g722', stepSamples: 2 },
  lbc: { description: 'iLBC', codec: 'ilbc', header: (frameMs) => lbcHeader(frameMs as IlbcFrameMs) },
  g192: { description: 'G.722 in G.192 form', codec: 'g722', wrap: g192Frame },
  wav: { description: 'G.722 WAV', codec: 'g722', stepSamples: 2, header: (_, dataBytes) => g722WavHeader(dataBytes) },
  pcmu: { description: 'raw µ-law', codec: 'pcmu', stepSamples: 1 },
  pcma: { description: 'raw A-law', codec: 'pcma', stepSamples: 1 },
} satisfies Record<string, Container>;

type OutputFormat = keyof typeof CONTAINERS;

export const ENCODED_FORMATS = Object.keys(CONTAINERS) as readonly OutputFormat[];

export interface EncodeFileOptions {
  /** By default the output's name tells it. */
  format?: OutputFormat | undefined;
  /** The length of a frame in milliseconds: 20 or 30 for iLBC, and a multiple of 5 for G.192. Default 20. */
  ptime?: number | undefined;
  /** G.192's rate in bit/s. Default 64000. */
  bitrate?: G722Bitrate | undefined;
}

export interface EncodedFile {
  format: OutputFormat;
  codec: Codec;
  /** The formats of the input and of the output, in words. */
  inputDescription: string;
  description: string;
  sampleRate: number;
  samples: number;
  seconds: number;
  bytes: number;
}

function outputFormat(output: string, format: OutputFormat | undefined): OutputFormat {
  if (format !== undefined) checkChoice('format', format, ENCODED_FORMATS);
  const extension = extname(output);
  const chosen = format ?? (extension === '' ? 'g722' : formatOfExtension(extension));
  if (chosen && chosen in CONTAINERS) return chosen as OutputFormat;
  throw new Error(
    `${output}: its name does not tell the format. End it in .g722, .lbc, .g192 or .wav, or give --format`,
  );
}

function checkSettings(format: OutputFormat, frameMs: number, bitrate: G722Bitrate | undefined): void {
  if (bitrate !== undefined && !G722_BITRATES.includes(bitrate))
    throw outOfRange('bitrate', G722_BITRATES.join(' or '), bitrate);
  if (format === 'lbc' && frameMs !== 20 && frameMs !== 30) throw new Error('--ptime must be 20 or 30 for iLBC');
  if (format === 'g192' && frameMs % 5 !== 0) throw new Error('--ptime must be a multiple of 5 for G.192');
  if (bitrate !== undefined && CONTAINERS[format].codec !== 'g722') throw new Error('--bitrate is for G.722 only');
}

/** Converts the input to mono at the codec's rate. The output appears only when it is whole. */
export async function encodeFile(input: Input, path: string, options: EncodeFileOptions = {}): Promise<EncodedFile> {
  checkOptionNames('the options of encodeFile', options, ['format', 'ptime', 'bitrate']);
  const { ptime: frameMs = DEFAULT_PTIME_MS, bitrate = 64000 } = options;
  const format = outputFormat(path, options.format);
  checkSettings(format, frameMs, options.bitrate);
  const { codec, description, stepSamples, header, wrap }: Container = CONTAINERS[format];
  const encoder = createEncoder({ codec, frameMs });
  const { sampleRate } = encoder;
  const frameSamples = (sampleRate * frameMs) / 1000;
  const step = stepSamples ?? frameSamples;
  // Unless each frame is wrapped, they are encoded in the longest packet that an encoder takes.
  const frame = new Int16Array(frameSamples * (wrap ? 1 : Math.floor(MAX_PACKET_MS / frameMs)));
  const frameBytes = bytesOf(frame);

  const opened = await openInput(input);
  async function encode(file: AudioFile): Promise<EncodedFile> {
    const wav = await readAudioHeader(file);
    if (wav.encoding === 'g722') throw new FormatError('it is G.722 already. To encode it again, decode it first');
    const output = new OutputFile(path, [opened.path]);
    try {
      if (header) output.setHeader(header(frameMs));

      const pcm = new ByteReader(readPcm(file, wav, sampleRate));
      await pcm.forEachUnit(frameBytes.length, (bytes) => {
        frameBytes.fill(0, bytes.length).set(bytes);
        const payload = encoder.encodeFrame(frame.subarray(0, Math.ceil(bytes.length / 2 / step) * step));
        output.write(wrap?.(payload, bitrate) ?? payload);
      });
      const samples = pcm.position / 2;
      if (samples === 0) throw new FormatError('it is too short: it has no audio');
      const dataBytes = output.bodyBytes;
      // RIFF fills a chunk to an even length. In a pipe the length stays unset, so a reader would take that for audio.
      if (format === 'wav' && output.isSeekable) output.write(new Uint8Array(dataBytes % 2));
      if (header) output.setHeader(header(frameMs, dataBytes));
      output.commit();
      const sizes = { sampleRate, samples, seconds: samples / sampleRate, bytes: output.byteLength };
      return { format, codec, inputDescription: wav.description, description, ...sizes };
    } finally {
      output.discard();
    }
  }
  return opened.read('Encoding', encode, undefined, LARGE_CHUNK_BYTES);
}
