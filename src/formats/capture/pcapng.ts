// pcapng (draft-ietf-opsawg-pcapng): sections of blocks, each section with its own byte order and interfaces.
import type { ByteReader } from '../byte-reader.js';
import type { Warn } from '../format-error.js';
import { cutShortAfter, damagedAfter, MAX_RECORD_BYTES, type Frame, type FrameHandler } from './frame.js';

const Block = { Section: 0x0a0d0d0a, Interface: 1, ObsoletePacket: 2, SimplePacket: 3, EnhancedPacket: 6 } as const;
const Option = { TimeResolution: 9, TimeOffset: 14 } as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
/** The type and the length before a block's body, and the length again after it. */
const EMPTY_BLOCK_BYTES = 12;
const MAX_INTERFACES = 65536;

const MIN_BLOCK_BYTES = new Map<number, number>([
  [Block.Interface, 20],
  [Block.ObsoletePacket, 32],
  [Block.SimplePacket, 16],
  [Block.EnhancedPacket, 32],
]);

interface Interface {
  readonly linkType: number;
  readonly snapBytes: number;
  readonly ticksPerMs: number;
  readonly offsetMs: number;
}

/** Its methods read the block at which the reader stands, which is available whole. */
class Section {
  readonly #interfaces: Interface[] = [];

  constructor(
    readonly reader: ByteReader,
    readonly littleEndian: boolean,
  ) {}

  uint16(offset: number): number {
    return this.reader.uint16(offset, this.littleEndian);
  }

  uint32(offset: number): number {
    return this.reader.uint32(offset, this.littleEndian);
  }

  addInterface(blockBytes: number): void {
    let ticksPerMs = 1e3;
    let offsetMs = 0;
    for (let option = 16; option + 8 < blockBytes;) {
      const [code, length] = [this.uint16(option), this.uint16(option + 2)];
      const value = option + 4;
      option = value + 4 * Math.ceil(length / 4);
      if (option > blockBytes) break;
      if (code === Option.TimeResolution && length === 1) {
        const exponent = this.reader.peek(blockBytes)[value];
        ticksPerMs = (exponent & 0x80 ? 2 : 10) ** (exponent & 0x7f) / 1000;
      } else if (code === Option.TimeOffset && length === 8) {
        const [high, low] = this.littleEndian ? [value + 4, value] : [value, value + 4];
        offsetMs = 1000 * (2 ** 32 * (this.uint32(high) | 0) + this.uint32(low));
      }
    }
    if (this.#interfaces.length === MAX_INTERFACES) return;
    this.#interfaces.push({ linkType: this.uint16(8), snapBytes: this.uint32(12) || Infinity, ticksPerMs, offsetMs });
  }

  /** Undefined if the block contradicts itself or its section. */
  frame(type: number, blockBytes: number): Frame | undefined {
    const isSimple = type === Block.SimplePacket;
    const source = this.#interfaces.at(isSimple ? 0 : type === Block.ObsoletePacket ? this.uint16(8) : this.uint32(8));
    if (!source) return undefined;
    const start = isSimple ? 12 : 28;
    const wireBytes = this.uint32(start - 4);
    const end = start + (isSimple ? Math.min(wireBytes, source.snapBytes) : this.uint32(20));
    if (end + 4 > blockBytes) return undefined;
    const timeMs = isSimple
      ? undefined
      : source.offsetMs + (2 ** 32 * this.uint32(12) + this.uint32(16)) / source.ticksPerMs;
    return { linkType: source.linkType, timeMs, bytes: this.reader.peek(end - start, start), wireBytes };
  }
}

export function isPcapng(reader: ByteReader): boolean {
  return reader.available >= 4 && reader.uint32(0, true) === Block.Section;
}

export async function readPcapng(reader: ByteReader, handle: FrameHandler, warn: Warn): Promise<void> {
  let section = new Section(reader, true);
  let frames = 0;
  while (reader.available >= EMPTY_BLOCK_BYTES || (await reader.fill(EMPTY_BLOCK_BYTES))) {
    if (isPcapng(reader)) section = new Section(reader, reader.uint32(8, true) === BYTE_ORDER_MAGIC);
    const type = section.uint32(0);
    const blockBytes = section.uint32(4);
    const minBytes = MIN_BLOCK_BYTES.get(type);
    if (blockBytes < (minBytes ?? EMPTY_BLOCK_BYTES) || blockBytes % 4 !== 0) return warn(damagedAfter(frames));
    // Section headers, names, statistics, secrets and whatever else a tool adds.
    if (minBytes === undefined) {
      if (await reader.skip(blockBytes)) continue;
      return warn(cutShortAfter(frames));
    }

    if (blockBytes > MAX_RECORD_BYTES) return warn(damagedAfter(frames));
    if (reader.available < blockBytes && !(await reader.fill(blockBytes))) break;
    if (type === Block.Interface) {
      section.addInterface(blockBytes);
    } else {
      const frame = section.frame(type, blockBytes);
      if (!frame) return warn(damagedAfter(frames));
      handle(frame);
      frames++;
    }
    reader.advance(blockBytes);
  }
  if (reader.available > 0) warn(cutShortAfter(frames));
}
