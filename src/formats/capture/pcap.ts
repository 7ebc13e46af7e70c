// The classic capture format (draft-ietf-opsawg-pcap): a file header, then a record for each frame.
import type { ByteReader } from '../byte-reader.js';
import { FormatError, type Warn } from '../format-error.js';
import { cutShortAfter, damagedAfter, MAX_RECORD_BYTES, type FrameHandler } from './frame.js';

const FILE_HEADER_BYTES = 24;

const VARIANTS = new Map([
  [0xa1b2c3d4, { ticksPerMs: 1e3, recordHeaderBytes: 16 }],
  [0xa1b23c4d, { ticksPerMs: 1e6, recordHeaderBytes: 16 }],
  // Kuznetzov's, which routers such as the FRITZ!Box still write.
  [0xa1b2cd34, { ticksPerMs: 1e3, recordHeaderBytes: 24 }],
]);

export async function readPcap(reader: ByteReader, handle: FrameHandler, warn: Warn): Promise<void> {
  if (!(await reader.fill(FILE_HEADER_BYTES))) throw new FormatError('it is too short for the header of a capture');
  const littleEndian = VARIANTS.has(reader.uint32(0, true));
  const variant = VARIANTS.get(reader.uint32(0, littleEndian));
  if (!variant) throw new FormatError('it is not a capture: it begins as neither pcap nor pcapng does');
  const { ticksPerMs, recordHeaderBytes } = variant;
  // The upper bits describe a frame check sequence, which IP's own lengths leave out anyway.
  const linkType = reader.uint32(20, littleEndian) & 0xffff;
  reader.take(FILE_HEADER_BYTES);

  let frames = 0;
  for (; reader.available >= recordHeaderBytes || (await reader.fill(recordHeaderBytes)); frames++) {
    const capturedBytes = reader.uint32(8, littleEndian);
    if (capturedBytes > MAX_RECORD_BYTES) return warn(damagedAfter(frames));
    const recordBytes = recordHeaderBytes + capturedBytes;
    if (reader.available < recordBytes && !(await reader.fill(recordBytes))) break;
    const timeMs = 1000 * reader.uint32(0, littleEndian) + reader.uint32(4, littleEndian) / ticksPerMs;
    const wireBytes = reader.uint32(12, littleEndian);
    handle({ linkType, timeMs, bytes: reader.peek(capturedBytes, recordHeaderBytes), wireBytes });
    reader.advance(recordBytes);
  }
  if (reader.available > 0) warn(cutShortAfter(frames));
}
