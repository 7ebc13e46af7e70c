// Reads a pcap or pcapng file as a stream, in memory that does not depend on its length.
import { ByteReader, type ByteSource } from '../byte-reader.js';
import type { Warn } from '../format-error.js';
import { Dissector, type CaptureCounts } from './dissector.js';
import { readPcap } from './pcap.js';
import { isPcapng, readPcapng } from './pcapng.js';
import type { TransportHandlers } from './transport.js';

export type { CaptureCounts } from './dissector.js';
export type { Datagram, Route, Segment, TransportHandlers } from './transport.js';

async function* settling(chunks: ByteSource, handlers: TransportHandlers): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    yield chunk;
    await handlers.settle?.();
  }
}

/** A file that is cut short or damaged gives everything before that place, and a warning. */
export async function readCapture(chunks: ByteSource, handlers: TransportHandlers, warn: Warn): Promise<CaptureCounts> {
  const reader = new ByteReader(settling(chunks, handlers));
  const dissector = new Dissector(handlers);
  await reader.fill(4);
  const flaw = await (isPcapng(reader) ? readPcapng : readPcap)(reader, (frame) => dissector.dissect(frame));
  const place = flaw === 'damaged' ? 'damage' : 'cut';
  if (flaw) warn(`it is ${flaw} after packet ${dissector.counts.frames}. Everything before the ${place} was read`);
  await handlers.settle?.();
  return dissector.counts;
}
