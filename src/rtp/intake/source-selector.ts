// Follows one sender. A packet that does not continue its run is held on probation (RFC 3550, appendix A.1): if more
// follow it while the run stays silent, they begin a new run, and if the run goes on, they were strays or very late.
import { sequenceStep } from '../wire/datagram.js';
import { judge, judgeAgain } from './membership.js';
import type { Packet } from './packet.js';
import { Run } from './run.js';
import { SequenceHistory } from './sequence-history.js';

export interface SelectorListener {
  /** The packet belongs to `run`, but has not been added to it. */
  admit(packet: Packet, run: Run): void;
  refuse(packet: Packet): void;
  beginRun(run: Run, previous: Run | undefined, arrivalMs: number): void;
}

const PACKETS_TO_TAKE_OVER = 3;
/** This many are no strays: they take over as soon as the run is silent, though no more come. */
const PACKETS_OF_A_BURST = 32;
const MAX_HELD_PACKETS = 256;
const MAX_EARLY_PACKETS = 32;
/** In the run's own packets. */
const SILENCE_TO_TAKE_OVER = 2.5;
/** A sender that has been heard beside the run is not its successor, and must not gain from a burst of loss. */
const SILENCE_FOR_A_RIVAL_MS = 500;
/** In a transfer the two senders often overlap, but for fewer packets than this. */
const REFUSALS_OF_A_RIVAL = 25;
const MAX_STEP_ON_PROBATION = 16;

/** Nearly every call holds nothing. With one empty list for all, finding that out costs no cache miss. */
const NONE: readonly Packet[] = [];

export class SourceSelector {
  readonly history = new SequenceHistory();
  run: Run | undefined;
  readonly #listener: SelectorListener;
  #held = NONE;
  /** Packets of the run that overtook many others. Each waits until the run has passed it. */
  #early = NONE;
  #rivalSsrc = -1;
  #rivalRefusals = 0;
  /** The sender that lost the call by falling silent. */
  #displacedSsrc = -1;

  constructor(listener: SelectorListener) {
    this.#listener = listener;
  }

  /** Returns whether the packet was admitted at once. */
  offer(packet: Packet): boolean {
    this.passTime(packet.arrivalMs);
    const run = this.run;
    if (!run || (!run.hasAudio && packet.kind === 'audio' && packet.ssrc !== run.ssrc)) {
      if (run) this.#release(run);
      this.#listener.admit(packet, this.#beginRun(packet));
      return true;
    }
    const verdict = judge(run, packet);
    if (verdict === 'next') {
      this.#advance(run, packet);
    } else if ((verdict === 'late' || verdict === 'duplicate') && !this.#mayBeRestart(run, packet, verdict)) {
      this.#listener.admit(packet, run);
    } else {
      this.#hold(run, packet);
      return false;
    }
    return true;
  }

