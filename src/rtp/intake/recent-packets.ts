// The timestamps and contents of a run's latest packets: what a duplicate must match, and where a timestamp belongs.
import { ticksBetween } from '../wire/datagram.js';
import type { Packet } from './packet.js';

const RECENT_PACKETS = 128;
const SAMPLED_BYTES = 24;

/** What a place holds. Any other value is the fingerprint of a packet with sound. */
const enum Content {
  Nothing,
  Soundless,
  Copy,
}

/** From bytes spread over the payload. Two that differ in none of those sound much the same. */
function fingerprintOf({ payload }: Packet): number {
  const stride = (payload.length / SAMPLED_BYTES) | 1;
  let hash = payload.length;
  for (let at = 0; at < payload.length; at += stride) hash = (Math.imul(hash, 31) + payload[at]) | 0;
  return hash | 4;
}

function slotOf(index: number): number {
  return 2 * (index & (RECENT_PACKETS - 1));
}

/** Indices that it is asked about must be less than `RECENT_PACKETS` behind the highest. */
export class RecentPackets {
  /** In pairs: a timestamp, and its content. */
  readonly #slots = new Int32Array(2 * RECENT_PACKETS);
  #highest: number;

  constructor(firstIndex: number) {
    this.#highest = firstIndex - 1;
  }

  /** Returns false if a copy has taken its place already. */
  add(packet: Packet): boolean {
    const { index } = packet;
    if (index <= this.#highest - RECENT_PACKETS) return true;
    const wasCopied = index <= this.#highest && this.#contentAt(index) === Content.Copy;
    for (let skipped = Math.max(this.#highest + 1, index - RECENT_PACKETS); skipped < index; skipped++) {
      this.#slots[slotOf(skipped) + 1] = Content.Nothing;
    }
    this.#highest = Math.max(this.#highest, index);
    this.#slots[slotOf(index)] = packet.timestamp;
    this.#slots[slotOf(index) + 1] =
      packet.kind === 'soundless' ? Content.Soundless : packet.isCopy ? Content.Copy : fingerprintOf(packet);
    return !wasCopied;
  }

  isVacant(index: number): boolean {
    return this.#contentAt(index) === Content.Nothing;
  }

  hasTimestamp(index: number, packet: Packet): boolean {
    return ticksBetween(this.#slots[slotOf(index)], packet.timestamp) === 0;
  }

  /** A duplicate has the same timestamp and, if it has sound, the same payload. */
  isRepeatedBy(index: number, packet: Packet): boolean {
    const isSameSound = packet.kind === 'soundless' || this.#contentAt(index) === fingerprintOf(packet);
    return isSameSound && this.hasTimestamp(index, packet);
  }

  /** How many places' sound lies from the start of one index to the start of the other, which may be before it. */
  soundsBetween(from: number, to: number): number {
    if (to < from) return -this.soundsBetween(to, from);
    let count = to - from;
    for (
      let index = Math.max(from, this.#highest - RECENT_PACKETS + 1);
      index < to && index <= this.#highest;
      index++
    ) {
      if (this.#contentAt(index) === Content.Soundless) count--;
    }
    return count;
  }

  /** Among the latest `depth` indices: the one that has this timestamp, or else the vacant one that it fits best. */
  find(timestamp: number, packetTicks: number, depth: number): number | undefined {
    const lowest = this.#highest - depth;
    let later = this.#highest + 1;
    let guess = -Infinity;
    for (let index = this.#highest; index > lowest; index--) {
      if (this.#contentAt(index) === Content.Nothing || this.#contentAt(index) === Content.Soundless) continue;
      const ticks = ticksBetween(this.#slots[slotOf(index)], timestamp);
      if (ticks === 0) return index;
      const counted = index + Math.round(ticks / packetTicks);
      // A pause between it and the later packet makes the count from there too low.
      if (ticks > 0) return this.#vacantNear(guess > index ? guess : counted, index, later);
      later = index;
      guess = counted;
    }
    return guess > lowest ? this.#vacantNear(guess, lowest, later) : undefined;
  }

  #vacantNear(guess: number, earlier: number, later: number): number | undefined {
    let best: number | undefined;
    for (let index = earlier + 1; index < later; index++) {
      if (this.isVacant(index) && (best === undefined || Math.abs(index - guess) < Math.abs(best - guess)))
        best = index;
    }
    return best;
  }

  #contentAt(index: number): Content {
    return this.#slots[slotOf(index) + 1];
  }
}
