// Finds the flows that a host passes on from one leg of a call to the next.
import { int32 } from '../formats/capture/layer.js';
import type { RtpPacket } from '../rtp/wire/datagram.js';
import type { Flow } from './flow.js';

/** A packet is remembered until another takes its place in a table of two to the power of this. */
const TABLE_BITS = 14;
const MAX_RELAY_DELAY_MS = 500;
/** A flow is fed by more than one after a transfer, and by no more than this many. */
const MAX_FEEDS = 16;

/** A proxy keeps a packet's SSRC and sequence number, and a PBX that does not transcode keeps its payload. */
export class RelayFinder {
  readonly #hashes = new Int32Array(1 << TABLE_BITS);
  readonly #flows = new Array<Flow | undefined>(1 << TABLE_BITS).fill(undefined);

  add(flow: Flow, { datagram, start, end }: RtpPacket): void {
    const middle = (start + end) >> 1;
    const one = int32(datagram, middle - 4);
    const other = int32(datagram, middle);
    // Silence is the same in every call.
    const isTelling = end - start >= 10 && one !== other;
    const hash = Math.imul(Math.imul(one, 0x9e3779b1) ^ other ^ Math.imul(int32(datagram, end - 4), 31), 0x9e3779b1);
    const place = hash >>> (32 - TABLE_BITS);
    const earlier = isTelling && this.#hashes[place] === hash ? this.#flows[place] : undefined;
    const feeder = feeds(earlier, flow) ? earlier : feeds(flow.twin, flow) ? flow.twin : undefined;
    if (!feeder) {
      if (!isTelling) return;
      this.#hashes[place] = hash;
      this.#flows[place] = flow;
      return;
    }
    const { timeMs } = flow.last;
    const feed = flow.feeds.get(feeder) ?? { startMs: timeMs, endMs: timeMs, packets: 0 };
    if (feed.packets++ === 0 && flow.feeds.size < MAX_FEEDS) flow.feeds.set(feeder, feed);
    feed.endMs = timeMs;
  }
}

/** What goes straight back to where it came from is an echo. */
function feeds(incoming: Flow | undefined, outgoing: Flow): incoming is Flow {
  if (!incoming || incoming === outgoing || incoming.destinationHost !== outgoing.sourceHost) return false;
  return incoming.source !== outgoing.destination && outgoing.last.timeMs - incoming.last.timeMs < MAX_RELAY_DELAY_MS;
}
