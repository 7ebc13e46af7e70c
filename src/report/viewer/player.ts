// Plays one of several versions of a recording. All of them run on one clock, so a switch keeps the very sample.
import type { Span } from './time.js';

/** The time constant of a switch: short enough to seem instant, and long enough not to click like a loss. */
const SWITCH_SECONDS = 0.003;
/** Time to set up every track, so that none starts late. */
const LEAD_SECONDS = 0.04;

interface Voice {
  readonly source: AudioBufferSourceNode;
  readonly gain: GainNode;
}

export class Player {
  readonly #buffers: readonly AudioBuffer[];
  readonly #onEnded: () => void;
  #context: AudioContext | undefined;
  #voices: Voice[] = [];
  #selected = 0;
  #loop: Span | undefined;
  /** The part at whose end playback stops, and goes back to its start. */
  #part: Span | undefined;
  /** The position at the context's time `#startedAt`, or where playback is paused. */
  #offset = 0;
  #startedAt = 0;

  constructor(buffers: readonly AudioBuffer[], onEnded: () => void) {
    this.#buffers = buffers;
    this.#onEnded = onEnded;
  }

  get isPlaying(): boolean {
    return this.#voices.length > 0;
  }

  get selected(): number {
    return this.#selected;
  }

  get position(): number {
    if (!this.#context || !this.isPlaying) return this.#offset;
    const position = this.#offset + Math.max(0, this.#context.currentTime - this.#startedAt);
    if (!this.#loop) return Math.min(position, this.#part?.end ?? this.#buffers[0].duration);
    const { start, end } = this.#loop;
    return start + (Math.max(0, position - start) % (end - start));
  }

  play(): void {
    if (this.isPlaying || this.#buffers.length === 0) return;
    // Sources interpolate linearly, which would dull the sound and add images of it. At the tracks' own rate, and on
    // whole samples, they have nothing to interpolate.
    const { sampleRate, duration } = this.#buffers[0];
    const onASample = (seconds: number): number => Math.round(seconds * sampleRate) / sampleRate;
    // Browsers let a context sound only once the user has acted.
    const context = (this.#context ??= new AudioContext({ sampleRate }));
    void context.resume();
    const { start, end } = this.#loop ?? this.#part ?? { start: 0, end: duration };
    this.#offset = onASample(this.#offset < start || this.#offset >= end ? start : this.#offset);

    const loop = { loop: this.#loop !== undefined, loopStart: onASample(start), loopEnd: onASample(end) };
    this.#voices = this.#buffers.map((buffer, index) => ({
      source: new AudioBufferSourceNode(context, { buffer, ...loop }),
      gain: new GainNode(context, { gain: Number(index === this.#selected) }),
    }));
    this.#startedAt = onASample(context.currentTime + LEAD_SECONDS);
    for (const { source, gain } of this.#voices) {
      source.connect(gain).connect(context.destination);
      source.start(this.#startedAt, this.#offset, this.#loop ? undefined : end - this.#offset);
    }
    this.#voices[0].source.onended = () => {
      this.pause();
      this.#offset = start;
      this.#onEnded();
    };
  }

  pause(): void {
    this.#offset = this.position;
    for (const { source, gain } of this.#voices.splice(0)) {
      source.onended = null;
      source.stop();
      gain.disconnect();
    }
  }

  select(track: number): void {
    this.#selected = track;
    this.#voices.forEach(({ gain }, index) => {
      gain.gain.setTargetAtTime(Number(index === track), gain.context.currentTime, SWITCH_SECONDS);
    });
  }

  seek(seconds: number): void {
    this.#restartAfter(() => (this.#offset = seconds));
  }

  setLoop(loop: Span | undefined): void {
    if (loop?.start === this.#loop?.start && loop?.end === this.#loop?.end) return;
    this.#restartAfter(() => (this.#loop = loop));
  }

  setPart(part: Span | undefined): void {
    if (part?.start === this.#part?.start && part?.end === this.#part?.end) return;
    this.#restartAfter(() => (this.#part = part));
  }

  #restartAfter(change: () => void): void {
    const wasPlaying = this.isPlaying;
    this.pause();
    change();
    if (wasPlaying) this.play();
  }
}
