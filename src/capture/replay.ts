// The later readings of a capture: hands each stream's packets to whatever takes them.
import type { Datagram } from '../formats/capture/index.js';
import type { LossPattern, LossSequence } from '../recording/simulated-loss.js';
import type { StreamSink } from '../recording/sinks.js';
import { classifyDatagram } from '../rtp/index.js';
import type { DropsNext } from '../rtp/intake/intake.js';
import { flowKey, isSnapped, wholePacket, type Flow } from './flow.js';
import type { IdentifiedFlow } from './identify.js';
import type { CaptureFile } from './survey.js';

/** A capture, or those of its datagrams that some flows have. */
export interface Rereading {
  read(...reading: Parameters<CaptureFile['read']>): Promise<unknown>;
}

export interface Replay<Result> {
  /** Flows that continue one another. */
  readonly flows: readonly IdentifiedFlow[];
  /**
   * Called at the first packet. The sink is ended at the last, so only streams that overlap take memory together.
   * Without a sink, the stream is skipped. `dropPacket` is for the sink's intake.
   */
  open(dropPacket: DropsNext | undefined): StreamSink<Result> | undefined;
}

export type Purpose = 'Counting' | 'Analysing' | 'Decoding';

interface Running<Result> {
  readonly index: number;
  readonly lastPosition: number;
  opened?: { sink: StreamSink<Result> | undefined; loss: LossSequence | undefined } | undefined;
}

/** Gives the route whose flow has a datagram. Ask it of every datagram of those flows, in order. */
export function replayRoutes<Route extends { readonly flow: Flow }>(
  routes: readonly Route[],
): (datagram: Datagram, position: number) => Route | undefined {
  /** One SSRC and its ports may be used by one call after another. The next to come is last. */
  const byKey = new Map<string, Route[]>();
  for (const route of routes.toSorted((one, other) => other.flow.first.position - one.flow.first.position)) {
    const alike = byKey.get(route.flow.key) ?? [];
    alike.push(route);
    byKey.set(route.flow.key, alike);
  }
  return (datagram, position) => {
    const alike = classifyDatagram(datagram.payload) === 'rtp' ? byKey.get(flowKey(datagram)) : undefined;
    const route = alike?.at(-1);
    if (!route || position < route.flow.first.position) return undefined;
    return position === route.flow.last.position ? alike?.pop() : route;
  };
}

/**
 * Returns what each sink gave at its end. `pattern` starts anew for each stream. Packets that the snap length cut are
 * lost, unless they are only to be counted.
 */
export async function replayStreams<Result>(
  capture: Rereading,
  replays: readonly Replay<Result>[],
  purpose: Purpose,
  pattern?: LossPattern,
): Promise<(Result | undefined)[]> {
  const results: (Result | undefined)[] = replays.map(() => undefined);
  const routeOf = replayRoutes(
    replays.flatMap(({ flows }, index) => {
      const lastPosition = flows.reduce((last, { flow }) => Math.max(last, flow.last.position), 0);
      const running: Running<Result> = { index, lastPosition };
      return flows.map((identified) => ({ ...identified, running, nextEpoch: 0 }));
    }),
  );

  let position = -1;
  await capture.read(purpose, {
    udp(datagram) {
      position = datagram.position ?? position + 1;
      const route = routeOf(datagram, position);
      if (!route) return;
      const { running, epochs } = route;
      if (!running.opened) {
        const loss = pattern?.();
        running.opened = { loss, sink: replays[running.index].open(loss?.dropsNext) };
      }
      const { sink, loss } = running.opened;
      if (!sink) return;
      while (epochs[route.nextEpoch]?.position <= position)
        sink.setPayloadTypes(epochs[route.nextEpoch++].payloadTypes);
      if (route.standIn) sink.push(route.standIn(wholePacket(datagram)), datagram.timeMs);
      else if (purpose === 'Counting' || !isSnapped(datagram)) sink.push(wholePacket(datagram), datagram.timeMs);
      if (position < running.lastPosition) return;
      results[running.index] = sink.end();
      loss?.end?.();
      running.opened = undefined;
    },
  });
  return results;
}
