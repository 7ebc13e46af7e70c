// The codecs, and the words for what each allows. The kernels make the decisions.
import { checkChoice, checkPositiveInteger, outOfRange, wrongType } from './checks.js';
import { kernels } from '../wasm/kernels.js';
import { Status } from '../wasm/status.js';

/** In the order in which the kernels number them. */
export const CODECS = ['g722', 'ilbc', 'pcmu', 'pcma', 'pcm'] as const;

/** To the kernels, `pcm` at each of these rates is one more codec. */
const OTHER_LINEAR_RATES = [8000, 24000, 32000, 48000];
export const NARROW_PCM_NUMBER: number = CODECS.length;
export const LINEAR_RATES = [8000, 16000, 24000, 32000, 48000];
/** For messages. */
export const LINEAR_RATES_TEXT = '8000, 16000, 24000, 32000 or 48000';

/** `pcm` is signed 16-bit little-endian audio that something else has decoded. */
export type Codec = (typeof CODECS)[number];

/** The longest packet, received or lost, in milliseconds. */
export const MAX_PACKET_MS: number = kernels.maxPacketMs();

export interface CodecOptions {
  codec: Codec;
  /** A packet's length in milliseconds, until a packet shows otherwise. Default 20. iLBC has 20 and 30. */
  frameMs?: number | undefined;
  /** G.722 only. Default 64000. The octets are the same at every rate: a decoder ignores their lowest bits. */
  bitrate?: 64000 | 56000 | 48000 | undefined;
  /** In hertz. Only `pcm` has a choice: 8000, 16000 (the default), 24000, 32000 or 48000. */
  sampleRate?: number | undefined;
}

interface Rules {
  readonly frameMs: string;
  readonly payload: string;
  readonly samples: string;
}

const ANY_FRAME_MS = `a whole number from 1 to ${MAX_PACKET_MS}`;
const G711_RULES: Rules = {
  frameMs: ANY_FRAME_MS,
  payload: `at most ${8 * MAX_PACKET_MS} bytes`,
  samples: `a whole number, at most ${8 * MAX_PACKET_MS}`,
};

export const RULES: Record<Codec, Rules> = {
  g722: { ...G711_RULES, samples: `an even number, at most ${16 * MAX_PACKET_MS}` },
  ilbc: {
    frameMs: '20 or 30',
    payload: `whole frames of 38 bytes (20 ms) or of 50 bytes (30 ms), at most ${MAX_PACKET_MS} ms`,
    samples: `whole frames of the stream's mode (160 or 240 samples each), at most ${8 * MAX_PACKET_MS}`,
  },
  pcmu: G711_RULES,
  pcma: G711_RULES,
  pcm: {
    frameMs: ANY_FRAME_MS,
    payload: `an even number of bytes, at most ${32 * MAX_PACKET_MS} at 16 kHz and ${MAX_PACKET_MS} ms at any rate`,
    samples: `a whole number, at most ${16 * MAX_PACKET_MS} at 16 kHz and ${MAX_PACKET_MS} ms at any rate`,
  },
};

/** How much later than its packet a sound comes out, and so a loss too. For G.722 that is the decoder's half. */
export function codecDelayMs(codec: Codec, frameMs: number, enhancer = true): number {
  if (codec === 'ilbc' && enhancer) return frameMs === 30 ? 10 : 5;
  return codec === 'g722' ? 11 / 16 : 0;
}

/** The options that encoders and decoders share, as the kernels take them. */
export interface CodecSettings {
  readonly codec: Codec;
  readonly codecNumber: number;
  readonly frameMs: number;
  /** 0 for the default. */
  readonly bitrate: number;
}

function bitrateRule(codec: Codec): string {
  return codec === 'g722' ? '64000, 56000 or 48000' : `left out for ${codec} (only g722 has a choice)`;
}

function codecNumberOf({ codec, sampleRate }: CodecOptions): number {
  const number = checkChoice('codec', codec, CODECS);
  const usualRate = kernels.codecSampleRate(number);
  if (sampleRate === undefined || sampleRate === usualRate) return number;
  if (codec === 'pcm' && LINEAR_RATES.includes(sampleRate))
    return CODECS.length + OTHER_LINEAR_RATES.indexOf(sampleRate);
  const expected = `${codec === 'pcm' ? LINEAR_RATES_TEXT : usualRate} for ${codec}`;
  throw (typeof sampleRate === 'number' ? outOfRange : wrongType)('sampleRate', expected, sampleRate);
}

export function readCodecOptions(options: CodecOptions): CodecSettings {
  const { codec, frameMs = 20, bitrate } = options;
  return {
    codec,
    codecNumber: codecNumberOf(options),
    frameMs: checkPositiveInteger('frameMs', frameMs, RULES[codec].frameMs),
    bitrate: bitrate === undefined ? 0 : checkPositiveInteger('bitrate', bitrate, bitrateRule(codec)),
  };
}

/** The error for a status that a kernel gave for these settings. */
export function codecSettingsError(status: number, { codec, frameMs, bitrate }: CodecSettings): Error {
  if (status === Status.BadFrameMs) return outOfRange('frameMs', RULES[codec].frameMs, frameMs);
  if (status === Status.BadBitrate) return outOfRange('bitrate', bitrateRule(codec), bitrate);
  return outOfRange('codec', 'one that these kernels have', codec);
}
