// The later readings of a capture: hands each stream's packets to whatever takes them.
import type { LossPattern, LossSequence } from '../recording/simulated-loss.js';
import type { StreamSink } from '../recording/sinks.js';
import { classifyDatagram } from '../rtp/index.js';
import type { DropsNext } from '../rtp/intake/intake.js';
import { flowKey, isSnapped, wholePacket } from './flow.js';
import type { IdentifiedFlow } from './identify.js';
import type { CaptureFile } from './survey.js';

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

/**
 * Returns what each sink gave at its end. `pattern` starts anew for each stream. Packets that the snap length cut are
 * lost, unless they are only to be counted.
 */
export async function replayStreams<Result>(
  capture: CaptureFile,
  replays: readonly Replay<Result>[],
  purpose: Purpose,
  pattern?: LossPattern,
): Promise<(Result | undefined)[]> {
  const results: (Result | undefined)[] = replays.map(() => undefined);
  const routes = new Map<string, IdentifiedFlow & { running: Running<Result>; nextEpoch: number }>();
  replays.forEach(({ flows }, index) => {
    const running = { index, lastPosition: Math.max(...flows.map(({ flow }) => flow.last.position)) };
    for (const identified of flows) routes.set(identified.flow.key, { ...identified, running, nextEpoch: 0 });
  });

  let position = -1;
  await capture.read(purpose, {
    udp(datagram) {
      position++;
      const route = classifyDatagram(datagram.payload) === 'rtp' ? routes.get(flowKey(datagram)) : undefined;
      if (!route || position < route.flow.first.position || position > route.flow.last.position) return;
      const { running, epochs } = route;
      if (!running.opened) {
        const loss = pattern?.();
        running.opened = { loss, sink: replays[running.index].open(loss?.dropsNext) };
      }
      const { sink, loss } = running.opened;
      if (!sink) return;
      while (epochs[route.nextEpoch]?.position <= position)
        sink.setPayloadTypes(epochs[route.nextEpoch++].payloadTypes);
      if (purpose === 'Counting' || !isSnapped(datagram)) sink.push(wholePacket(datagram), datagram.timeMs);
      if (position < running.lastPosition) return;
      results[running.index] = sink.end();
      loss?.end?.();
      running.opened = undefined;
    },
  });
  return results;
}
