// Writes our own session descriptions: an offer, and the answer to one (RFC 3264).
import { checkChoice, checkOptionNames, outOfRange, wrongType } from '../../codec/checks.js';
import { agree, type AgreedFormat } from './agreement.js';
import {
  checkSrtp,
  chooseAgreement,
  chooseAudio,
  companionOf,
  packetMsFor,
  redundancyFor,
  rtpClockRateOf,
  type SrtpOption,
} from './call-terms.js';
import { checkWholeNumber } from './checks.js';
import { FIRST_DYNAMIC_TYPE, type AudioName } from './payload-types.js';
import { describeEncoding, parseSections, type Direction, type SdpEncoding, type SdpSection } from './sdp.js';

export interface DescriptionOptions extends SrtpOption {
  /** The address at which the far end can reach us. */
  host: string;
  /** Our port for RTP. */
  port: number;
  /** Our port for RTCP. By default it is the one that `listenUdp` uses: the next after an even port, or an odd port itself. */
  rtcpPort?: number | undefined;
  /** The codecs to use, best first. By default an answer takes the offer's first that we have, and an offer has all but `l16`. */
  codecs?: readonly Exclude<AudioName, 'pcm'>[] | undefined;
  /** What we are willing to do. Default `sendrecv`. An offer of `sendonly` or `inactive` holds the call. */
  direction?: Direction | undefined;
  /** The last description that we sent in this call. Give it from the second on, so that the session stays the same. */
  previous?: string | undefined;
  /** More attributes for the audio section, without their `a=`, such as the keys of your own SRTP. */
  attributes?: readonly string[] | undefined;
}

type Encodings = Map<number, SdpEncoding>;

const OPTION_NAMES = ['host', 'port', 'rtcpPort', 'codecs', 'direction', 'previous', 'attributes', 'srtp'];
const DIRECTIONS: readonly Direction[] = ['inactive', 'sendonly', 'recvonly', 'sendrecv'];
const KEYS = { name: 'telephone-event', channels: 1, parameters: '0-15' };
/** Each with its usual number. */
const OFFERED = {
  g722: [9, { name: 'G722', clockRate: 8000, channels: 1 }],
  pcmu: [0, { name: 'PCMU', clockRate: 8000, channels: 1 }],
  pcma: [8, { name: 'PCMA', clockRate: 8000, channels: 1 }],
  ilbc: [97, { name: 'iLBC', clockRate: 8000, channels: 1, parameters: 'mode=20' }],
  l16: [118, { name: 'L16', clockRate: 16000, channels: 1 }],
} as const;
const CODEC_NAMES = Object.keys(OFFERED) as (keyof typeof OFFERED)[];

function checkOptions(options: DescriptionOptions): void {
  checkOptionNames('the options of a description', options, OPTION_NAMES);
  const {
    host,
    port,
    rtcpPort = port,
    codecs = CODEC_NAMES,
    direction = 'sendrecv',
    previous = '',
    attributes = [],
  } = options;
  const reachable = 'the address at which the far end can reach this machine';
  if (typeof host !== 'string') throw wrongType('host', reachable, host);
  if (!/^[\w.:-]+$/.test(host) || /^[0.:]+$/.test(host)) throw outOfRange('host', reachable, host);
  checkWholeNumber('port', port, 1, 65535);
  checkWholeNumber('rtcpPort', rtcpPort, 1, 65535);
  if (!Array.isArray(codecs) || codecs.length === 0) throw wrongType('codecs', "an array such as ['g722']", codecs);
  for (const codec of codecs) checkChoice('each of codecs', codec, CODEC_NAMES);
  checkChoice('direction', direction, DIRECTIONS);
  if (typeof previous !== 'string') throw wrongType('previous', 'the text of our last description', previous);
  if (!Array.isArray(attributes) || !attributes.every((line) => typeof line === 'string' && /^.+$/.test(line))) {
    throw wrongType('attributes', 'an array of single lines', attributes);
  }
  checkSrtp(options.srtp);
}

function midLines({ mid }: Partial<SdpSection>): string[] {
  return mid === undefined ? [] : [`a=mid:${mid}`];
}

function declinedSection(media: SdpSection): string[] {
  return [`m=${media.type} 0 ${media.protocol} ${media.formatList || 0}`, ...midLines(media)];
}

function audioSection(
  media: Pick<SdpSection, 'protocol' | 'mid' | 'encodings' | 'ptimeMs' | 'muxesRtcp' | 'direction'>,
  { port, rtcpPort = port | 1, attributes = [] }: DescriptionOptions,
): string[] {
  return [
    `m=audio ${port} ${media.protocol} ${[...media.encodings.keys()].join(' ')}`,
    ...midLines(media),
    ...[...media.encodings].flatMap(([payloadType, encoding]) => [
      `a=rtpmap:${payloadType} ${describeEncoding(encoding)}`,
      ...(encoding.parameters === undefined ? [] : [`a=fmtp:${payloadType} ${encoding.parameters}`]),
    ]),
    ...(media.ptimeMs === undefined ? [] : [`a=ptime:${media.ptimeMs}`]),
    ...(port % 2 === 0 && rtcpPort === port + 1 ? [] : [`a=rtcp:${rtcpPort}`]),
    ...(media.muxesRtcp ? ['a=rtcp-mux'] : []),
    `a=${media.direction}`,
    ...attributes.map((attribute) => `a=${attribute}`),
  ];
}

