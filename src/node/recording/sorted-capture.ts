// A program that decodes a capture's calls one by one would read the whole file for each. So at the third such
// reading the packets are sorted by call, in memory and past that in a temporary file, and each reading takes its own.
import { closeSync, openSync, readSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Flow } from '../../capture/flow.js';
import { replayRoutes, type Rereading } from '../../capture/replay.js';
import type { Datagram } from '../../formats/capture/index.js';
import type { Pace } from './audio-blocks.js';
import { privateFile, type InputFile } from './input-file.js';
import type { OutputFile } from './output-file.js';

const MAX_BYTES_IN_MEMORY = 32e6;
const BLOCK_BYTES = 32_768;
/** A datagram's position, time, flow, length as sent, and length as captured, each as a double. */
const HEADER_BYTES = 40;

type Block = Buffer | { readonly offset: number; readonly length: number };

const temporaryFiles = new FinalizationRegistry((path: string) =>
  rmSync(dirname(path), { recursive: true, force: true }),
);

export class SortedCapture<Part> {
  #partialReadings = 0;
  #blocks: Promise<Map<Part, Block[]>> | undefined;
  #overflow: OutputFile | undefined;
  #bytesInMemory = 0;

  /** `parts` has the flows of each call or stream. */
  constructor(
    readonly file: InputFile,
    readonly parts: ReadonlyMap<Part, readonly Flow[]>,
  ) {}

  /** A reading that has at least the datagrams of one part, or without one those of all. */
  readingOf(part: Part | undefined, pace: Pace | undefined): Rereading {
    const capture = this.file.asCapture(pace);
    if (part === undefined || this.#partialReadings++ < 2) return capture;
    return {
      pause: capture.pause,
      read: async (activity, { udp, settle }) => {
        for (const block of (await (this.#blocks ??= this.#sort(activity))).get(part) ?? []) {
          for (const datagram of datagramsOf(this.#load(block), this.parts.get(part) ?? [])) udp(datagram);
          await settle?.();
        }
      },
    };
  }

  async #sort(activity: string): Promise<Map<Part, Block[]>> {
    const parts = [...this.parts].map(([key, flows]) => ({
      key,
      flows,
      blocks: [] as Block[],
      records: [] as Buffer[],
      bytes: 0,
    }));
    const routeOf = replayRoutes(parts.flatMap((part) => part.flows.map((flow, place) => ({ flow, place, part }))));
    await this.file.asCapture().read(activity, {
      udp: (datagram) => {
        const route = routeOf(datagram);
        if (!route) return;
        const { part, place, flow } = route;
        const { position, timeMs, sentBytes, payload } = datagram;
        const record = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
        [position, timeMs, place, sentBytes, payload.length].forEach((value, n) => record.writeDoubleLE(value, 8 * n));
        record.set(payload, HEADER_BYTES);
        part.records.push(record);
        if ((part.bytes += record.length) < BLOCK_BYTES && position < flow.last.position) return;
        part.blocks.push(this.#store(Buffer.concat(part.records.splice(0))));
        part.bytes = 0;
      },
    });
    this.#overflow?.commit();
    if (this.#overflow) temporaryFiles.register(this, this.#overflow.path);
    return new Map(parts.map(({ key, blocks }) => [key, blocks]));
  }

  #store(bytes: Buffer): Block {
    if ((this.#bytesInMemory += bytes.length) <= MAX_BYTES_IN_MEMORY) return bytes;
    const overflow = (this.#overflow ??= privateFile());
    const offset = overflow.byteLength;
    overflow.write(bytes);
    return { offset, length: bytes.length };
  }

  #load(block: Block): Buffer {
    if (Buffer.isBuffer(block)) return block;
    const bytes = Buffer.allocUnsafe(block.length);
    const descriptor = openSync((this.#overflow as OutputFile).path, 'r');
    try {
      readSync(descriptor, bytes, { position: block.offset });
    } finally {
      closeSync(descriptor);
    }
    return bytes;
  }
}

function* datagramsOf(block: Buffer, flows: readonly Flow[]): Generator<Datagram> {
  for (let at = 0; at < block.length;) {
    const [position, timeMs, place, sentBytes, length] = [0, 1, 2, 3, 4].map((n) => block.readDoubleLE(at + 8 * n));
    const { source, destination, route } = flows[place];
    const payload = new Uint8Array(block.buffer, block.byteOffset + at + HEADER_BYTES, length);
    at += HEADER_BYTES + length;
    yield { source, destination, route, timeMs, position, payload, sentBytes };
  }
}
