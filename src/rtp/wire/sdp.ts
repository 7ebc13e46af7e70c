// Reads session descriptions (RFC 8866), and says what their payload types carry.
import { parse, type MediaDescription } from 'sdp-transform';
import { LINEAR_RATES } from '../../codec/codecs.js';
import type { PayloadFormat, PayloadName } from './payload-types.js';

export interface SdpEncoding {
  /** As the description spells it. */
  readonly name: string;
  readonly clockRate: number;
  readonly channels: number;
  /** iLBC's `mode` parameter. */
  readonly mode?: number | undefined;
  /** What `a=fmtp` says of it. */
  readonly parameters?: string | undefined;
}

export type Direction = 'sendrecv' | 'sendonly' | 'recvonly' | 'inactive';

/** One `m=` section, with all that is needed to answer it. */
export interface SdpSection {
  readonly address?: string | undefined;
  /** The first, if it has several. */
  readonly port: number;
  /** Whether it asks for SRTP, or only offers keys in a plain profile (RFC 8643). */
  readonly encrypted: boolean;
  readonly direction: Direction;
  readonly ptimeMs?: number | undefined;
  readonly maxPtimeMs?: number | undefined;
  /** Those that the `m=` line lists, in its order, which is that of preference. */
  readonly encodings: ReadonlyMap<number, SdpEncoding>;
  /** Such as `audio` or `video`. */
  readonly type: string;
  /** Such as `RTP/AVP`. */
  readonly protocol: string;
  /** The end of the `m=` line, as it is written. */
  readonly formatList: string;
  readonly mid?: string | undefined;
  /** From `a=rtcp` (RFC 3605). */
  readonly rtcp?: { readonly address?: string | undefined; readonly port: number } | undefined;
  /** Whether it has `a=rtcp-mux` (RFC 5761). */
  readonly muxesRtcp: boolean;
}

export const MAX_SDP_CHARACTERS = 65536;

/** RFC 3551, table 4: name, clock rate and channels. */
const STATIC_ENCODINGS: Partial<Record<number, readonly [string, number, number?]>> = {
  0: ['PCMU', 8000],
  3: ['GSM', 8000],
  4: ['G723', 8000],
  5: ['DVI4', 8000],
  6: ['DVI4', 16000],
  7: ['LPC', 8000],
  8: ['PCMA', 8000],
  9: ['G722', 8000],
  10: ['L16', 44100, 2],
  11: ['L16', 44100],
  12: ['QCELP', 8000],
  13: ['CN', 8000],
  14: ['MPA', 90000],
  15: ['G728', 8000],
  16: ['DVI4', 11025],
  17: ['DVI4', 22050],
  18: ['G729', 8000],
};

const SUPPORTED: readonly PayloadName[] = ['g722', 'ilbc', 'pcmu', 'pcma', 'l16', 'cn', 'telephone-event', 'red'];
/** The parser's patterns for other lines are of no use here, and some are slow on long ones. */
const USED_LINE =
  /^(m=|c=|a=(rtpmap|fmtp|crypto|ptime|maxptime|rtcp|mid):|a=(sendrecv|sendonly|recvonly|inactive|rtcp-mux)$)/;
/** RFC 8866, sections 5.14 and 5.7: a count after the port, and a time to live or a count after the address. */
const SUFFIXED_PORT_OR_ADDRESS = /^(m=\w+ \d+|c=IN IP\d [^/]+)\/\S*/;
const MAX_LINE_CHARACTERS = 512;

export function staticEncoding(payloadType: number): SdpEncoding | undefined {
  const known = STATIC_ENCODINGS[payloadType];
  return known && { name: known[0], clockRate: known[1], channels: known[2] ?? 1 };
}

function readEncoding(media: MediaDescription, payloadType: number): SdpEncoding | undefined {
  const mapped = media.rtp.findLast(({ payload }) => payload === payloadType);
  if (!mapped) return staticEncoding(payloadType);
  const parameters = media.fmtp.find(({ payload }) => payload === payloadType)?.config?.toString();
  const mode = /\bmode\s*=\s*(\d+)/i.exec(parameters ?? '')?.[1];
  return {
    name: String(mapped.codec),
    clockRate: Number(mapped.rate) || 8000,
    channels: Number(mapped.encoding) || 1,
    mode: mode === undefined ? undefined : Number(mode),
    parameters,
  };
}

