// HEP, in which servers mirror their SIP and RTP to a collector such as Homer: a message, with where and when it went.
import { routeBetween, type Datagram } from './transport.js';
import { ipv4Address, ipv6Address } from './ip.js';
import { uint16, uint32 } from './layer.js';
import { RecentMap } from './recent-map.js';

/** The collectors' usual one, by which the versions without a signature are recognised. */
export const HEP_PORT = 9060;
const MAX_REMEMBERED = 4096;
const SIGNATURE = 0x48455033; // HEP3
const HEADER_BYTES = 6;
/** A vendor, a type and a length, which counts these too. */
const CHUNK_HEADER_BYTES = 6;

/** The types of version 3's own chunks, whose vendor is 0. */
const Chunk = {
  Ipv4Source: 3,
  Ipv4Destination: 4,
  Ipv6Source: 5,
  Ipv6Destination: 6,
  SourcePort: 7,
  DestinationPort: 8,
  Seconds: 9,
  Microseconds: 10,
  Payload: 15,
} as const;

export function isHep(bytes: Uint8Array): boolean {
  return uint32(bytes, 0) === SIGNATURE;
}

/** Undefined if it has no addresses, or no payload in the clear. Its time is by its server's clock, or else NaN. */
function readHep({ payload: bytes, position }: Datagram): Datagram | undefined {
  const starts: Partial<Record<number, number>> = {};
  const end = Math.min(uint16(bytes, 4), bytes.length);
  for (let offset = HEADER_BYTES; offset + CHUNK_HEADER_BYTES <= end; offset += uint16(bytes, offset + 4)) {
    if (uint16(bytes, offset + 4) < CHUNK_HEADER_BYTES) return undefined;
    if (uint16(bytes, offset) === 0) starts[uint16(bytes, offset + 2)] = offset + CHUNK_HEADER_BYTES;
  }
  const read = <Value>(type: number, reader: (bytes: Uint8Array, offset: number) => Value): Value | undefined =>
    starts[type] === undefined ? undefined : reader(bytes, starts[type]);

  const source = read(Chunk.Ipv4Source, ipv4Address) ?? read(Chunk.Ipv6Source, ipv6Address);
  const destination = read(Chunk.Ipv4Destination, ipv4Address) ?? read(Chunk.Ipv6Destination, ipv6Address);
  const start = starts[Chunk.Payload];
  if (!source || !destination || !start) return undefined;
  const sentBytes = uint16(bytes, start - 2) - CHUNK_HEADER_BYTES;
  const seconds = read(Chunk.Seconds, uint32);
  return {
    ...routeBetween(
      `${source}:${read(Chunk.SourcePort, uint16) ?? 0}`,
      `${destination}:${read(Chunk.DestinationPort, uint16) ?? 0}`,
    ),
    timeMs: seconds ? 1000 * seconds + (read(Chunk.Microseconds, uint32) ?? 0) / 1000 : NaN,
    position,
    payload: bytes.subarray(start, start + sentBytes),
    sentBytes,
  };
}

/** Puts what servers have mirrored among the capture's own datagrams. */
export class HepMirror {
  /** How far the capture's clock is ahead of each server's. */
  readonly #clockOffsetsMs = new RecentMap<number>(MAX_REMEMBERED);
  readonly #capturedFlows = new RecentMap<true>(MAX_REMEMBERED);
  #isInUse = false;

  /** Any other datagram as it is. Undefined for a message that cannot be read, or whose original is captured too. */
  unwrap(datagram: Datagram): Datagram | undefined {
    if (!isHep(datagram.payload)) {
      if (this.#isInUse) this.#capturedFlows.set(datagram.route, true);
      return datagram;
    }
    this.#isInUse = true;
    const message = readHep(datagram);
    if (!message || this.#capturedFlows.get(message.route)) return undefined;
    if (Number.isNaN(message.timeMs)) return { ...message, timeMs: datagram.timeMs };
    const offsetMs = this.#clockOffsetsMs.get(datagram.source) ?? datagram.timeMs - message.timeMs;
    this.#clockOffsetsMs.set(datagram.source, offsetMs);
    return { ...message, timeMs: message.timeMs + offsetMs };
  }
}
