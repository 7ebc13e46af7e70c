// G.722 in ITU-T G.192 form. A frame is a sync word, a length word, and then a 16-bit word for each bit.
import type { ByteReader } from './byte-reader.js';
import { FormatError, type Warn } from './format-error.js';
import { narrow } from './narrow.js';

export type G722Bitrate = 64000 | 56000 | 48000;

export const G722_BITRATES: readonly G722Bitrate[] = [64000, 56000, 48000];

const SYNC_RECEIVED = 0x6b21;
/** The last four bits vary. The ITU's decoder takes every word but the one above for an erased frame. */
const SYNC_FAMILY = 0x6b20;
const BIT_ZERO = 0x007f;
const BIT_ONE = 0x0081;
/** Bits are soft, and their sign decides. */
const SIGN = 0x0080;
const HEADER_BYTES = 4;
const OCTETS_PER_MS = 8;
/** The bits that lower rates drop come last, so that a frame can be truncated. */
const PLANE_ORDER = [2, 3, 4, 5, 6, 7, 1, 0];
/** The length word counts bits, in 16 bits. */
const MAX_FRAME_MS = 1000;
/** How much of a file may be looked at to tell its layout: about half a minute. */
const EVIDENCE_BYTES = 4 * 1024 * 1024;
/** No encoder sends a lower-band code whose four leading bits are zeros. */
const LEADING_LOWER_BITS = 0x3c;

export interface G192Layout {
  readonly frameMs: number;
  readonly bitrate: G722Bitrate;
}

export interface G192Frame {
  /** Valid until the next frame is asked for. */
  readonly octets: Uint8Array;
  readonly bitrate: G722Bitrate;
}

/** `bitrate` is that of the first frame. */
export interface G192Stream extends G192Layout {
  /** Null stands for an erased frame. */
  readonly frames: AsyncIterable<G192Frame | null>;
}

function isSync(word: number): boolean {
  return (word & 0xfff0) === SYNC_FAMILY;
}

/** Raw G.722 may begin with a sync word by chance, so the words after the header must be bits or a further header. */
export function isG192(start: Uint8Array): boolean {
  const view = new DataView(start.buffer, start.byteOffset, start.length);
  if (start.length < 8) return false;
  return [true, false].some((littleEndian) => {
    const [sync, length, first, second] = [0, 2, 4, 6].map((offset) => view.getUint16(offset, littleEndian));
    return isSync(sync) && (length === 0 ? isSync(first) : first <= 0xff && second <= 0xff);
  });
}

/** Offsets count from where the reader stands. */
class G192Reader {
  #frameNumber = 0;

  constructor(readonly reader: ByteReader) {
    reader.littleEndian = isSync(reader.uint16(0));
  }

  /** Makes the next frame available and gives its length in bits, or undefined if the file ends first. */
  async nextLength(): Promise<number | undefined> {
    if (!(await this.reader.fill(HEADER_BYTES))) return undefined;
    if (!isSync(this.reader.uint16(0))) throw this.damage('has no sync word');
    const bits = this.reader.uint16(2);
    return (await this.reader.fill(HEADER_BYTES + 2 * bits)) ? bits : undefined;
  }

  isErased(offset = 0): boolean {
    return this.reader.uint16(offset) !== SYNC_RECEIVED || this.reader.uint16(offset + 2) === 0;
  }

  pass(bits: number): void {
    this.reader.take(HEADER_BYTES + 2 * bits);
    this.#frameNumber++;
  }

  /** Undefined if the frame's length fits no rate. */
  unpack(octets: Uint8Array, offset = 0): G192Frame | undefined {
    const bits = this.reader.uint16(offset + 2);
    const bitrate = G722_BITRATES.find((rate) => rate * octets.length === 8000 * bits);
    if (!bitrate) return undefined;
    const words = this.reader.peek(offset + HEADER_BYTES + 2 * bits);
    let lowByte = offset + HEADER_BYTES + (this.reader.littleEndian ? 0 : 1);
    octets.fill(0);
    for (const plane of PLANE_ORDER.slice(0, bitrate / 8000)) {
      for (let i = 0; i < octets.length; i++, lowByte += 2) octets[i] |= ((words[lowByte] & SIGN) >> 7) << plane;
    }
    return { octets, bitrate };
  }

