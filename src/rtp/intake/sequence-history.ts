// Which packets of a run have arrived, and so the bursts of loss, which stay exact however late a packet comes.

/** Half of the sequence numbers: further back than this, behind cannot be told from ahead. */
export const HISTORY_PACKETS = 32768;

export class SequenceHistory {
  first = 0;
  highest = -1;
  missing = 0;
  /** How many bursts there are of each length. */
  readonly bursts = new Map<number, number>();
  /** A bit for each missing packet. A run without loss needs none. */
  #holes: Uint8Array | undefined;

  /** Begins a run, at an index above all earlier ones even if packets from before its first arrive. */
  restart(): void {
    this.first = this.highest + 2 * HISTORY_PACKETS;
    this.highest = this.first - 1;
    this.#holes = undefined;
  }

  has(index: number): boolean {
    if (index > this.highest || index < this.first) return false;
    return !this.#holes || (this.#holes[(index & (HISTORY_PACKETS - 1)) >> 3] & (1 << (index & 7))) === 0;
  }

  /** For an index that has not arrived. */
  add(index: number): void {
    if (index > this.highest) {
      this.#addBurst(this.highest + 1, index);
      this.highest = index;
      if (index - this.first >= HISTORY_PACKETS) this.#clearHole(index);
    } else if (index < this.first) {
      this.#addBurst(index + 1, this.first);
      this.first = index;
    } else {
      this.#splitBurst(index);
      this.#clearHole(index);
    }
  }

  #addBurst(start: number, end: number): void {
    if (start === end) return;
    const holes = (this.#holes ??= new Uint8Array(HISTORY_PACKETS / 8));
    for (let index = Math.max(start, end - HISTORY_PACKETS); index < end; index++)
      holes[(index & (HISTORY_PACKETS - 1)) >> 3] |= 1 << (index & 7);
    this.#countBurst(end - start, 1);
  }

  #clearHole(index: number): void {
    if (this.#holes) this.#holes[(index & (HISTORY_PACKETS - 1)) >> 3] &= ~(1 << (index & 7));
  }

  #splitBurst(index: number): void {
    let start = index;
    let end = index + 1;
    while (start > this.highest - HISTORY_PACKETS && !this.has(start - 1)) start--;
    while (!this.has(end)) end++;
    this.#countBurst(end - start, -1);
    this.#countBurst(index - start, 1);
    this.#countBurst(end - index - 1, 1);
  }

  #countBurst(length: number, change: number): void {
    if (length === 0) return;
    this.missing += change * length;
    const count = (this.bursts.get(length) ?? 0) + change;
    if (count > 0) this.bursts.set(length, count);
    else this.bursts.delete(length);
  }
}
