// What each RTP payload type carries, and how much audio a payload holds.
import { checkChoice, checkOptionNames, describe, outOfRange, wrongType } from '../../codec/checks.js';
import { CODECS, LINEAR_RATES, LINEAR_RATES_TEXT, MAX_PACKET_MS, type Codec } from '../../codec/codecs.js';
import { ILBC_FRAME_BYTES } from '../../formats/lbc.js';
import { kernels } from '../../wasm/kernels.js';
import { checkWholeNumber } from './checks.js';

/** A codec, or `l16`: linear samples in network byte order (RFC 3551, section 4.5.11), where `pcm` is little-endian. */
export type AudioName = Codec | 'l16';

/** Audio, comfort noise (RFC 3389), telephone events (RFC 4733), or any of them with redundancy (RFC 2198). */
export type PayloadName = AudioName | 'cn' | 'telephone-event' | 'red';

export interface PayloadFormat {
  /** Packets that are `unsupported` are counted and not played, even if their type has a static meaning. */
  name: PayloadName | 'unsupported';
  /**
   * In hertz. For `l16`: 8000, 16000 (the default), 24000, 32000 or 48000.
   * For `telephone-event`: the clock of its durations, by default the
   * RTP clock of the audio.
   */
  clockRate?: number | undefined;
  /** For `ilbc`: the negotiated mode. It decides only for payloads whose length fits both. */
  frameMs?: 20 | 30 | undefined;
  /** For `unsupported`: what it is, for the warning. */
  encoding?: string | undefined;
}

/** By payload type, from 0 to 127. Types 0, 8, 9 and 13 have their static meanings unless they are given here. */
export type PayloadTypes = Readonly<Record<number, PayloadName | PayloadFormat>>;

export type PayloadMap = ReadonlyMap<number, Readonly<PayloadFormat>>;

export const CODEC_RATES = Object.fromEntries(
  CODECS.map((codec, number) => [codec, kernels.codecSampleRate(number)]),
) as Readonly<Record<Codec, number>>;
export const STATIC_TYPES: Readonly<Record<number, PayloadFormat>> = {
  0: { name: 'pcmu' },
  8: { name: 'pcma' },
  9: { name: 'g722' },
  13: { name: 'cn' },
};
export const FIRST_DYNAMIC_TYPE = 96;
/** For messages about what is not. */
export const SUPPORTED_AUDIO = 'G.722, iLBC, G.711 at 8 kHz and L16 at 8, 16, 24, 32 or 48 kHz are, in mono';
export const AUDIO_NAMES: readonly AudioName[] = [...CODECS, 'l16'];

const NAMES = [...AUDIO_NAMES, 'cn', 'telephone-event', 'red', 'unsupported'] as const;

export function isAudio(name: PayloadFormat['name'] | undefined): name is AudioName {
  return AUDIO_NAMES.includes(name as AudioName);
}

/** The decoder for it. */
export function codecOf(name: AudioName): Codec {
  return name === 'l16' ? 'pcm' : name;
}

export function sampleRateOf(name: AudioName, clockRate: number | undefined): number {
  return name === 'l16' ? (clockRate ?? CODEC_RATES.pcm) : CODEC_RATES[name];
}

export function checkIlbcMode(name: string, frameMs: unknown): void {
  if (frameMs !== undefined && frameMs !== 20 && frameMs !== 30) throw outOfRange(name, '20 or 30', frameMs);
}

function readFormat(place: string, value: PayloadName | PayloadFormat): PayloadFormat {
  if (typeof value !== 'object') return readFormat(place, { name: NAMES[checkChoice(place, value, NAMES)] });
  checkOptionNames(place, value, ['name', 'clockRate', 'frameMs', 'encoding']);
  const { name, clockRate, frameMs, encoding } = value;
  checkChoice(`${place}.name`, name, NAMES);
  if (clockRate !== undefined) checkWholeNumber(`${place}.clockRate`, clockRate, 1000, 192000);
  if (name === 'l16' && !LINEAR_RATES.includes(sampleRateOf(name, clockRate))) {
    throw outOfRange(`${place}.clockRate`, `${LINEAR_RATES_TEXT} for l16`, clockRate);
  }
  checkIlbcMode(`${place}.frameMs`, frameMs);
  return { name, clockRate, frameMs, encoding };
}

export function readPayloadTypes(payloadTypes: PayloadTypes): PayloadMap {
  if (Object.prototype.toString.call(payloadTypes) !== '[object Object]') {
    throw wrongType('payloadTypes', "an object such as { 9: 'g722' }", payloadTypes);
  }
  const map = new Map<number, PayloadFormat>();
  for (const [key, value] of Object.entries({ ...STATIC_TYPES, ...payloadTypes })) {
    if (!/^\d+$/.test(key) || Number(key) > 127) {
      throw new RangeError(`payloadTypes has the key ${describe(key)}, but a payload type is a number from 0 to 127`);
    }
    map.set(Number(key), readFormat(`payloadTypes[${key}]`, value));
  }
  return map;
}

/** RFC 3952, section 3.2: only multiples of 950 bytes fit both modes, and then `preferred` decides. */
export function ilbcMode(bytes: number, preferred: 20 | 30): 20 | 30 {
  if (bytes % ILBC_FRAME_BYTES[preferred] === 0) return preferred;
  return preferred === 20 ? 30 : 20;
}

/** Returns 0 if no payload of the codec has this length. */
export function payloadDurationMs(codec: Codec, sampleRate: number, bytes: number, ilbcFrameMs: 20 | 30): number {
  let durationMs = bytes / 8;
  if (codec === 'pcm') durationMs = bytes % 2 === 0 ? (500 * bytes) / sampleRate : 0;
  if (codec === 'ilbc') {
    const frames = bytes / ILBC_FRAME_BYTES[ilbcFrameMs];
    durationMs = Number.isInteger(frames) ? frames * ilbcFrameMs : 0;
  }
  return durationMs <= MAX_PACKET_MS ? durationMs : 0;
}