  /** A sender that is not paced may have sent all that it has before the run could show that it had stopped. */
  passTime(nowMs: number): void {
    if (this.#held.length >= PACKETS_OF_A_BURST) this.#takeOverIfSilent(this.run as Run, nowMs);
  }

  /** Settles what is held, since nothing more will come. */
  end(): void {
    if (!this.run) return;
    if (this.#held.length > 1 && this.#held[0].arrivalMs > this.run.advancedAtMs && !this.#isRival(this.#held[0])) {
      const isOld = this.#held.every((packet) => ['late', 'duplicate'].includes(judgeAgain(this.run as Run, packet)));
      if (!isOld) this.#admitHeld(this.#beginRun(this.#held[0]));
    }
    const run = this.run;
    this.#release(run);
    for (const packet of [...this.#takeEarly()].sort((a, b) => sequenceStep(b.sequenceNumber, a.sequenceNumber))) {
      if (judge(run, packet) === 'foreign') this.#listener.refuse(packet);
      else this.#listener.admit(packet, run);
    }
  }

  #advance(run: Run, packet: Packet): void {
    const { arrivalMs } = packet;
    if (this.#held.length > 0) this.#release(run);
    this.#listener.admit(packet, run);
    if (this.#early.length === 0) return;
    for (const early of this.#takeEarly()) {
      if (run.stepTo(early) > 0) this.#keepEarly(early);
      else {
        // Its own time of arrival would pass for that of a much faster path.
        early.arrivalMs = arrivalMs;
        this.#listener.admit(early, run);
      }
    }
  }

  /** A sender that plays the same again from the same numbers repeats whole packets. Only the marker gives it away. */
  #mayBeRestart(run: Run, packet: Packet, verdict: 'late' | 'duplicate'): boolean {
    if (verdict === 'late') return this.#followsHeld(packet) && run.stepTo(this.#held[0]) <= 0;
    return this.#followsHeld(packet) || (packet.marker && run.stepTo(packet) < -MAX_STEP_ON_PROBATION);
  }

  #followsHeld(packet: Packet): boolean {
    const last = this.#held.at(-1);
    if (last?.ssrc !== packet.ssrc) return false;
    return Math.abs(sequenceStep(last.sequenceNumber, packet.sequenceNumber)) <= MAX_STEP_ON_PROBATION;
  }

  #hold(run: Run, packet: Packet): void {
    const isOtherSender = packet.ssrc !== run.ssrc;
    const followsHeld = this.#followsHeld(packet);
    const isRepeat =
      followsHeld &&
      this.#held.some((held) => held.sequenceNumber === packet.sequenceNumber && held.timestamp === packet.timestamp);
    if (isRepeat || (isOtherSender && packet.kind === 'soundless' && !followsHeld)) {
      this.#listener.refuse(packet);
      return;
    }
    if (!followsHeld) this.#release(run);
    if (this.#held.length === MAX_HELD_PACKETS) this.#refuse(run, this.#held[0]);
    this.#held = [...this.#held.slice(1 - MAX_HELD_PACKETS), packet];
    const count = this.#held.length;
    const first = this.#held[0];

    if (count > 1 && judge(run, first) === 'ahead') this.#admitHeld(run);
    else if (this.#takesOverAtOnce(run, packet, count)) this.#admitHeld(this.#beginRun(first));
    else if (count >= PACKETS_TO_TAKE_OVER) this.#takeOverIfSilent(run, packet.arrivalMs);
  }

  /** A run that is still heard keeps the call, unless its arrival times say nothing, or it is a flood that seized it. */
  #takesOverAtOnce(run: Run, packet: Packet, count: number): boolean {
    if (run.isUnpaced && packet.ssrc === this.#displacedSsrc && this.#refusalsOf(packet) >= PACKETS_TO_TAKE_OVER)
      return true;
    if (this.#isRival(packet) || run.isPaced) return false;
    return count >= (run.isUnpaced ? PACKETS_OF_A_BURST : MAX_HELD_PACKETS);
  }

  #takeOverIfSilent(run: Run, nowMs: number): void {
    const first = this.#held[0];
    const neededMs = this.#isRival(first) ? SILENCE_FOR_A_RIVAL_MS : SILENCE_TO_TAKE_OVER * run.packetMs;
    if (nowMs - run.advancedAtMs < neededMs) return;
    this.#admitHeld(this.#beginRun(first));
    if (this.run?.ssrc !== run.ssrc) this.#displacedSsrc = run.ssrc;
  }

  #refusalsOf(packet: Packet): number {
    return packet.ssrc === this.#rivalSsrc ? this.#rivalRefusals : 0;
  }

  #isRival(packet: Packet): boolean {
    return this.#refusalsOf(packet) >= REFUSALS_OF_A_RIVAL;
  }

  #beginRun(first: Packet): Run {
    const previous = this.run;
    for (const packet of this.#takeEarly()) this.#listener.refuse(packet);
    this.#rivalRefusals = 0;
    this.#displacedSsrc = -1;
    this.run = new Run(first, this.history);
    this.#listener.beginRun(this.run, previous, first.arrivalMs);
    return this.run;
  }

  #admitHeld(run: Run): void {
    for (const packet of this.#takeHeld()) this.#listener.admit(packet, run);
  }

  #release(run: Run): void {
    for (const packet of this.#takeHeld()) {
      const verdict = judgeAgain(run, packet);
      if (verdict === 'foreign') this.#refuse(run, packet);
      else if (verdict !== 'ahead') this.#listener.admit(packet, run);
      else this.#keepEarly(packet);
    }
  }

  #keepEarly(packet: Packet): void {
    if (this.#early.length === MAX_EARLY_PACKETS) this.#listener.refuse(this.#early[0]);
    this.#early = [...this.#early.slice(1 - MAX_EARLY_PACKETS), packet];
  }

  #takeHeld(): readonly Packet[] {
    const held = this.#held;
    this.#held = NONE;
    return held;
  }

  #takeEarly(): readonly Packet[] {
    const early = this.#early;
    this.#early = NONE;
    return early;
  }

  #refuse(run: Run, packet: Packet): void {
    if (packet.ssrc !== run.ssrc) {
      this.#rivalRefusals = this.#refusalsOf(packet) + 1;
      this.#rivalSsrc = packet.ssrc;
    }
    this.#listener.refuse(packet);
  }
}
