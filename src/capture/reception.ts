// What a flow's receiver said of it in RTCP (RFC 3550, section 6.4), beside what the capture has of the same packets.
import { sequenceStep } from '../rtp/wire/datagram.js';
import type { ReportBlock } from '../rtp/wire/rtcp.js';

/** RFC 3550, appendix A.1. A report that is further than this ahead of the capture is about other numbers. */
const MAX_DROPOUT = 3000;
const MAX_MISORDER = 100;
const SHORTEST_PACKET_MS = 5;
/** A late packet is looked for in this many of the latest holes. */
const MAX_OPEN_HOLES = 256;

export interface ReceivedReport {
  readonly timeMs: number;
  readonly block: ReportBlock;
  /** Up to the report's highest sequence number: the packets that were sent, and those that the capture lacks. */
  readonly sentPackets: number;
  readonly missingPackets: number;
  /** The packets that had passed the capture since that one. */
  readonly unheardPackets: number;
}

export class Reception {
  readonly reports: ReceivedReport[] = [];
  #highestNumber: number;
  /** That of the highest packet, where the first is 0. */
  #index = 0;
  #missing = 0;
  #holes: { readonly start: number; readonly end: number; missing: number }[] = [];
  /** The late packets that have filled a place, so that their duplicates do not. */
  readonly #filled = new Set<number>();

  constructor(firstSequenceNumber: number) {
    this.#highestNumber = firstSequenceNumber;
  }

  addPacket(sequenceNumber: number, waitMs: number): void {
    const step = sequenceStep(this.#highestNumber, sequenceNumber);
    if (step <= 0 && step >= -MAX_DROPOUT) return this.#fill(this.#index + step);
    const isRestart = step < 0 || step > MAX_MISORDER + waitMs / SHORTEST_PACKET_MS;
    if (step > 1 && !isRestart) {
      if (this.#holes.length === 2 * MAX_OPEN_HOLES) this.#holes = this.#holes.slice(MAX_OPEN_HOLES);
      this.#holes.push({ start: this.#index + 1, end: this.#index + step, missing: step - 1 });
      this.#missing += step - 1;
    }
    this.#index += isRestart ? 1 : step;
    this.#highestNumber = sequenceNumber;
  }

  addReport(block: ReportBlock, timeMs: number): void {
    const ahead = sequenceStep(this.#highestNumber, block.highestSequenceNumber & 0xffff);
    const index = this.#index + ahead;
    const last = this.reports.at(-1);
    // A capture on several interfaces has each report more than once.
    const isRepeat = last?.block.highestSequenceNumber === block.highestSequenceNumber && timeMs - last.timeMs < 100;
    if (index < 0 || ahead > MAX_DROPOUT || isRepeat) return;
    let missingPackets = this.#missing + Math.max(0, ahead);
    for (const { end, missing } of this.#holes) missingPackets -= Math.max(0, Math.min(missing, end - 1 - index));
    this.reports.push({ timeMs, block, sentPackets: index + 1, missingPackets, unheardPackets: Math.max(0, -ahead) });
  }

  #fill(index: number): void {
    const hole = this.#holes.findLast(({ start }) => start <= index);
    if (!hole || index >= hole.end || this.#filled.has(index)) return;
    this.#filled.add(index);
    hole.missing--;
    this.#missing--;
  }
}
