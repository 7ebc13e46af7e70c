// A loss that waits to be concealed until the packets after it are known, so that concealment can lead into them.
import { MAX_PACKET_MS } from '../codec/index.js';
import { Packet } from '../rtp/intake/packet.js';
import { joinPackets, LOOKAHEAD_MS } from '../rtp/playout/following-audio.js';

export class HeldGap {
  /** The lengths of the lost packets, and their sum. */
  readonly #lostPacketsMs: number[] = [];
  lostMs = 0;
  /** The packets that came in a row after the gap, and their length. */
  readonly following: Packet[] = [];
  followingMs = 0;

  get isEmpty(): boolean {
    return this.#lostPacketsMs.length === 0;
  }

  /** Whether more packets would tell a concealer nothing. */
  get isComplete(): boolean {
    return this.followingMs >= LOOKAHEAD_MS;
  }

  addLost(ms: number): void {
    this.#lostPacketsMs.push(ms);
    this.lostMs += ms;
  }

  /** Removes the first lost packet, and returns its length. */
  takeLost(): number {
    const ms = this.#lostPacketsMs.shift() as number;
    this.lostMs = this.isEmpty ? 0 : this.lostMs - ms;
    return ms;
  }

  /** Keeps a copy, unless the packets together would be longer than a decoder takes. */
  addFollowing(packet: Packet): boolean {
    if (this.followingMs + packet.durationMs > MAX_PACKET_MS) return false;
    this.following.push(Object.assign(new Packet(), packet, { payload: packet.payload.slice() }));
    this.followingMs += packet.durationMs;
    return true;
  }

  /** The following packets as one. */
  joined(): Packet | undefined {
    return joinPackets(this.following);
  }

  takeFollowing(): Packet[] {
    this.followingMs = 0;
    return this.following.splice(0);
  }
}
