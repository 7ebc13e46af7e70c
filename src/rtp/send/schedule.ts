// When each packet is due. The caller's clock only releases packets, and their times are counted, so nothing drifts.

/** After a longer stall the missed time becomes a pause, since a burst would overflow the far end's buffer. */
const MAX_CATCH_UP_MS = 200;

export class Schedule {
  #dueMs: number | undefined;
  #nowMs = 0;
  #stepMs = 0;
  #wasMissed = false;
  /** How late the packet that is due may go while it waits for its audio, or 0 if it is not waiting. */
  #patienceMs = 0;
  /** Once a packet has had to wait for its audio, the rest of the talkspurt goes as late, so that it is evenly paced. */
  #lagMs = 0;

  isDue(nowMs: number, frameMs: number): boolean {
    if (this.#dueMs !== undefined && nowMs !== this.#nowMs) {
      this.#stepMs = nowMs - this.#nowMs;
      // A clock that is set back would otherwise silence the call until it had caught up.
      if (this.#stepMs < -MAX_CATCH_UP_MS) this.#dueMs += this.#stepMs;
    }
    this.#nowMs = nowMs;
    this.#dueMs ??= nowMs;
    // A timer's ticks wander, and one that is a little early must not hold its packet for a whole tick more.
    return this.#dueMs + this.#lagMs - nowMs <= Math.max(0, Math.min(this.#stepMs, frameMs)) / 4;
  }

  /** Notes that there was nothing to send when a packet was due. */
  miss(): undefined {
    this.#wasMissed = true;
  }

  /** Whether the packet that is due can wait any longer for its audio. */
  canWait(patienceMs: number): boolean {
    this.#patienceMs = patienceMs;
    return this.#nowMs - (this.#dueMs ?? this.#nowMs) < patienceMs;
  }

  endTalkspurt(): void {
    this.#lagMs = this.#patienceMs = 0;
  }

  /** Uses up the packet time that is due. Returns the length of the pause before it, in whole milliseconds. */
  take(frameMs: number): number {
    const dueMs = this.#dueMs ?? this.#nowMs;
    const lateMs = this.#nowMs - dueMs;
    const pauseMs = lateMs > (this.#wasMissed ? frameMs / 2 : MAX_CATCH_UP_MS) ? Math.round(lateMs) : 0;
    this.#dueMs = dueMs + pauseMs + frameMs;
    this.#lagMs = Math.max(this.#lagMs, Math.min(lateMs - pauseMs, this.#wasMissed ? frameMs / 2 : this.#patienceMs));
    this.#patienceMs = 0;
    this.#wasMissed = false;
    return pauseMs;
  }
}
