// What an offer and its answer agree on (RFC 3264). The sender, the receiver and captures all take it from here.
import type { PayloadFormat } from './payload-types.js';
import { payloadTypesOf, type SdpEncoding, type SdpSection } from './sdp.js';

/** Where a party takes its RTP. */
export interface MediaAddress {
  readonly host: string;
  readonly port: number;
  /** Where it takes RTCP, if that is not the next port. `false` means that it must not be sent RTCP in the clear. */
  readonly rtcp?: { readonly host: string; readonly port: number } | false | undefined;
}

export interface AgreedFormat extends Readonly<PayloadFormat> {
  /** The number under which the party wants to be sent it. */
  readonly payloadType: number;
  readonly described: SdpEncoding;
}

/** One party to a section, and what it may be sent. */
export interface Party {
  readonly media: SdpSection;
  /** Missing if the section is declined, or if the party gives no address or one of zeros. */
  readonly address: MediaAddress | undefined;
  /** Whether the directions of both descriptions let audio flow to this party. */
  readonly isSentAudio: boolean;
  /** Those of its formats that the other party also lists, in its order of preference. Some may be `unsupported`. */
  readonly formats: readonly AgreedFormat[];
  /** How to read what it is sent. Many senders use their own numbers, so those fill in what its own leave free. */
  readonly payloadTypes: Record<number, PayloadFormat>;
}

export interface Agreement {
  /** Either party has given the section port 0. */
  readonly isDeclined: boolean;
  /** The media is SRTP. */
  readonly isEncrypted: boolean;
  /** In the order in which their descriptions were given. */
  readonly parties: readonly [Party, Party];
}

const MAX_PORT = 65535;
/** Section 8.4: an address of zeros is the older way to hold a call. */
const NOWHERE = ['0.0.0.0', '::'];

function isPort(port: number): boolean {
  return Number.isInteger(port) && port > 0 && port <= MAX_PORT;
}

function isSameEncoding(one: SdpEncoding, other: SdpEncoding): boolean {
  const name = one.name.toLowerCase();
  // G.722's clock should be written as 8000 Hz (RFC 3551, section 4.5.2), and some write its sample rate.
  const isSameClock = one.clockRate === other.clockRate || name === 'g722';
  return name === other.name.toLowerCase() && isSameClock && one.channels === other.channels;
}

function sharedFormats(media: SdpSection, other: SdpSection): AgreedFormat[] {
  const formats = payloadTypesOf([media]);
  const othersEncodings = [...other.encodings.values()];
  return [...media.encodings].flatMap(([payloadType, described]) => {
    const matches = othersEncodings.filter((encoding) => isSameEncoding(described, encoding));
    if (matches.length === 0) return [];
    const format = { ...formats[payloadType], payloadType, described };
    // RFC 3952, section 5: iLBC's frames are of 20 ms only if both parties ask for that.
    if (format.name === 'ilbc')
      format.frameMs = described.mode === 20 && matches.some(({ mode }) => mode === 20) ? 20 : 30;
    return [format];
  });
}

function addressOf(media: SdpSection, other: SdpSection, isEncrypted: boolean): MediaAddress | undefined {
  const { address: host, port, rtcp } = media;
  if (host === undefined || NOWHERE.includes(host)) return undefined;
  if (isEncrypted) return { host, port, rtcp: false };
  // RFC 5761, section 5.1.1: RTCP shares the port only if the answer says so too.
  if (media.muxesRtcp && other.muxesRtcp) return { host, port, rtcp: { host, port } };
  if (!rtcp || !isPort(rtcp.port)) return { host, port };
  const rtcpHost = rtcp.address === undefined || NOWHERE.includes(rtcp.address) ? host : rtcp.address;
  if (rtcpHost === host && rtcp.port === port + 1) return { host, port };
  return { host, port, rtcp: { host: rtcpHost, port: rtcp.port } };
}

/** The answer that would accept all of a section. It takes no keys that are only optional. */
function acceptanceOf(media: SdpSection): SdpSection {
  return { ...media, address: undefined, direction: 'sendrecv', encrypted: false };
}

function agreeOnSection(first: SdpSection, second: SdpSection): Agreement {
  const isDeclined = !isPort(first.port) || !isPort(second.port);
  // RFC 8643: keys in a plain profile are an offer to encrypt, which holds only if the answer has keys too.
  const isEncrypted = /SAVP/i.test(first.protocol + second.protocol) || (first.encrypted && second.encrypted);
  const partyOf = (media: SdpSection, other: SdpSection): Party => ({
    media,
    address: isDeclined ? undefined : addressOf(media, other, isEncrypted),
    isSentAudio:
      !isDeclined &&
      !NOWHERE.includes(media.address ?? '') &&
      media.direction.includes('recv') &&
      other.direction.includes('send'),
    // Section 6: the formats that a declining answer lists mean nothing.
    formats: sharedFormats(media, isDeclined ? media : other),
    payloadTypes: payloadTypesOf([other, media]),
  });
  return { isDeclined, isEncrypted, parties: [partyOf(first, second), partyOf(second, first)] };
}

/**
 * Pairs the audio sections of an offer and its answer by position (section 6), and says what each pair agrees on. It
 * does not matter which of the two is the offer. A description alone is taken as accepted whole, and a section that
 * the other description lacks is declined. It never throws.
 */
export function agree(
  first: readonly SdpSection[],
  second: readonly SdpSection[] = first.map(acceptanceOf),
): Agreement[] {
  return first.map((media, place) => agreeOnSection(media, second.at(place) ?? { ...acceptanceOf(media), port: 0 }));
}
