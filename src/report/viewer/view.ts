// Which part of the timeline is in view, and which loss is chosen. A loss stays chosen until the view leaves it.
import { lengthOf, overlaps, shareOf, spanAround, timeAt, type Span } from './time.js';

const NARROWEST_VIEW_SECONDS = 0.05;
const SECONDS_AROUND_A_LOSS = 0.3;
/** Zooming in on a loss stops while this many of it still fit. */
const NARROWEST_VIEW_LOSSES = 1.5;
/** A click this close to the chosen loss is meant to hear it. */
const NEAR_SECONDS = 1;

export class View {
  span: Span;
  /** An index into `losses`. */
  chosen: number | undefined;

  /** `losses` are in order. */
  constructor(
    readonly timeline: Span,
    readonly losses: readonly Span[],
  ) {
    this.span = timeline;
  }

  get loss(): Span | undefined {
    return this.chosen === undefined ? undefined : this.losses[this.chosen];
  }

  includes(seconds: number): boolean {
    // Playback starts on a whole sample, which may be just outside.
    return seconds >= this.span.start - 0.001 && seconds <= this.span.end;
  }

  show(span: Span): void {
    this.#centre(timeAt(span, 0.5), lengthOf(span));
  }

  /** By a share of its width. */
  scroll(share: number): void {
    this.#centre(timeAt(this.span, 0.5 + share), lengthOf(this.span));
  }

  /** Turns the page when the playhead has left it. Returns whether it did. */
  follow(position: number): boolean {
    if (this.includes(position)) return false;
    this.scroll(shareOf(this.span, position));
    return true;
  }

  zoom(factor: number, position: number): void {
    const { loss, span } = this;
    const seconds = lengthOf(span) * factor;
    if (loss) {
      const narrowest = Math.min(lengthOf(span), NARROWEST_VIEW_LOSSES * lengthOf(loss));
      this.#centre(timeAt(loss, 0.5), Math.max(seconds, narrowest));
    } else {
      this.#centre(position > span.start && position < span.end ? position : timeAt(span, 0.5), seconds);
    }
  }

  pointAt(seconds: number): void {
    this.#keepLossIn({ start: seconds - NEAR_SECONDS, end: seconds + NEAR_SECONDS });
  }

  /** From the chosen loss, or else from the playhead. It wraps round. */
  step(direction: 1 | -1, position: number): void {
    const { losses } = this;
    const passed = losses.filter(({ start }) => start < position).length;
    const target = this.chosen === undefined ? passed + Math.min(direction, 0) : this.chosen + direction;
    this.chosen = (target + losses.length) % losses.length;
    const { start, end } = losses[this.chosen];
    this.show({ start: start - SECONDS_AROUND_A_LOSS, end: end + SECONDS_AROUND_A_LOSS });
  }

  #centre(centre: number, seconds: number): void {
    this.span = spanAround(centre, Math.max(seconds, NARROWEST_VIEW_SECONDS), this.timeline);
    this.#keepLossIn(this.span);
  }

  #keepLossIn(span: Span): void {
    if (this.loss && !overlaps(this.loss, span)) this.chosen = undefined;
  }
}
