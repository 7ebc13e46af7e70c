// What a flow carries: by the user's word, else by its call's descriptions, else by RFC 3551, else by its packets.
import type { Codec } from '../codec/index.js';
import {
  CODEC_RATES,
  codecOf,
  isAudio,
  sampleRateOf,
  STATIC_TYPES,
  type PayloadFormat,
  type PayloadName,
  type PayloadTypes,
} from '../rtp/wire/payload-types.js';
import { payloadTypesOf, staticEncoding, type SdpEncoding, type SdpSection } from '../rtp/wire/sdp.js';
import type { Description } from './dialog.js';
import { portOf } from './endpoints.js';
import type { Flow, TypeInFlow } from './flow.js';
import { ENCODING_NAMES, type NamedTypes } from './payload-names.js';

/** What SDP gives where the port is not known, since 0 would reject the section. */
const DISCARD_PORT = 9;

export interface Payload {
  readonly payloadType: number;
  readonly packets: number;
  /** As SDP spells it. Undefined if nothing tells. */
  readonly encoding: string | undefined;
  /** For audio its decoder, also if it is L16 or within redundancy. Undefined if it is not supported. */
  readonly name: PayloadName | undefined;
  /** Of audio. */
  readonly sampleRate: number | undefined;
  /** If a description names what is not supported: all that it says, such as PCMA/16000. */
  readonly unsupported: string | undefined;
  readonly isGuessed: boolean;
  readonly isEncrypted: boolean;
  /** The timestamp's usual step, and the clock that its encoding should have. */
  readonly usualTicks: number;
  readonly clockRate: number | undefined;
}

/** The payload map from one datagram of the capture on. */
export interface Epoch {
  readonly position: number;
  readonly payloadTypes: PayloadTypes;
}

export interface IdentifiedFlow {
  readonly flow: Flow;
  /** The commonest first. */
  readonly payloads: readonly Payload[];
  readonly epochs: readonly Epoch[];
  /** Gives the packet to count in place of one whose audio cannot be decoded. */
  readonly standIn?: (packet: Uint8Array) => Uint8Array;
}

export function isCodec(name: PayloadName | undefined): name is Codec {
  return name !== undefined && name in CODEC_RATES;
}

/** Whether it is audio, which need not be supported. */
export const isSound = ({ name }: Payload): boolean => name !== 'telephone-event' && name !== 'cn';

/** What the packets and RFC 3551 say, as the least of the descriptions. */
function assumedMedia(flow: Flow): Pick<SdpSection, 'port' | 'encodings'> {
  const encodings = new Map<number, SdpEncoding>();
  for (const [payloadType, { evidence }] of flow.types) {
    const guess = evidence.guessFor(payloadType);
    const encoding = guess
      ? { name: ENCODING_NAMES[guess.name], clockRate: guess.clockRate ?? 8000, channels: 1 }
      : staticEncoding(payloadType);
    if (encoding) encodings.set(payloadType, encoding);
  }
  return { port: DISCARD_PORT, encodings };
}

/** A receiver numbers the payload types that it is sent (RFC 3264), so its word counts most. */
function authorityOver({ source, destination, claim }: Flow, { endpoint, media, isCallers }: Description): number {
  const isReceivers = isCallers !== (claim?.isCallers ?? isCallers);
  const signs = [media.port === portOf(source), media.port === portOf(destination), endpoint === source];
  return [...signs, isReceivers, endpoint === destination].lastIndexOf(true);
}

/** From the least authority to the most. Later descriptions only fill in types that no earlier one has. */
function describedAt(flow: Flow, position: number): SdpSection[] {
  const descriptions = flow.describedBy?.descriptions ?? [];
  const later = descriptions.filter((description) => description.position > position).reverse();
  const earlier = descriptions
    .filter((description) => description.position <= position)
    .sort((one, other) => authorityOver(flow, one) - authorityOver(flow, other));
  return [...later, ...earlier].map(({ media }) => media);
}

/** An offer of SRTP may be declined, so the last word of every party must be for it. */
function isSignalledAsEncrypted({ describedBy, followsDtls, last }: Flow): boolean {
  const descriptions = describedBy?.descriptions.filter(({ position }) => position <= last.position) ?? [];
  const byParty = new Map(descriptions.map(({ endpoint, media }) => [endpoint, media.encrypted]));
  return followsDtls || (byParty.size > 0 && [...byParty.values()].every(Boolean));
}

export function identify(flow: Flow, named: NamedTypes = {}): IdentifiedFlow {
  const assumed = assumedMedia(flow);
  const changes = (flow.describedBy?.descriptions ?? [])
    .map(({ position }) => position)
    .filter((position) => position > flow.first.position && position <= flow.last.position);

  function payloadTypesAt(position: number): Record<number, PayloadFormat> {
    return { ...payloadTypesOf([assumed, ...describedAt(flow, position)]), ...named };
  }

  function payloadAt(position: number, payloadType: number, { evidence }: TypeInFlow): Payload {
    const given = named[payloadType];
    const described = describedAt(flow, position).findLast(({ encodings }) => encodings.has(payloadType));
    const encoding = (described ?? assumed).encodings.get(payloadType);
    const formats: Partial<Record<number, PayloadFormat>> = { ...STATIC_TYPES, ...payloadTypesAt(position) };
    const outer = formats[payloadType];
    const inner = outer?.name === 'red' ? [...evidence.innerTypes].map((type) => formats[type]) : [];
    const format = inner.find((each) => isAudio(each?.name)) ?? inner[0] ?? outer;
    const name = format?.name === 'unsupported' || format?.name === 'red' ? undefined : format?.name;
    return {
      payloadType,
      packets: evidence.packets,
      encoding: given ? ENCODING_NAMES[given.name] : encoding?.name,
      name: isAudio(name) ? codecOf(name) : name,
      sampleRate: isAudio(name) ? sampleRateOf(name, format?.clockRate) : undefined,
      unsupported: format?.encoding,
      isGuessed: !given && !described && evidence.guessFor(payloadType) !== undefined,
      isEncrypted: !given && (evidence.hasTags || (isSignalledAsEncrypted(flow) && evidence.looksRandom)),
      usualTicks: evidence.usualTicks,
      clockRate: encoding?.clockRate ?? evidence.clockRate,
    };
  }

  const payloads = [...flow.types].flatMap(([payloadType, type]) => {
    const within = changes.filter((position) => position > type.firstPosition && position <= type.lastPosition);
    const meanings = [type.firstPosition, ...within].map((position) => payloadAt(position, payloadType, type));
    return [...new Map(meanings.map((payload) => [payload.encoding?.toLowerCase(), payload])).values()];
  });
  const epochs = [flow.first.position, ...changes].map((position) => ({
    position,
    payloadTypes: payloadTypesAt(position),
  }));
  return { flow, payloads: payloads.sort((one, other) => other.packets - one.packets), epochs };
}