/** RFC 8866, section 5.14: an `a=rtpmap` for a type that the `m=` line leaves out means nothing. */
function readEncodings(media: MediaDescription): Map<number, SdpEncoding> {
  const encodings = new Map<number, SdpEncoding>();
  for (const payloadType of (String(media.payloads ?? '').match(/\d+/g) ?? []).map(Number)) {
    const encoding = payloadType <= 127 && readEncoding(media, payloadType);
    if (encoding) encodings.set(payloadType, encoding);
  }
  return encodings;
}

function positive(value: unknown): number | undefined {
  return Number.isFinite(value) && (value as number) > 0 ? (value as number) : undefined;
}

/** Every section of a description. Lines that make no sense are passed over. */
export function parseSections(text: string): SdpSection[] {
  if (text.length > MAX_SDP_CHARACTERS) {
    throw new RangeError(`sdp has ${text.length} characters, and the limit is ${MAX_SDP_CHARACTERS}`);
  }
  const lines = text.split(/[\r\n]+/).map((line) => line.trim().slice(0, MAX_LINE_CHARACTERS).replace(/\s+/g, ' '));
  const used = lines.filter((line) => USED_LINE.test(line)).map((line) => line.replace(SUFFIXED_PORT_OR_ADDRESS, '$1'));
  const session = parse(used.join('\n'));
  return session.media.map((media) => ({
    type: String(media.type),
    protocol: String(media.protocol),
    formatList: String(media.payloads ?? ''),
    mid: media.mid?.toString(),
    address: (media.connection ?? session.connection)?.ip?.toString(),
    port: Number(media.port),
    rtcp: media.rtcp && { address: media.rtcp.address?.toString(), port: Number(media.rtcp.port) },
    muxesRtcp: media.rtcpMux !== undefined,
    encrypted: /SAVP/i.test(media.protocol) || media.crypto !== undefined,
    direction: media.direction ?? session.direction ?? 'sendrecv',
    ptimeMs: positive(media.ptime),
    maxPtimeMs: positive(media.maxptime),
    encodings: readEncodings(media),
  }));
}

/** The audio sections of a description. */
export function parseSdp(text: string): SdpSection[] {
  return parseSections(text).filter(({ type }) => type === 'audio');
}

/** As `a=rtpmap` has it. */
export function describeEncoding({ name, clockRate, channels }: SdpEncoding): string {
  return `${name}/${clockRate}${channels === 1 ? '' : `/${channels}`}`;
}

/** G.722 is always 16 kHz audio, whichever rate is written beside it. G.711 at another rate is not supported. */
function supportedName({ name, clockRate, channels }: SdpEncoding): PayloadName | undefined {
  const found = channels === 1 ? SUPPORTED.find((supported) => supported === name.toLowerCase()) : undefined;
  if (found === 'pcmu' || found === 'pcma') return clockRate === 8000 ? found : undefined;
  return found !== 'l16' || LINEAR_RATES.includes(clockRate) ? found : undefined;
}

/** Where sections give one number different meanings, the last wins. */
export function payloadTypesOf(
  media: readonly Pick<SdpSection, 'port' | 'encodings'>[],
): Record<number, PayloadFormat> {
  // RFC 3264, section 6: port 0 rejects a section. RTSP gives it to sections in use, so those count if no other does.
  const live = media.filter(({ port }) => port !== 0);
  const encodings = (live.length > 0 ? live : media).flatMap((section) => [...section.encodings]);
  // RFC 3952, section 5: 20 ms only if both sides ask for it.
  const frameMs = encodings.some(([, each]) => supportedName(each) === 'ilbc' && each.mode !== 20) ? 30 : 20;
  const payloadTypes: Record<number, PayloadFormat> = {};
  for (const [payloadType, encoding] of encodings) {
    const name = supportedName(encoding);
    const { clockRate } = encoding;
    const isUsableClock = Number.isInteger(clockRate) && clockRate >= 1000 && clockRate <= 192000;
    if (!name) payloadTypes[payloadType] = { name: 'unsupported', encoding: describeEncoding(encoding) };
    else if (name === 'ilbc') payloadTypes[payloadType] = { name, frameMs };
    else if (name === 'l16' || (name === 'telephone-event' && isUsableClock))
      payloadTypes[payloadType] = { name, clockRate };
    else payloadTypes[payloadType] = { name };
  }
  return payloadTypes;
}
