// RFC 4733, section 2.5.1: a key is a report in each packet time, all with the timestamp of its start.
import { checkOptionNames, outOfRange, wrongType } from '../../codec/checks.js';
import { checkWholeNumber } from '../wire/checks.js';

export interface DigitOptions {
  /** How long each key is held, from 40 ms to 65535 ticks of the clock (8191 ms at 8 kHz). Default 100. */
  durationMs?: number | undefined;
  /** The pause after each key: from 40 to 10000 ms. Default 100. */
  gapMs?: number | undefined;
}

/** In the order of their event codes. */
export const DIGITS = '0123456789*#ABCD';
const MAX_DIGITS = 1000;
const MAX_TICKS = 0xffff;
const END_BIT = 0x80;
/** In decibels below 0 dBm0. */
const VOLUME = 10;
/** Section 2.5.1.4. */
const FINAL_REPORTS = 3;

export class KeyPress {
  /** Of the first report, once that has been sent. */
  timestamp: number | undefined;
  #elapsedMs = 0;
  #finalReports = 0;

  constructor(
    readonly code: number,
    readonly durationMs: number,
    readonly gapMs: number,
    /** How many samples had been written before it. */
    readonly position: number,
  ) {}

  get remainingMs(): number {
    return Math.max(this.durationMs + this.gapMs - this.#elapsedMs, Number(this.#finalReports < FINAL_REPORTS));
  }

  /** Passes one packet time, and returns its payload. Late in the gap there is none. */
  nextReport(frameMs: number, clockRate: number): Uint8Array | undefined {
    this.#elapsedMs += frameMs;
    if (this.#finalReports === FINAL_REPORTS) return undefined;
    const hasEnded = this.#elapsedMs >= this.durationMs;
    if (hasEnded) this.#finalReports++;
    const ticks = Math.min(MAX_TICKS, (Math.min(this.#elapsedMs, this.durationMs) * clockRate) / 1000);
    return Uint8Array.of(this.code, (hasEnded ? END_BIT : 0) | VOLUME, ticks >> 8, ticks);
  }
}

export function readKeyPresses(
  digits: string,
  options: DigitOptions,
  { clockRate, digits: agreed = DIGITS }: { clockRate: number; digits?: string },
  position: number,
): KeyPress[] {
  const expected = `a string of up to ${MAX_DIGITS} of 0 to 9, *, # and A to D`;
  if (typeof digits !== 'string') throw wrongType('digits', expected, digits);
  if (digits.length > MAX_DIGITS || /[^0-9*#a-d]/i.test(digits)) throw outOfRange('digits', expected, digits);
  const refused = [...digits.toUpperCase()].find((digit) => !agreed.includes(digit));
  if (refused) throw new RangeError(`The far end takes no key ${refused}: its description lists only "${agreed}"`);
  checkOptionNames('the options of sendDigits', options, ['durationMs', 'gapMs']);
  const { durationMs = 100, gapMs = 100 } = options;
  checkWholeNumber('durationMs', durationMs, 40, Math.floor((1000 * MAX_TICKS) / clockRate));
  checkWholeNumber('gapMs', gapMs, 40, 10000);
  return [...digits.toUpperCase()].map((digit) => new KeyPress(DIGITS.indexOf(digit), durationMs, gapMs, position));
}
