// pcapng (draft-ietf-opsawg-pcapng): sections of blocks, each section with its own byte order and interfaces.
import type { ByteReader } from '../byte-reader.js';
import { MAX_RECORD_BYTES, type Flaw, type Frame, type FrameHandler } from './frame.js';

const Block = { Section: 0x0a0d0d0a, Interface: 1, ObsoletePacket: 2, SimplePacket: 3, EnhancedPacket: 6 } as const;
const Option = { TimeResolution: 9, TimeOffset: 14 } as const;
const LITTLE_ENDIAN_MAGIC = [0x4d, 0x3c, 0x2b, 0x1a].join();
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

/** The reader stands at the block, which is available whole. */
function readInterface(reader: ByteReader, blockBytes: number): Interface {
  let ticksPerMs = 1e3;
  let offsetMs = 0;
  for (let option = 16; option + 8 < blockBytes;) {
    const [code, length] = [reader.uint16(option), reader.uint16(option + 2)];
    const value = option + 4;
    option = value + 4 * Math.ceil(length / 4);
    if (option > blockBytes) break;
    if (code === Option.TimeResolution && length === 1) {
      const exponent = reader.peek(blockBytes)[value];
      ticksPerMs = (exponent & 0x80 ? 2 : 10) ** (exponent & 0x7f) / 1000;
    } else if (code === Option.TimeOffset && length === 8) {
      const [high, low] = reader.littleEndian ? [value + 4, value] : [value, value + 4];
      offsetMs = 1000 * (2 ** 32 * (reader.uint32(high) | 0) + reader.uint32(low));
    }
  }
  return { linkType: reader.uint16(8), snapBytes: reader.uint32(12) || Infinity, ticksPerMs, offsetMs };
}

/** The same for a packet. Undefined if the block contradicts itself or its section. */
function readFrame(reader: ByteReader, type: number, blockBytes: number, interfaces: Interface[]): Frame | undefined {
  const isSimple = type === Block.SimplePacket;
  const source = interfaces.at(isSimple ? 0 : type === Block.ObsoletePacket ? reader.uint16(8) : reader.uint32(8));
  if (!source) return undefined;
  const start = isSimple ? 12 : 28;
  const wireBytes = reader.uint32(start - 4);
  const end = start + (isSimple ? Math.min(wireBytes, source.snapBytes) : reader.uint32(20));
  if (end + 4 > blockBytes) return undefined;
  const timeMs = isSimple
    ? undefined
    : source.offsetMs + (2 ** 32 * reader.uint32(12) + reader.uint32(16)) / source.ticksPerMs;
  return { linkType: source.linkType, timeMs, bytes: reader.peek(end - start, start), wireBytes };
}

/** A section's type reads the same in both byte orders. */
export function isPcapng(reader: ByteReader): boolean {
  return reader.available >= 4 && reader.uint32(0) === Block.Section;
}

export async function readPcapng(reader: ByteReader, handle: FrameHandler): Promise<Flaw> {
  let interfaces: Interface[] = [];
  while (reader.available >= EMPTY_BLOCK_BYTES || (await reader.fill(EMPTY_BLOCK_BYTES))) {
    const type = reader.uint32(0);
    if (type === Block.Section) {
      reader.littleEndian = reader.peek(4, 8).join() === LITTLE_ENDIAN_MAGIC;
      interfaces = [];
    }
    const blockBytes = reader.uint32(4);
    const minBytes = MIN_BLOCK_BYTES.get(type);
    if (blockBytes < (minBytes ?? EMPTY_BLOCK_BYTES) || blockBytes % 4 !== 0) return 'damaged';
    // Section headers, names, statistics, secrets and whatever else a tool adds.
    if (minBytes === undefined) {
      if (await reader.skip(blockBytes)) continue;
      return 'cut short';
    }

    if (blockBytes > MAX_RECORD_BYTES) return 'damaged';
    if (reader.available < blockBytes && !(await reader.fill(blockBytes))) break;
    if (type === Block.Interface) {
      if (interfaces.length < MAX_INTERFACES) interfaces.push(readInterface(reader, blockBytes));
    } else {
      const frame = readFrame(reader, type, blockBytes, interfaces);
      if (!frame) return 'damaged';
      handle(frame);
    }
    reader.advance(blockBytes);
  }
  return reader.available > 0 ? 'cut short' : undefined;
}
