// The back half of the receive loop for live calls: sees how things stand, asks what to do, and has it done.
import type { Effort } from '../../codec/frame-options.js';
import type { Ledger } from '../intake/ledger.js';
import type { Packet } from '../intake/packet.js';
import { recycle } from '../intake/packet-pool.js';
import { Placement } from '../intake/placement.js';
import { lostPartMs } from '../intake/timeline.js';
import type { DecoderChoice } from './decoder-choice.js';
import { DelayControl } from './delay-control.js';
import { DelayEstimator } from './delay-estimator.js';
import { FrameBuilder } from './frame-builder.js';
import { JitterBuffer } from './jitter-buffer.js';
import { lossBetween } from './losses.js';
import { chooseOperation, NEGLIGIBLE_GAP_MS, Situation, SPLICE_MS, type Operation } from './operation.js';
import { OutputBuffer, type FrameKind } from './output-buffer.js';
import type { RtpReceiverStats } from './stats.js';
import { StretchPolicy } from './stretch-policy.js';
import { Synthesiser } from './synthesiser.js';

export interface PlayoutSettings {
  readonly sampleRate: number;
  readonly frameMs: number;
  readonly frameSamples: number;
  readonly minDelayMs: number;
  readonly maxDelayMs: number;
}

/** A packet from further in the future was timed by another clock than the pull's, and waiting would never end. */
const MAX_FUTURE_MS = 2000;
/** Room for a pitch period and its likeness. */
const STRETCHABLE_MS = 20;

/** Filled in for each decision. Every call of a thread uses this one, so that it stays in the cache. */
const situation = new Situation();

export class Playout {
  readonly buffer: JitterBuffer;
  readonly #ledger: Ledger<RtpReceiverStats>;
  readonly #sampleRate: number;
  readonly #control: DelayControl;
  readonly #policy: StretchPolicy;
  readonly #builder: FrameBuilder;
  /** The packet that was played last, and where the audio that was played ends on the buffer's timeline. */
  readonly #played = new Placement();
  #playedUntilMs = -Infinity;
  /** Up to here, holes were concealed with a later packet at hand, so what arrives for them is too late. */
  #bridgedUntilMs = -Infinity;

  constructor(settings: PlayoutSettings, choice: DecoderChoice, ledger: Ledger<RtpReceiverStats>) {
    const { sampleRate, frameMs, frameSamples, minDelayMs, maxDelayMs } = settings;
    const estimator = new DelayEstimator(minDelayMs, maxDelayMs);
    const synthesiser = new Synthesiser(choice, Math.min(sampleRate, 16000));
    this.#ledger = ledger;
    this.#sampleRate = sampleRate;
    this.buffer = new JitterBuffer(estimator, maxDelayMs, sampleRate, ledger.counters);
    this.#control = new DelayControl(minDelayMs, maxDelayMs, frameMs, estimator);
    this.#policy = new StretchPolicy(this.#control);
    this.#builder = new FrameBuilder(synthesiser, new OutputBuffer(sampleRate, frameSamples), ledger);
    ledger.counters.targetDelayMs = this.#control.targetMs;
  }

  /** The mean delay of a packet's length and the jitter buffer. A receiver cannot see the network's own delay. */
  get meanDelayMs(): number {
    const { jitterBufferDelay, jitterBufferEmittedCount } = this.#ledger.counters;
    return this.#builder.synthesiser.packetMs + (1000 * jitterBufferDelay) / Math.max(1, jitterBufferEmittedCount);
  }

  get bufferedMs(): number {
    const { state, output } = this.#builder;
    return this.buffer.durationMs + (state === 'speaking' ? output.durationMs : 0);
  }

  /** Plays what comes up to this late. The delay that is aimed at keeps its bound. */
  raiseMaxDelay(maxDelayMs: number): void {
    this.#control.maxDelayMs = this.buffer.widestGapMs = Math.max(maxDelayMs, this.#control.maxDelayMs);
  }

  pull(nowMs: number, out: Int16Array, effort?: Effort): FrameKind {
    const { synthesiser, output } = this.#builder;
    synthesiser.effort = effort;
    output.open();
    while (output.length < out.length) {
      const packet = this.buffer.peek();
      this.#observe(packet, nowMs);
      this.#execute(chooseOperation(situation, this.#control), packet, nowMs);
    }
    if (this.buffer.hasBegun) this.#ledger.counters.totalSamplesReceived += out.length;
    return output.close(out);
  }

  #observe(packet: Packet | undefined, nowMs: number): void {
    const { buffer } = this;
    const builder = this.#builder;
    situation.state = builder.state;
    situation.isSenderSilent = buffer.isSenderSilent;
    situation.hasDropped = buffer.hasDropped;
    situation.leastConcealmentMs = builder.synthesiser.leastConcealmentMs;
    situation.waitingMs = builder.output.durationMs;
    situation.next = 'none';
    situation.gapMs = Infinity;
    if (!packet) return;

