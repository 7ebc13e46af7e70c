// What the packets of one payload type show by themselves, for when no session description says what they are.
import { ILBC_FRAME_BYTES } from '../formats/lbc.js';
import { sequenceStep, ticksBetween, type RtpPacket } from '../rtp/wire/datagram.js';
import { blocks, readBlocks } from '../rtp/wire/redundancy.js';
import { isDynamic, type NamedTypes } from './payload-names.js';

const EVENT_BYTES = 4;
/** The rates of the linear audio that Asterisk's external media sends with no description, 20 ms to a packet. */
const ASTERISK_LINEAR_RATES: Partial<Record<number, number>> = { 10: 8000, 11: 8000, 118: 16000 };
/** SRTP's authentication tags (RFC 3711 and 7714), and the commonest with a key identifier. */
const TAG_BYTES = [10, 4, 16, 11, 14];
const CLOCK_RATES = [8000, 16_000, 32_000, 48_000, 90_000];
const SAMPLED_BYTES = 8192;
/** χ² with 15 degrees of freedom is above this for one random sample in a million. */
const RANDOM_CHI_SQUARED = 57;

function isIlbc(bytes: number, ticks: number): boolean {
  return bytes * 160 === ticks * ILBC_FRAME_BYTES[20] || bytes * 240 === ticks * ILBC_FRAME_BYTES[30];
}

/** G.711 and G.722 have a byte for each tick, or for two where G.722's clock is its sample rate. L16 has two bytes. */
function fits(bytes: number, ticks: number): boolean {
  return bytes === ticks || 2 * bytes === ticks || bytes === 2 * ticks || isIlbc(bytes, ticks);
}

/** Whether its packets can tell more than RFC 3551 does. */
export function canBeGuessed(payloadType: number): boolean {
  return isDynamic(payloadType) || payloadType in ASTERISK_LINEAR_RATES;
}

export class PayloadEvidence {
  packets = 0;
  /** The timestamp's usual step from one packet to the next. */
  usualTicks = 0;
  /** Steps of the timestamp that are as long as the payload before them. */
  fittingSteps = 0;
  /** If it is redundancy (RFC 2198): the payload types within it. */
  readonly innerTypes = new Set<number>();
  #usualTicksLead = 0;
  #redundantPackets = 0;
  #linearSteps = 0;
  #eventPackets = 0;
  #steps = 0;
  #ilbcSteps = 0;
  #taggedSteps = 0;
  readonly #last = { sequenceNumber: 0, timestamp: 0, bytes: 0, arrivalMs: 0 };
  readonly #timed = { ticks: 0, ms: 0 };
  #sampledBytes = 0;
  readonly #highNibbles = new Array<number>(16).fill(0);

  guessFor(payloadType: number): NamedTypes[number] | undefined {
    const clockRate = ASTERISK_LINEAR_RATES[payloadType];
    const isLinear = clockRate && this.#linearSteps > this.#steps / 2;
    if (isLinear && (isDynamic(payloadType) || this.usualTicks === clockRate / 50)) return { name: 'l16', clockRate };
    if (!isDynamic(payloadType)) return undefined;
    if (this.#eventPackets > this.packets / 2) return { name: 'telephone-event' };
    if (this.#redundantPackets > this.packets / 2) return { name: 'red' };
    return this.#ilbcSteps > this.#steps / 2 ? { name: 'ilbc' } : undefined;
  }

  /** The usual RTP clock that is nearest to how fast its timestamps ran. */
  get clockRate(): number | undefined {
    const { ticks, ms } = this.#timed;
    const errorOf = (rate: number): number => Math.abs(Math.log((rate * ms) / (1000 * ticks)));
    return ms > 0 ? CLOCK_RATES.reduce((best, rate) => (errorOf(rate) < errorOf(best) ? rate : best)) : undefined;
  }

  /** Whether payloads are longer than their timestamps allow, by just an SRTP tag. */
  get hasTags(): boolean {
    return this.#taggedSteps > this.#steps / 2;
  }

  /** Coded speech uses some bytes much more than others, and ciphertext does not. */
  get looksRandom(): boolean {
    const expected = this.#sampledBytes / 16;
    return this.#highNibbles.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0) < RANDOM_CHI_SQUARED;
  }

  add({ payloadType, sequenceNumber, timestamp, datagram, start, end }: RtpPacket, arrivalMs: number): void {
    const last = this.#last;
    this.packets++;
    if (end - start === EVENT_BYTES) this.#eventPackets++;
    if (isDynamic(payloadType)) this.#addBlocks(readBlocks(datagram, start, end));
    const ticks = ticksBetween(last.timestamp, timestamp);
    const step = sequenceStep(last.sequenceNumber, sequenceNumber);
    if (this.packets > 1 && (step === 0 || step === 1) && ticks > 0) this.#addStep(last.bytes, ticks);
    const waitMs = arrivalMs - last.arrivalMs;
    if (this.packets > 1 && step === 1 && (ticks === this.usualTicks || ticks === 0) && waitMs < 1000) {
      this.#timed.ticks += ticks;
      this.#timed.ms += waitMs;
    }
    last.sequenceNumber = sequenceNumber;
    last.timestamp = timestamp;
    last.bytes = end - start;
    last.arrivalMs = arrivalMs;

    if (this.#sampledBytes >= SAMPLED_BYTES) return;
    for (let at = start; at < end; at++) this.#highNibbles[datagram[at] >> 4]++;
    this.#sampledBytes += end - start;
  }

  #addBlocks(copies: number): void {
    if (copies >= 0) this.innerTypes.add(blocks[copies].payloadType);
    if (copies < 1) return;
    const { start, end, ageTicks } = blocks[copies - 1];
    if (end > start && fits(end - start, ageTicks)) this.#redundantPackets++;
  }

  #addStep(bytes: number, ticks: number): void {
    this.#steps++;
    if (bytes === 2 * ticks) this.#linearSteps++;
    if (isIlbc(bytes, ticks)) this.#ilbcSteps++;
    if (fits(bytes, ticks)) this.fittingSteps++;
    else if (TAG_BYTES.some((tag) => fits(bytes - tag, ticks))) this.#taggedSteps++;
    // Boyer and Moore's vote finds a majority with one counter.
    if (this.#usualTicksLead === 0) this.usualTicks = ticks;
    this.#usualTicksLead += ticks === this.usualTicks ? 1 : -1;
  }
}
