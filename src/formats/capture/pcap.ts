// The classic capture format (draft-ietf-opsawg-pcap): a file header, then a record for each frame.
import type { ByteReader } from '../byte-reader.js';
import { FormatError } from '../format-error.js';
import { MAX_RECORD_BYTES, type Flaw, type FrameHandler } from './frame.js';

const FILE_HEADER_BYTES = 24;

const VARIANTS = new Map([
  [0xa1b2c3d4, { ticksPerMs: 1e3, recordHeaderBytes: 16 }],
  [0xa1b23c4d, { ticksPerMs: 1e6, recordHeaderBytes: 16 }],
  // Kuznetzov's, which routers such as the FRITZ!Box still write.
  [0xa1b2cd34, { ticksPerMs: 1e3, recordHeaderBytes: 24 }],
]);

export async function readPcap(reader: ByteReader, handle: FrameHandler): Promise<Flaw> {
  if (!(await reader.fill(FILE_HEADER_BYTES))) throw new FormatError('it is too short for the header of a capture');
  reader.littleEndian = VARIANTS.has(reader.uint32(0));
  const variant = VARIANTS.get(reader.uint32(0));
  if (!variant) throw new FormatError('it is not a capture: it begins as neither pcap nor pcapng does');
  const { ticksPerMs, recordHeaderBytes } = variant;
  // The upper bits describe a frame check sequence, which IP's own lengths leave out anyway.
  const linkType = reader.uint32(20) & 0xffff;
  reader.take(FILE_HEADER_BYTES);

  while (reader.available >= recordHeaderBytes || (await reader.fill(recordHeaderBytes))) {
    const capturedBytes = reader.uint32(8);
    if (capturedBytes > MAX_RECORD_BYTES) return 'damaged';
    const recordBytes = recordHeaderBytes + capturedBytes;
    if (reader.available < recordBytes && !(await reader.fill(recordBytes))) break;
    const timeMs = 1000 * reader.uint32(0) + reader.uint32(4) / ticksPerMs;
    const wireBytes = reader.uint32(12);
    handle({ linkType, timeMs, bytes: reader.peek(capturedBytes, recordHeaderBytes), wireBytes });
    reader.advance(recordBytes);
  }
  return reader.available > 0 ? 'cut short' : undefined;
}
