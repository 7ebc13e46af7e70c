// Where packets were lost: before the capture point, after it, by the capture itself, or on which leg of a relay.
import { round } from '../formats/words.js';
import { sumOf } from '../recording/summary.js';
import type { Loss, ReceiverReport, Relay } from './call.js';
import type { Feed, Flow } from './flow.js';
import type { StreamAnalysis, Timed } from './stream-analysis.js';

/** A flow that is there within this time of the capture's first packet may have begun long before. */
const OPENING_MS = 1000;
/** Payloads of two calls can be alike by chance, but not this often in a second. */
const LEAST_RELAYED_PACKETS = 10;
const LEAST_RELAYED_PER_SECOND = 5;
/** A loss on the leg in shows on the leg out within this time. */
const SAME_LOSS_MS = 100;

/** Each report's cumulative loss is compared with the capture's own, up to the same sequence number. */
export function receiverReportsOf(
  { stream, packetMs, stats }: StreamAnalysis,
  captureStartMs: number,
): Timed<ReceiverReport>[] {
  return stream.flatMap(({ flow, payloads, standIn }, place) => {
    const { reports } = flow.reception;
    const ticksPerMs = ((standIn ? payloads[0].clockRate : stats.rtpClockRate) ?? 8000) / 1000;
    const isFromStart =
      (flow.call?.startMs ?? -Infinity) > -Infinity || flow.first.timeMs > captureStartMs + OPENING_MS;
    return reports.map(({ timeMs, block, sentPackets, missingPackets, unheardPackets }, n) => {
      const before = n > 0 ? reports[n - 1] : undefined;
      const expectedPackets = Math.max(0, sentPackets - (before?.sentPackets ?? 0));
      const missing = Math.max(0, missingPackets - (before?.missingPackets ?? 0));
      // A first report's count may reach back before the flow, and then only its fraction says what happened lately.
      const counted =
        before || (isFromStart && place === 0) ? block.packetsLost - (before?.block.packetsLost ?? 0) : undefined;
      const reported = Math.max(
        0,
        Math.min(expectedPackets, counted ?? Math.round(block.fractionLost * expectedPackets)),
      );
      return {
        atMs: timeMs,
        fractionLost: block.fractionLost,
        cumulativeLost: block.packetsLost,
        highestSequenceNumber: block.highestSequenceNumber,
        jitterTicks: block.jitterTicks,
        jitterMs: round(block.jitterTicks / ticksPerMs),
        seconds: round((timeMs - (before?.timeMs ?? flow.first.timeMs)) / 1000),
        expectedPackets,
        lostBeforeCapture: Math.min(reported, missing),
        lostAfterCapture: Math.max(0, reported - missing),
        missedByCapture: Math.max(0, missing - reported),
        unheardSeconds: round((unheardPackets * packetMs) / 1000),
      };
    });
  });
}

interface Link extends Feed {
  readonly host: string;
  readonly incoming: StreamAnalysis;
  readonly outgoing: StreamAnalysis;
}

type TimedRelay = Omit<Relay, 'hiddenLosses'> & { hiddenLosses: Timed<Loss>[] };

/** Those of `losses` that `others` do not have at the same time. Both are in order. */
function without(losses: readonly Timed<Loss>[], others: readonly Timed<Loss>[]): Timed<Loss>[] {
  let next = 0;
  return losses.filter(({ atMs }) => {
    while (others[next]?.atMs < atMs - SAME_LOSS_MS) next++;
    const isShared = others[next]?.atMs <= atMs + SAME_LOSS_MS;
    if (isShared) next++;
    return !isShared;
  });
}

export class RelayLegs {
  readonly #links = new Map<StreamAnalysis, Link[]>();

  constructor(
    analyses: readonly StreamAnalysis[],
    readonly captureStartMs: number,
  ) {
    const byFlow = new Map<Flow, StreamAnalysis>(
      analyses.flatMap((each) => each.stream.map(({ flow }) => [flow, each])),
    );
    for (const [flow, outgoing] of byFlow) {
      for (const [feeder, feed] of flow.feeds) {
        const incoming = byFlow.get(feeder);
        const leastPackets = Math.max(
          LEAST_RELAYED_PACKETS,
          (LEAST_RELAYED_PER_SECOND * (feed.endMs - feed.startMs)) / 1000,
        );
        if (!incoming || incoming === outgoing || feed.packets < leastPackets) continue;
        const link = { ...feed, host: flow.sourceHost, incoming, outgoing };
        for (const leg of [incoming, outgoing])
          this.#links
            .set(leg, this.#links.get(leg) ?? [])
            .get(leg)
            ?.push(link);
      }
    }
  }

  /** A side that goes from one relay to another is told as the first one's leg out. */
  relayOf(side: readonly StreamAnalysis[]): TimedRelay | undefined {
    const all = side.flatMap((analysis) => this.#links.get(analysis) ?? []);
    const out = all.filter(({ outgoing }) => side.includes(outgoing));
    const links = out.length > 0 ? out : all;
    if (links.length === 0) return undefined;
    const relay: TimedRelay = {
      host: links[0].host,
      leg: out.length > 0 ? 'out' : 'in',
      lostOnLegIn: 0,
      lostOnLegOut: 0,
      hiddenLosses: [],
    };
    const lostIn = new Set<Timed<Loss>>();
    for (const { incoming, outgoing, startMs, endMs } of links) {
      const isWithin = ({ atMs }: { atMs: number }): boolean => atMs >= startMs - SAME_LOSS_MS && atMs <= endMs;
      const [before, after] = [incoming.losses.filter(isWithin), outgoing.losses.filter(isWithin)];
      for (const loss of before) lostIn.add(loss);
      if (out.length > 0) relay.hiddenLosses = relay.hiddenLosses.concat(without(before, after));
      const reports = receiverReportsOf(outgoing, this.captureStartMs).filter(({ atMs, seconds }) =>
        isWithin({ atMs: atMs - 1000 * seconds + SAME_LOSS_MS }),
      );
      const seen = sumOf(without(after, before), ({ packets }) => packets);
      relay.lostOnLegOut += Math.max(0, seen + sumOf(reports, (each) => each.lostAfterCapture - each.missedByCapture));
    }
    relay.lostOnLegIn = sumOf([...lostIn], ({ packets }) => packets);
    return relay;
  }
}
