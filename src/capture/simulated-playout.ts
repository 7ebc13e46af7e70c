// --playout: replays a stream's arrival times through the jitter buffer, on a simulated clock.
import { uint16 } from '../formats/capture/layer.js';
import { Listener } from '../recording/listener.js';
import type { Outcome, RtpRecorderOptions } from '../recording/recorder.js';
import { GAP_ALLOWANCE_MS } from '../recording/sequencer.js';
import { sequenceStep } from '../rtp/wire/datagram.js';

/** The waits between packets may add up to the allowance and this for each packet, so a few cannot fill a disk. */
const WAIT_MS_PER_PACKET = 1000;
/** How far apart in time the interfaces of one file may be. */
const MAX_TURN_MS = 2000;
const SEQUENCE_NUMBER_OFFSET = 2;

export class SimulatedPlayout extends Listener {
  protected override nextTickMs = 0;
  #pausesShortenedMs = 0;
  #firstArrivalMs: number | undefined;
  #nowMs = 0;
  #lastArrivalMs: number | undefined;
  #lastSequenceNumber = 0;
  #allowanceMs: number;

  constructor(options: RtpRecorderOptions) {
    super(options);
    this.#allowanceMs = options.gapAllowanceMs ?? GAP_ALLOWANCE_MS;
  }

  override push(datagram: Uint8Array, arrivalMs: number): void {
    this.#firstArrivalMs ??= arrivalMs;
    const waitMs = this.#waitFor(uint16(datagram, SEQUENCE_NUMBER_OFFSET), arrivalMs);
    const allowedMs = Math.min(waitMs, this.#allowanceMs);
    this.#allowanceMs += WAIT_MS_PER_PACKET - allowedMs;
    this.#pausesShortenedMs += waitMs - allowedMs;
    this.#nowMs += allowedMs;
    while (this.nextTickMs < this.#nowMs) this.tick(this.nextTickMs);
    super.push(datagram, this.#nowMs);
  }

  override end(): Outcome {
    const { startMs, ...heard } = super.end();
    return { ...heard, pausesShortenedMs: this.#pausesShortenedMs, startMs: (this.#firstArrivalMs ?? NaN) + startMs };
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
