// Finds the flows that a host passes on from one leg of a call to the next.
import { uint32 } from '../formats/capture/layer.js';
import { RecentMap } from '../formats/capture/recent-map.js';
import type { RtpFields } from '../rtp/wire/datagram.js';
import type { Flow } from './flow.js';

const MAX_REMEMBERED_PACKETS = 8192;
const MAX_RELAY_DELAY_MS = 500;
/** A flow is fed by more than one after a transfer, and by no more than this many. */
const MAX_FEEDS = 16;

/** A proxy keeps a packet's SSRC and sequence number, and a PBX that does not transcode keeps its payload. */
export class RelayFinder {
  readonly #byPayload = new RecentMap<Flow, number>(MAX_REMEMBERED_PACKETS);

  add(flow: Flow, { payload }: RtpFields): void {
    const middle = payload.length >> 1;
    const [one, other] = [uint32(payload, middle - 4), uint32(payload, middle)];
    // Silence is the same in every call.
    const isTelling = payload.length >= 10 && one !== other;
    const key = (Math.imul(one, 0x9e3779b1) ^ other ^ Math.imul(uint32(payload, payload.length - 4), 31)) >> 2;
    const earlier = isTelling ? this.#byPayload.get(key) : undefined;
    const feeder = feeds(earlier, flow) ? earlier : feeds(flow.twin, flow) ? flow.twin : undefined;
    if (!feeder) return isTelling ? this.#byPayload.set(key, flow) : undefined;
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
