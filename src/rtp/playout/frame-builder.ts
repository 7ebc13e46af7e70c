// Builds a live call's output from decoded audio, concealment and pauses, and enters each span in the ledger.
import type { Ledger } from '../intake/ledger.js';
import type { Packet } from '../intake/packet.js';
import { NEGLIGIBLE_GAP_MS, type State } from './operation.js';
import type { OutputBuffer } from './output-buffer.js';
import { levelDb, powerOf } from './playout-kernels.js';
import type { Synthesiser } from './synthesiser.js';

/** Concealment ends once it has run for the first of these and is inaudible, and at the second in any case. */
const SHORTEST_FADE_MS = 120;
const LONGEST_FADE_MS = 1000;
const INAUDIBLE_DB = -84;

export class FrameBuilder {
  state: State = 'paused';
  /** How much has been made up since the last packet was played, and how much of that was concealment. */
  filledMs = 0;
  concealedMs = 0;
  /** The level of the audio that was decoded last. */
  levelDb = NaN;

  constructor(
    readonly synthesiser: Synthesiser,
    readonly output: OutputBuffer,
    readonly ledger: Ledger,
  ) {}

  /**
   * Conceals a hole to its end if that is near, and otherwise a step of it. `next` is the audio after the hole, if
   * the hole is given up. This is the one place where a live call hands a gap to the decoder.
   */
  conceal(gapMs: number, next?: Packet): void {
    const { synthesiser } = this;
    const { packetMs, concealmentStepMs } = synthesiser;
    const isNear = gapMs < Math.max(packetMs, concealmentStepMs) + NEGLIGIBLE_GAP_MS;
    const stepMs = isNear ? gapMs : concealmentStepMs;
    const samples = synthesiser.conceal(stepMs, next, next ? gapMs - stepMs : 0);
    const durationMs = synthesiser.durationOf(samples);
    this.filledMs += durationMs;
    this.concealedMs += durationMs;
    const isOver =
      this.concealedMs >= LONGEST_FADE_MS ||
      (this.concealedMs >= SHORTEST_FADE_MS && levelDb(powerOf(samples)) <= INAUDIBLE_DB);
    this.state = isOver ? 'faded' : 'concealing';
    this.ledger.noteOutput('concealed', this.output.add(samples, synthesiser.sampleRate, 'concealed', false));
  }

  pause(ms: number): void {
    const { synthesiser } = this;
    const samples = synthesiser.pause(ms);
    const kind = synthesiser.hasNoise ? 'comfort-noise' : 'silence';
    const isStart = this.filledMs === this.concealedMs;
    this.ledger.noteOutput(kind, this.output.add(samples, synthesiser.sampleRate, kind, isStart));
    this.filledMs += synthesiser.durationOf(samples);
    if (this.state !== 'faded') this.state = 'paused';
  }

  /** Returns how many samples it added. `wasOnlyLate` says that the concealment before it replaced nothing. */
  decode(packet: Packet, wasOnlyLate: boolean): number {
    const { synthesiser } = this;
    const isMidSpeech = this.state === 'speaking' || this.state === 'concealing';
    const isUnrelated = isMidSpeech && !synthesiser.continuesWith(packet);
    const samples = wasOnlyLate ? synthesiser.resume(packet) : synthesiser.decode(packet);
    this.levelDb = levelDb(synthesiser.power);
    const kind = synthesiser.invalidMs > 0 ? 'concealed' : 'decoded';
    const count = this.output.add(samples, synthesiser.sampleRate, kind, isUnrelated);
    this.ledger.noteDecoded(count, synthesiser.invalidMs / packet.durationMs);
    this.state = 'speaking';
    this.filledMs = this.concealedMs = 0;
    return count;
  }

  /** A packet of comfort noise adds no samples, but describes the pause that it begins. */
  beginNoise(packet: Packet): void {
    this.synthesiser.describeNoise(packet);
    this.ledger.endLoss();
    this.state = 'paused';
    this.filledMs = this.concealedMs = 0;
  }
}
