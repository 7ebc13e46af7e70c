// Gathers what the report on one call says and plays.
import type { Call } from '../../capture/call.js';
import type { Span } from '../viewer/time.js';
import { ClipRecorder } from './clip-recorder.js';
import { heardLosses } from './heard-losses.js';
import { chooseClips, findWorstMoments, type Moment } from './moments.js';
import { addressOf, nameOf } from './parties.js';
import { judge, type Verdict } from './verdict.js';

/** A gateway lets the start and the end of a key's tone through, around the events that it sends for it. */
const KEY_MARGIN_SECONDS = 0.08;

export class CallReport {
  readonly moments: readonly Moment[];
  /** None if the call has no audio that can be decoded. */
  readonly clips: readonly Span[];
  /** Decode the call into this first. */
  readonly concealed: ClipRecorder;
  readonly #muted: Span[][];
  #withHoles: ClipRecorder | undefined;
  readonly #verdicts: Verdict[] = [];

  /** Keys may be a PIN. Unless `showsKeys`, the page has neither their digits nor their sound. */
  constructor(
    readonly call: Call,
    readonly showsKeys = false,
  ) {
    this.moments = findWorstMoments(call);
    const isPlayable = call.sides.some(({ streams }) => streams.some(({ problem }) => !problem));
    this.clips = isPlayable ? chooseClips(call, this.moments) : [];
    this.#muted = call.sides.map(({ keyPresses }) =>
      (showsKeys ? [] : keyPresses).map(({ atSeconds, durationMs }) => ({
        start: atSeconds - KEY_MARGIN_SECONDS,
        end: atSeconds + durationMs / 1000 + KEY_MARGIN_SECONDS,
      })),
    );
    this.concealed = new ClipRecorder(call, this.clips, this.#muted);
  }

  /** If anything was concealed, decode the call into this too, with silence for its losses. */
  get withHoles(): ClipRecorder {
    if (!this.concealed.hasConcealment) return this.concealed;
    return (this.#withHoles ??= new ClipRecorder(this.call, this.clips, this.#muted));
  }

  get hasAudio(): boolean {
    return this.clips.length > 0;
  }

  get isWhole(): boolean {
    return this.hasAudio && this.clips[0].start === 0 && this.clips[0].end >= this.call.seconds;
  }

  /** A call that never connected has one verdict, which is told as the caller heard it. */
  get judgedSides(): number[] {
    return this.call.signalling?.outcome === 'failed' ? [1] : [0, 1];
  }

  /** Of a side, once the call has been decoded. */
  verdict(side: number): Verdict {
    return (this.#verdicts[side] ??= judge(
      this.call,
      side,
      this.moments,
      Math.max(...this.concealed.envelope(side).values),
    ));
  }

  /** The estimated MOS counts only the losses of the capture, so it is left out where those are not the story. */
  scoreOf(index: number): string | undefined {
    const side = this.call.sides[index];
    const { rating, faults } = this.verdict(index);
    const isOfLosses =
      faults.every(({ kind, where }) => kind === 'late' || where === 'before-capture') &&
      heardLosses(this.call, side).length === side.losses.length;
    return rating !== 'silent' && isOfLosses ? side.estimatedMos?.toFixed(1) : undefined;
  }

  nameOf(side: number): string {
    return nameOf(this.call, side);
  }

  addressOf(side: number): string {
    return addressOf(this.call, side);
  }
}