  /** The octets that no encoder could have sent, if the frames that are available were this long. */
  countImpossibleOctets(frameMs: number): number {
    const octets = new Uint8Array(OCTETS_PER_MS * frameMs);
    let count = 0;
    for (let offset = 0, end; offset + HEADER_BYTES <= this.reader.available; offset = end) {
      end = offset + HEADER_BYTES + 2 * this.reader.uint16(offset + 2);
      if (end > this.reader.available) break;
      if (this.isErased(offset)) continue;
      const impossible = this.unpack(octets, offset)?.octets.filter((octet) => (octet & LEADING_LOWER_BITS) === 0);
      count += (impossible ?? octets).length;
    }
    return count;
  }

  damage(what: string): FormatError {
    return new FormatError(`G.192 frame ${this.#frameNumber + 1} ${what}`);
  }
}

/** A length may fit two layouts: 960 bits are 15 ms at 64 kbit/s, or 20 ms at 48. Read wrongly, the planes are mixed up. */
async function layoutOf(file: G192Reader, bits: number, hints: Partial<G192Layout>): Promise<G192Layout> {
  const layouts = G722_BITRATES.map((bitrate) => ({ bitrate, frameMs: (1000 * bits) / bitrate })).filter(
    ({ frameMs }) => frameMs % 5 === 0 && frameMs <= MAX_FRAME_MS,
  );
  if (layouts.length === 0) throw new FormatError(`its G.192 frames have ${bits} bits, so they are not G.722`);
  if (layouts.length === 1) return layouts[0];

  await file.reader.fill(EVIDENCE_BYTES);
  const faults = layouts.map(({ frameMs }) => file.countImpossibleOctets(frameMs));
  const left = narrow(
    layouts,
    // Bit errors may have put a few into the right reading too.
    (layout) => faults[layouts.indexOf(layout)] <= 4 * Math.min(...faults),
    ({ frameMs }) => frameMs === hints.frameMs,
    ({ bitrate }) => bitrate === hints.bitrate,
  );
  if (left.length === 1) return left[0];
  const readings = left.map(({ frameMs, bitrate }) => `${frameMs} ms at ${bitrate} bit/s`).join(' or ');
  throw new FormatError(`it is ambiguous: a G.192 frame of ${bits} bits is ${readings}. Give --ptime`);
}

/** `hints` choose between layouts that the frames themselves do not tell apart. */
export async function readG192(reader: ByteReader, hints: Partial<G192Layout>, warn: Warn): Promise<G192Stream> {
  if (!(await reader.fill(HEADER_BYTES))) throw new FormatError('it is too short for a G.192 frame');
  const file = new G192Reader(reader);

  // An erased frame may have no bits, and so tells nothing of the layout.
  let emptyFrames = 0;
  let bits: number | undefined;
  for (; (bits = await file.nextLength()) === 0; emptyFrames++) file.pass(0);
  if (bits === undefined) throw new FormatError('it is too short: it has no whole G.192 frame with bits in it');
  const layout = await layoutOf(file, bits, hints);

  async function* frames(): AsyncGenerator<G192Frame | null> {
    const octets = new Uint8Array(OCTETS_PER_MS * layout.frameMs);
    for (let i = 0; i < emptyFrames; i++) yield null;
    while ((bits = await file.nextLength()) !== undefined) {
      const frame = file.isErased() ? null : file.unpack(octets);
      if (frame === undefined) throw file.damage(`has ${bits} bits, which are not ${layout.frameMs} ms at any rate`);
      yield frame;
      file.pass(bits);
    }
    if (reader.available > 0) warn(`it is cut short: its last ${reader.available} bytes are part of a G.192 frame`);
  }
  return { ...layout, frames: frames() };
}

export function g192Frame(octets: Uint8Array, bitrate: G722Bitrate): Uint8Array {
  const planes = PLANE_ORDER.slice(0, bitrate / 8000);
  const frame = new Uint8Array(HEADER_BYTES + 2 * planes.length * octets.length);
  const view = new DataView(frame.buffer);
  view.setUint16(0, SYNC_RECEIVED, true);
  view.setUint16(2, planes.length * octets.length, true);
  let lowByte = HEADER_BYTES;
  for (const plane of planes) {
    for (let i = 0; i < octets.length; i++, lowByte += 2)
      frame[lowByte] = (octets[i] >> plane) & 1 ? BIT_ONE : BIT_ZERO;
  }
  return frame;
}
