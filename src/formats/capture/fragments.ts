// Puts IP fragments together again. An INVITE with many codecs is often too long for one frame.
import { addressOf, payloadOf, type Fragment, type IpPacket } from './ip.js';
import { RecentMap } from './recent-map.js';

const MAX_UNFINISHED_PACKETS = 128;
const MAX_PACKET_BYTES = 65535;
/** After this, an identification may belong to another packet. */
const TIMEOUT_MS = 30_000;

interface Unfinished {
  readonly startMs: number;
  /** By offset. */
  readonly parts: Map<number, Uint8Array>;
  heldBytes: number;
  totalBytes: number;
}

function join({ parts, totalBytes }: Unfinished): Uint8Array | undefined {
  const whole = new Uint8Array(totalBytes);
  let covered = 0;
  for (const [offset, part] of [...parts].sort(([first], [second]) => first - second)) {
    if (offset > covered || offset >= totalBytes) break;
    whole.set(part.subarray(0, totalBytes - offset), offset);
    covered = Math.max(covered, offset + part.length);
  }
  return covered >= totalBytes ? whole : undefined;
}

export class Fragments {
  readonly #unfinished = new RecentMap<Unfinished>(MAX_UNFINISHED_PACKETS);

  /** Gives the whole packet once its last missing fragment is added. */
  add(packet: IpPacket, { id, offset, isLast }: Fragment, timeMs: number): IpPacket | undefined {
    const key = `${addressOf(packet, 0)} ${addressOf(packet, 1)} ${packet.protocol} ${id}`;
    let held = this.#unfinished.get(key);
    if (!held || timeMs - held.startMs > TIMEOUT_MS) {
      this.#unfinished.set(key, (held = { startMs: timeMs, parts: new Map(), heldBytes: 0, totalBytes: Infinity }));
    }
    const part = payloadOf(packet);
    const { length } = part;
    if (held.parts.has(offset) || Math.max(offset, held.heldBytes) + length > MAX_PACKET_BYTES) return undefined;
    held.parts.set(offset, part.slice());
    held.heldBytes += length;
    if (isLast) held.totalBytes = offset + length;

    const payload = held.heldBytes >= held.totalBytes ? join(held) : undefined;
    if (!payload) return undefined;
    this.#unfinished.delete(key);
    return { ...packet, bytes: payload, start: 0, end: payload.length, fragment: undefined };
  }
}