    const ageMs = buffer.ageMs(packet, nowMs);
    situation.next = packet.kind === 'audio' ? 'audio' : 'noise';
    situation.ageMs = ageMs < -MAX_FUTURE_MS ? this.#control.targetMs : ageMs;
    situation.packetMs = packet.durationMs;
    situation.gapMs = packet.positionMs - this.#playedUntilMs - builder.filledMs;
    situation.missing = buffer.missing;
    situation.wasLastHoleFilled = buffer.wasLastHoleFilled;
    situation.isBridged = packet.positionMs + packet.durationMs / 2 < this.#bridgedUntilMs;
  }

  #execute(operation: Operation, packet: Packet | undefined, nowMs: number): void {
    const { gapMs, waitingMs } = situation;
    const builder = this.#builder;
    switch (operation) {
      case 'decode':
        return this.#play(nowMs);
      case 'wait':
        if (packet) this.buffer.noteHole();
        if (builder.state === 'speaking') builder.synthesiser.beginWait();
        return builder.conceal(gapMs);
      case 'bridge':
        return this.#bridge(gapMs, packet as Packet);
      case 'pause':
        return builder.pause(Math.min(gapMs < NEGLIGIBLE_GAP_MS ? Infinity : gapMs, this.#control.frameMs - waitingMs));
      case 'discard':
        return this.buffer.discard();
      case 'drop':
        return this.buffer.drop();
      case 'splice':
        return this.#splice(packet as Packet);
    }
  }

  #bridge(gapMs: number, next: Packet): void {
    this.buffer.noteHole();
    const { synthesiser } = this.#builder;
    this.#builder.conceal(
      gapMs,
      this.buffer.following(next, (packet) => synthesiser.continuesWith(packet)),
    );
    this.#bridgedUntilMs = Math.min(this.#playedUntilMs + this.#builder.filledMs, next.positionMs);
  }

  #splice(next: Packet): void {
    this.buffer.hasDropped = false;
    // Dropping ends this far under the longest delay.
    this.#policy.noteCut(this.#control.frameMs + SPLICE_MS);
    if (this.#builder.state === 'speaking') this.#builder.conceal(SPLICE_MS, next);
    this.#playedUntilMs = next.positionMs - this.#builder.filledMs;
  }

  /** Plays the packet at the head of the buffer, and stretches it if the policy says so. */
  #play(nowMs: number): void {
    const { output } = this.#builder;
    const policy = this.#policy;
    const stats = this.#ledger.counters;
    const start = output.length;
    this.#consume(nowMs);
    if (this.#builder.state !== 'speaking') return;

    stats.delayMs = situation.ageMs + situation.waitingMs;
    const stretch = policy.choose(situation);
    if (stretch === 'keep') return;
    while (output.durationMs - situation.waitingMs < STRETCHABLE_MS && this.#isNextAdjacent()) this.#consume(nowMs);
    const wantedMs = stretch === 'shorten' ? -policy.limitMs : policy.limitMs;
    const change = output.stretch(start, wantedMs, policy.minCorrelation);
    if (change > 0) stats.insertedSamplesForDeceleration += change;
    else stats.removedSamplesForAcceleration -= change;
    policy.noteChange(stretch, (1000 * Math.abs(change)) / this.#sampleRate);
  }

  #isNextAdjacent(): boolean {
    const packet = this.buffer.peek();
    return packet?.kind === 'audio' && Math.abs(packet.positionMs - this.#playedUntilMs) < NEGLIGIBLE_GAP_MS;
  }

  /** Takes the packet at the head of the buffer. */
  #consume(nowMs: number): void {
    const builder = this.#builder;
    const wasOnlyLate = builder.concealedMs > 0 && this.buffer.goesOnWith(this.buffer.peek() as Packet);
    const packet = this.buffer.take();
    const atMs = nowMs + builder.output.durationMs;
    if (this.buffer.skipped > 0 || builder.filledMs > 0) this.#noteHole(packet, atMs);
    if (packet.kind === 'audio') this.#decode(packet, atMs, wasOnlyLate);
    else builder.beginNoise(packet);
    this.#played.copyFrom(packet);
    this.#playedUntilMs = packet.positionMs + packet.durationMs;
    this.#bridgedUntilMs = -Infinity;
    recycle(packet);
  }

  #noteHole(next: Packet, endMs: number): void {
    const { state, filledMs, concealedMs, synthesiser } = this.#builder;
    const { packetMs, hasNoise } = synthesiser;
    // What is lost between two descriptions of the noise is more of the same.
    const packets = hasNoise && next.kind !== 'audio' ? 0 : this.buffer.skipped;
    const behindMs = this.buffer.ageMs(next, endMs) - this.#control.targetMs;
    const loss = lossBetween(this.#played, next, { atMs: endMs - filledMs, packets, packetMs, filledMs, behindMs });
    if (loss) this.#ledger.noteLoss(loss);
    if (state !== 'faded') return;
    // Only the packet that ends a silence shows how much of that silence stood in for lost audio.
    const lostMs = Math.min(lostPartMs(next.positionMs - this.#playedUntilMs, this.buffer.missing, packetMs), filledMs);
    const samples = Math.round((Math.max(0, lostMs - concealedMs) * this.#sampleRate) / 1000);
    this.#ledger.counters.concealedSamples += samples;
    this.#ledger.counters.silentConcealedSamples += samples;
  }

  #decode(packet: Packet, atMs: number, wasOnlyLate: boolean): void {
    const stats = this.#ledger.counters;
    const count = this.#builder.decode(packet, wasOnlyLate);
    this.#ledger.noteAudio(packet, atMs, this.#builder.synthesiser.invalidMs);
    this.#policy.hear(this.#builder.levelDb, packet.durationMs);
    stats.targetDelayMs = this.#control.targetMs;
    stats.jitterBufferEmittedCount += count;
    stats.jitterBufferDelay += (count * Math.max(0, atMs - packet.arrivalMs)) / 1000;
    stats.jitterBufferTargetDelay += (count * stats.targetDelayMs) / 1000;
  }
}
