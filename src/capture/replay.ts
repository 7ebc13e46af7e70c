// The later readings of a capture: hands each stream's packets to whatever takes them.
import type { Datagram, TransportHandlers } from '../formats/capture/index.js';
import { int32 } from '../formats/capture/layer.js';
import type { LossPattern, LossSequence } from '../recording/simulated-loss.js';
import type { StreamSink } from '../recording/sinks.js';
import { classifyDatagram } from '../rtp/wire/datagram.js';
import type { DropsNext } from '../rtp/intake/intake.js';
import { FlowMap, isSnapped, wholePacket, type Flow } from './flow.js';
import type { Epoch, IdentifiedFlow } from './identify.js';
import type { CaptureFile } from './survey.js';

export interface Replay<Result> {
  /** Flows that continue one another. */
  readonly flows: readonly IdentifiedFlow[];
  /** Streams that have the same one get their packets in the order of the capture. Other streams take turns. */
  readonly call?: object;
  /**
   * Called at the first packet. The sink is ended at the last, so only streams that overlap take memory together.
   * Without a sink, the stream is skipped. `dropPacket` is for the sink's intake.
   */
  open(dropPacket: DropsNext | undefined): StreamSink<Result> | undefined;
}

export type Purpose = 'Counting' | 'Analysing' | 'Decoding';

const SSRC_OFFSET = 8;
/** After this many packets, a signal or a slow consumer gets its say. */
const PACKETS_BETWEEN_PAUSES = 256;

/** Gives the route whose flow has a datagram. Ask it of every datagram of those flows, in order. */
export function replayRoutes<Route extends { readonly flow: Flow }>(
  routes: readonly Route[],
): (datagram: Datagram) => Route | undefined {
  /** One SSRC and its ports may be used by one call after another. This has the next to come. */
  type Next = { route: Route; first: number; last: number; then: Next | undefined };
  const byFlow = new FlowMap<Next | undefined>();
  for (const route of routes.toSorted((one, other) => other.flow.first.position - one.flow.first.position)) {
    const { flow } = route;
    byFlow.set(flow, {
      route,
      first: flow.first.position,
      last: flow.last.position,
      then: byFlow.get(flow.ssrc, flow.route),
    });
  }
  return ({ payload, route, position }) => {
    const next = classifyDatagram(payload) === 'rtp' ? byFlow.get(int32(payload, SSRC_OFFSET), route) : undefined;
    if (!next || position < next.first) return undefined;
    if (position === next.last) byFlow.set(next.route.flow, next.then);
    return next.route;
  };
}

/** One stream, from its first packet to its last. */
class Running<Result> {
  result: Result | undefined;
  readonly #lastPosition: number;
  #isOpen = false;
  #sink: StreamSink<Result> | undefined;
  #loss: LossSequence | undefined;

  constructor(
    readonly replay: Replay<Result>,
    readonly purpose: Purpose,
    readonly pattern: LossPattern | undefined,
  ) {
    this.#lastPosition = replay.flows.reduce((last, { flow }) => Math.max(last, flow.last.position), 0);
  }

  push(datagram: Datagram, { epochs, standIn }: RunningFlow<Result>): void {
    if (!this.#isOpen) {
      this.#isOpen = true;
      this.#loss = this.pattern?.();
      this.#sink = this.replay.open(this.#loss?.dropsNext);
    }
    const sink = this.#sink;
    if (!sink) return;
    const { position, timeMs } = datagram;
    while (epochs.length > 0 && epochs[0].position <= position)
      sink.setPayloadTypes((epochs.shift() as Epoch).payloadTypes);
    if (standIn) sink.push(standIn(wholePacket(datagram)), timeMs);
    else if (!isSnapped(datagram) || this.purpose === 'Counting') sink.push(wholePacket(datagram), timeMs);
    if (position < this.#lastPosition) return;
    this.result = sink.end();
    this.#loss?.end?.();
    this.#sink = undefined;
  }
}

interface RunningFlow<Result> extends IdentifiedFlow {
  /** Those that are yet to begin. */
  readonly epochs: Epoch[];
  readonly stream: Running<Result>;
  readonly turn: { packets: { datagram: Datagram; flow: RunningFlow<Result> }[] };
}

/**
 * Returns what each sink gave at its end. `pattern` starts anew for each stream. Packets that the snap length cut are
 * lost, unless they are only to be counted.
 *
 * In each part of the capture, a stream takes all its packets in one turn, while its state is in the processor's cache.
 */
export async function replayStreams<Result>(
  capture: CaptureFile,
  replays: readonly Replay<Result>[],
  purpose: Purpose,
  pattern?: LossPattern,
): Promise<(Result | undefined)[]> {
  type Turn = RunningFlow<Result>['turn'];
  const streams = replays.map((replay) => new Running(replay, purpose, pattern));
  const turns = new Map(replays.map((replay): [object, Turn] => [replay.call ?? replay, { packets: [] }]));
  const flowOf = replayRoutes(
    streams.flatMap((stream) => {
      const turn = turns.get(stream.replay.call ?? stream.replay) as Turn;
      return stream.replay.flows.map((identified) => ({ ...identified, epochs: [...identified.epochs], stream, turn }));
    }),
  );

  const waiting: Turn[] = [];
  let taken = 0;
  const handlers: TransportHandlers = {
    udp(datagram) {
      const flow = flowOf(datagram);
      if (flow?.turn.packets.push({ datagram, flow }) === 1) waiting.push(flow.turn);
    },
    async settle() {
      for (const turn of waiting.splice(0)) {
        const { packets } = turn;
        turn.packets = [];
        for (let n = 0; n < packets.length; n++) {
          const { datagram, flow } = packets[n];
          flow.stream.push(datagram, flow);
          if (++taken % PACKETS_BETWEEN_PAUSES === 0) await capture.pause();
        }
      }
    },
  };
  await capture.read(purpose, handlers, turns.size);
  return streams.map(({ result }) => result);
}
