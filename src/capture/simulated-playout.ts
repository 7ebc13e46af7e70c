// --playout: replays a stream's arrival times through the jitter buffer, on a simulated clock.
import { uint16 } from '../formats/capture/layer.js';
import type { Listener } from '../recording/listener.js';
import type { Outcome } from '../recording/recorder.js';
import type { StreamSink } from '../recording/sinks.js';
import type { PayloadTypes } from '../rtp/wire/payload-types.js';
import { sequenceStep } from '../rtp/wire/datagram.js';

/** The waits between packets may add up to the allowance and this for each packet, so a few cannot fill a disk. */
const WAIT_MS_PER_PACKET = 1000;
/** How far apart in time the interfaces of one file may be. */
const MAX_TURN_MS = 2000;
const SEQUENCE_NUMBER_OFFSET = 2;

export class SimulatedPlayout implements StreamSink {
  #pausesShortenedMs = 0;
  #firstArrivalMs: number | undefined;
  #nowMs = 0;
  #nextPullMs = 0;
  #lastArrivalMs: number | undefined;
  #lastSequenceNumber = 0;
  #allowanceMs: number;

  constructor(
    readonly listener: Listener,
    allowanceMs: number,
  ) {
    this.#allowanceMs = allowanceMs;
  }

  get outcome(): Outcome {
    const { receiver, samples, beganAtMs = NaN } = this.listener;
    const startMs = (this.#firstArrivalMs ?? NaN) + beganAtMs;
    return { stats: receiver.stats, samples, pausesShortenedMs: this.#pausesShortenedMs, startMs };
  }

  setPayloadTypes(payloadTypes: PayloadTypes): void {
    this.listener.receiver.setPayloadTypes(payloadTypes);
  }

  push(datagram: Uint8Array, arrivalMs: number): void {
    const { listener } = this;
    this.#firstArrivalMs ??= arrivalMs;
    const waitMs = this.#waitFor(uint16(datagram, SEQUENCE_NUMBER_OFFSET), arrivalMs);
    const allowedMs = Math.min(waitMs, this.#allowanceMs);
    this.#allowanceMs += WAIT_MS_PER_PACKET - allowedMs;
    this.#pausesShortenedMs += waitMs - allowedMs;
    this.#nowMs += allowedMs;
    for (; this.#nextPullMs < this.#nowMs; this.#nextPullMs += listener.receiver.frameMs)
      listener.pull(this.#nextPullMs);
    listener.receiver.push(datagram, this.#nowMs);
  }

  end(): void {
    this.listener.drain(this.#nextPullMs);
  }

  /**
   * A capture's times can go back, and a listener's cannot. With a new packet, the clock was set back. With an old one,
   * the file has several interfaces in turns, and the time that it goes over again must not pass twice.
   */
  #waitFor(sequenceNumber: number, arrivalMs: number): number {
    const waitMs = arrivalMs - (this.#lastArrivalMs ?? arrivalMs);
    const isOld = sequenceStep(this.#lastSequenceNumber, sequenceNumber) <= 0;
    if (waitMs < 0 && waitMs > -MAX_TURN_MS && isOld) return 0;
    this.#lastArrivalMs = arrivalMs;
    this.#lastSequenceNumber = sequenceNumber;
    return Math.max(0, waitMs);
  }
}
