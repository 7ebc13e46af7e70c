// What the readers of protocol headers share. A byte past the end of a frame reads as zero, so none of them can throw.

/** Protocols by their EtherType. Those that have none are negative. */
export const Protocol = {
  Ipv4: 0x0800,
  Ipv6: 0x86dd,
  Ethernet: 0x6558,
  Ppp: 0x880b,
  /** The version is told by the first four bits. */
  Ip: -1,
  /** IEEE 802.2 with a SNAP header. */
  Llc: -2,
  Wifi: -3,
  Encrypted: -4,
} as const;

/** Where a header of a protocol begins in a frame. */
export type Layer = readonly [protocol: number, offset: number];

/** Reads the header at `offset`, and gives the layer inside it. */
export type Unwrap = (bytes: Uint8Array, offset: number) => Layer | undefined;

export function uint16(bytes: Uint8Array, offset: number): number {
  return (bytes[offset] << 8) | bytes[offset + 1];
}

export function int32(bytes: Uint8Array, offset: number): number {
  return (uint16(bytes, offset) << 16) | uint16(bytes, offset + 2);
}

export function uint32(bytes: Uint8Array, offset: number): number {
  return int32(bytes, offset) >>> 0;
}

export function uint16LittleEndian(bytes: Uint8Array, offset: number): number {
  return bytes[offset] | (bytes[offset + 1] << 8);
}

export function alignTo4(offset: number): number {
  return (offset + 3) & ~3;
}