/** Section 8: the session keeps its identity, and its version rises by one when anything else has changed. */
function sessionOf(sections: readonly string[][], { host, previous }: DescriptionOptions): string {
  const address = `IN ${host.includes(':') ? 'IP6' : 'IP4'} ${host}`;
  const newOrigin = `o=- ${Math.floor(Math.random() * 2 ** 48)} 1 ${address}`;
  const origin = /^o=\S+ \S+ \d+ .*/m.exec(previous ?? '')?.[0];
  const textWith = (line: string): string =>
    ['v=0', line, 's=-', `c=${address}`, 't=0 0', ...sections.flat(), ''].join('\r\n');
  if (origin === undefined) return textWith(newOrigin);
  if (textWith(origin) === previous) return previous;
  return textWith(origin.replace(/(?<=^\S+ \S+ )\d+/, (version) => String(BigInt(version) + 1n)));
}

/** The codec, and what the offer has to go with it. One codec alone keeps both directions of the call on it. */
function answeredEncodings(formats: readonly AgreedFormat[], audio: AgreedFormat): Encodings {
  const clockRate = rtpClockRateOf(audio);
  const parameters = audio.frameMs && `mode=${audio.frameMs}`;
  const encodings: Encodings = new Map([[audio.payloadType, { ...audio.described, parameters }]]);
  const keys = companionOf(formats, 'telephone-event', clockRate) ?? formats.find(({ name }) => name === KEYS.name);
  for (const format of [redundancyFor(formats, audio), companionOf(formats, 'cn', clockRate)]) {
    if (format) encodings.set(format.payloadType, format.described);
  }
  return keys ? encodings.set(keys.payloadType, { ...keys.described, ...KEYS }) : encodings;
}

/**
 * The answer to an offer. It accepts one audio section, with one codec, and declines every other section. It throws a
 * `RangeError` if the offer has no audio that we can use, to which a SIP server replies with 488.
 */
export function createAnswer(offer: string, options: DescriptionOptions): string {
  if (typeof offer !== 'string') throw wrongType('offer', 'the text of a session description', offer);
  checkOptions(options);
  const { codecs, direction = 'sendrecv' } = options;
  const sections = parseSections(offer);
  if (!sections.every(({ port }) => Number.isInteger(port))) throw new RangeError('The offer has a malformed m= line');
  const agreements = agree(sections.filter(({ type }) => type === 'audio'));
  if (agreements.length === 0) throw new RangeError('The offer has no m=audio line');
  // Section 8.2: a stream that the offer takes away must be declined.
  if (agreements.every(({ isDeclined }) => isDeclined)) return sessionOf(sections.map(declinedSection), options);
  const overUdp = agreements.filter(({ parties }) => /^(UDP\/TLS\/)?RTP\/S?AVPF?$/i.test(parties[0].media.protocol));
  if (overUdp.length === 0) throw new RangeError('The offer has no audio in RTP over UDP');

  const [theirs] = chooseAgreement(overUdp, options.srtp, codecs ?? CODEC_NAMES).parties;
  const best = codecs?.find((codec) => theirs.formats.some(({ name }) => name === codec));
  const audio = chooseAudio(theirs, best ? [best] : (codecs ?? CODEC_NAMES));
  const { media } = theirs;
  // Section 6.1: we send only if they receive, and receive only if they send.
  const sends = direction.includes('send') && media.direction.includes('recv');
  const receives = direction.includes('recv') && media.direction.includes('send');
  const answer = {
    ...media,
    encodings: answeredEncodings(theirs.formats, audio),
    ptimeMs: packetMsFor(media, audio),
    direction: DIRECTIONS[Number(sends) + 2 * Number(receives)],
  };
  return sessionOf(
    sections.map((section) => (section === media ? audioSection(answer, options) : declinedSection(section))),
    options,
  );
}

/** Section 8.3.2: a number keeps its meaning for the whole session, so `earlier` has the first word. */
function offeredEncodings(codecs: readonly (keyof typeof OFFERED)[], earlier: SdpSection['encodings']): Encodings {
  const audio = codecs.map((codec): readonly [number, SdpEncoding] => OFFERED[codec]);
  const clockRates = new Set(audio.map(([, { clockRate }]) => clockRate));
  const keys = [...clockRates].map((clockRate) => [101, { ...KEYS, clockRate }] as const);
  const encodings: Encodings = new Map();
  for (const [usualType, encoding] of [...audio, ...keys]) {
    const name = describeEncoding(encoding).toLowerCase();
    const known = [...earlier].find(([, each]) => describeEncoding(each).toLowerCase() === name);
    let payloadType = known?.[0] ?? usualType;
    for (let next = FIRST_DYNAMIC_TYPE; !known && (earlier.has(payloadType) || encodings.has(payloadType));)
      payloadType = next++;
    encodings.set(payloadType, known?.[1] ?? encoding);
  }
  return encodings;
}

/**
 * An offer: for a call that we make, to hold or resume one, or in reply to an INVITE that has no description. Whatever
 * state the call is in, it offers all that a new call would (RFC 6337, section 5.3).
 */
export function createOffer(options: DescriptionOptions): string {
  checkOptions(options);
  const { codecs = CODEC_NAMES.filter((codec) => codec !== 'l16'), direction = 'sendrecv', previous = '' } = options;
  // Section 8: the sections of the last description keep their places.
  const sections = parseSections(previous);
  const earlier = sections.find(({ type, port }) => type === 'audio' && port !== 0);
  const offer = {
    protocol: earlier?.protocol ?? (options.srtp ? 'RTP/SAVP' : 'RTP/AVP'),
    mid: earlier?.mid,
    encodings: offeredEncodings([...new Set(codecs)], earlier?.encodings ?? new Map()),
    ptimeMs: earlier?.ptimeMs,
    muxesRtcp: earlier?.muxesRtcp ?? true,
    direction,
  };
  const audio = audioSection(offer, options);
  const kept = sections.map((section) => (section === earlier ? audio : declinedSection(section)));
  return sessionOf(earlier ? kept : [...kept, audio], options);
}
