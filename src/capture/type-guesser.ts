// For `listen`: works out the dynamic payload types that nobody named, from the first few packets of each.
import type { StreamSink } from '../recording/sinks.js';
import { readRtp } from '../rtp/wire/datagram.js';
import { STATIC_TYPES, type PayloadFormat } from '../rtp/wire/payload-types.js';
import { describeEncoding, staticEncoding } from '../rtp/wire/sdp.js';
import { whyUnsupported } from './explain.js';
import { canBeGuessed, PayloadEvidence } from './payload-evidence.js';

const PACKETS_TO_GUESS = 5;
const MAX_HELD_PACKETS = 16;

export class TypeGuesser {
  readonly evidence = new Map<number, PayloadEvidence>();
  #held: { datagram: Uint8Array; arrivalMs: number }[] = [];
  readonly #undecided = new Set<number>();

  constructor(
    readonly sink: Omit<StreamSink, 'end'>,
    public payloadTypes: Readonly<Record<number, PayloadFormat>>,
  ) {
    sink.setPayloadTypes(payloadTypes);
  }

  /** Holds packets back, in order, while a type is undecided. Says whether the datagram is RTP. */
  push(datagram: Uint8Array, arrivalMs: number): boolean {
    const fields = readRtp(datagram);
    if (fields) {
      const { payloadType } = fields;
      const evidence = this.evidence.get(payloadType) ?? new PayloadEvidence();
      this.evidence.set(payloadType, evidence);
      evidence.add(fields, arrivalMs);
      const isOpen = canBeGuessed(payloadType) && !(payloadType in this.payloadTypes);
      if (isOpen && evidence.packets <= PACKETS_TO_GUESS) this.#undecided.add(payloadType);
    }
    this.#held.push({ datagram, arrivalMs });
    const needsMore = (type: number): boolean => (this.evidence.get(type)?.packets ?? 0) < PACKETS_TO_GUESS;
    if (this.#held.length === MAX_HELD_PACKETS || ![...this.#undecided].some(needsMore)) this.flush();
    return fields !== undefined;
  }

  /** Why packets of this type are left out, if they are. */
  whyUnused(payloadType: number): string | undefined {
    const format = this.payloadTypes[payloadType] ?? STATIC_TYPES[payloadType];
    if (format && format.name !== 'unsupported') return undefined;
    const known = staticEncoding(payloadType);
    return whyUnsupported({ payloadType, unsupported: format?.encoding ?? (known && describeEncoding(known)) });
  }

  flush(): void {
    for (const payloadType of this.#undecided) {
      const guess = this.evidence.get(payloadType)?.guessFor(payloadType);
      if (guess) this.sink.setPayloadTypes((this.payloadTypes = { ...this.payloadTypes, [payloadType]: guess }));
    }
    this.#undecided.clear();
    for (const { datagram, arrivalMs } of this.#held.splice(0)) this.sink.push(datagram, arrivalMs);
  }
}
