// IPv4 (RFC 791) and IPv6 (RFC 8200).
import { uint16, uint32 } from './layer.js';

export interface Fragment {
  readonly id: number;
  readonly offset: number;
  readonly isLast: boolean;
}

/** It has offsets in place of views, since making a view costs as much as reading the header. */
export interface IpPacket {
  /** The source's address lies at this offset of the frame, and the destination's follows it. */
  readonly frame: Uint8Array;
  readonly addressesOffset: number;
  readonly addressBytes: 4 | 16;
  readonly protocol: number;
  /** As much of the payload as was captured lies from `start` to `end` of these. */
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
  readonly fragment: Fragment | undefined;
}

const IPV6_FRAGMENT = 44;
const AUTHENTICATION_HEADER = 51;
/** Hop-by-hop options, routing, and destination options. */
const IPV6_EXTENSIONS = [0, 43, 60];

/** The one spelling of an address, by which SDP's are compared with those of packets. */
export function canonicalAddress(address: string): string {
  const url = `http://[${address.replace(/^\[|]$|%.*/g, '')}]`;
  return URL.canParse(url) ? new URL(url).hostname : address;
}

/** In brackets. */
export function ipv6Address(bytes: Uint8Array, offset: number): string {
  return canonicalAddress(
    [0, 2, 4, 6, 8, 10, 12, 14].map((word) => uint16(bytes, offset + word).toString(16)).join(':'),
  );
}

export function ipv4Address(bytes: Uint8Array, offset: number): string {
  return `${bytes[offset]}.${bytes[offset + 1]}.${bytes[offset + 2]}.${bytes[offset + 3]}`;
}

/** The source is 0, and the destination 1. */
export function addressOf({ frame, addressesOffset, addressBytes }: IpPacket, end: 0 | 1): string {
  return (addressBytes === 4 ? ipv4Address : ipv6Address)(frame, addressesOffset + end * addressBytes);
}

export function payloadOf({ bytes, start, end }: IpPacket): Uint8Array {
  return bytes.subarray(start, end);
}

function readIpv4(bytes: Uint8Array, offset: number): IpPacket | undefined {
  const start = offset + 4 * (bytes[offset] & 0x0f);
  if (start < offset + 20 || start > bytes.length) return undefined;
  // With segmentation offload, the length is captured before it is set.
  const end = Math.min(bytes.length, offset + (uint16(bytes, offset + 2) || bytes.length));
  const place = uint16(bytes, offset + 6) & 0x3fff;
  const fragment = place
    ? { id: uint16(bytes, offset + 4), offset: 8 * (place & 0x1fff), isLast: place < 0x2000 }
    : undefined;
  const protocol = bytes[offset + 9];
  return { frame: bytes, addressesOffset: offset + 12, addressBytes: 4, protocol, bytes, start, end, fragment };
}

function readIpv6(bytes: Uint8Array, offset: number): IpPacket | undefined {
  let start = offset + 40;
  if (start > bytes.length) return undefined;
  const end = Math.min(bytes.length, start + (uint16(bytes, offset + 4) || bytes.length));
  let protocol = bytes[offset + 6];
  while (IPV6_EXTENSIONS.includes(protocol) && start + 8 <= bytes.length) {
    protocol = bytes[start];
    start += 8 * (bytes[start + 1] + 1);
  }
  let fragment: Fragment | undefined;
  if (protocol === IPV6_FRAGMENT) {
    const place = uint16(bytes, start + 2);
    fragment = { id: uint32(bytes, start + 4), offset: place & ~7, isLast: (place & 1) === 0 };
    protocol = bytes[start];
    start += 8;
  }
  return { frame: bytes, addressesOffset: offset + 8, addressBytes: 16, protocol, bytes, start, end, fragment };
}

export function readIp(bytes: Uint8Array, offset: number): IpPacket | undefined {
  const version = bytes[offset] >> 4;
  return version === 4 ? readIpv4(bytes, offset) : version === 6 ? readIpv6(bytes, offset) : undefined;
}

/** IPsec's authentication header (RFC 4302) leaves what follows it in the clear. */
export function withoutAuthentication(packet: IpPacket): IpPacket {
  const { protocol, bytes, start, end } = packet;
  if (protocol !== AUTHENTICATION_HEADER || end - start < 2) return packet;
  return { ...packet, protocol: bytes[start], start: start + 4 * (bytes[start + 1] + 2) };
}
