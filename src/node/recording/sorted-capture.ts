// A program that decodes a capture's calls one by one would read the whole file for each. So at the third such
// reading the packets are sorted by call, in memory and past that in a temporary file, and each reading takes its own.
import { createReadStream, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Stream } from '../../capture/choose-streams.js';
import { replayRoutes } from '../../capture/replay.js';
import type { CaptureFile } from '../../capture/survey.js';
import type { CaptureCounts, Datagram } from '../../formats/capture/index.js';
import type { Pace } from './audio-blocks.js';
import { privateFile, type InputFile } from './input-file.js';
import type { OutputFile } from './output-file.js';

const MAX_BYTES_IN_MEMORY = 32e6;
const BLOCK_BYTES = 32_768;
/** A datagram's position, time, flow, length as sent, and length as captured, each as a double. */
const HEADER_BYTES = 40;

/** Gives some of a part's datagrams, wherever they are kept. */
type Block = () => Buffer | Promise<Buffer>;

const temporaryFiles = new FinalizationRegistry((path: string) =>
  rmSync(dirname(path), { recursive: true, force: true }),
);

export class SortedCapture<Part> {
  #partialReadings = 0;
  #sorting: Promise<CaptureCounts> | undefined;
  readonly #blocks = new Map<Part, Block[]>();
  #overflow: OutputFile | undefined;
  #bytesInMemory = 0;

  /** `parts` has the flows of each call or stream. */
  constructor(
    readonly file: InputFile,
    readonly parts: ReadonlyMap<Part, Stream>,
  ) {}

  /** A reading that has at least the datagrams of one part, or without one those of all. */
  readingOf(part: Part | undefined, pace: Pace | undefined): CaptureFile {
    const capture = this.file.asCapture(pace);
    if (part === undefined || this.#partialReadings++ < 2) return capture;
    return {
      ...capture,
      read: async (activity, { udp, settle }) => {
        const counts = await (this.#sorting ??= this.#sort(activity));
        for (const block of this.#blocks.get(part) ?? []) {
          for (const datagram of datagramsOf(await block(), this.parts.get(part) ?? [])) udp(datagram);
          await settle?.();
        }
        return counts;
      },
    };
  }

  async #sort(activity: string): Promise<CaptureCounts> {
    const routeOf = replayRoutes(
      [...this.parts].flatMap(([key, flows]) => {
        const part = { blocks: [] as Block[], records: [] as Buffer[], bytes: 0 };
        this.#blocks.set(key, part.blocks);
        return flows.map(({ flow }, place) => ({ flow, place, part }));
      }),
    );
    const counts = await this.file.asCapture().read(activity, {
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
    return counts;
  }

  #store(bytes: Buffer): Block {
    if ((this.#bytesInMemory += bytes.length) <= MAX_BYTES_IN_MEMORY) return () => bytes;
    return spill(bytes, (this.#overflow ??= privateFile()));
  }
}

/** It is apart from `#store`, so that the block does not keep `bytes` in memory. */
function spill(bytes: Buffer, file: OutputFile): Block {
  const range = { start: file.byteLength, end: file.byteLength + bytes.length - 1 };
  file.write(bytes);
  return async () => Buffer.concat(await createReadStream(file.path, range).toArray());
}

function* datagramsOf(block: Buffer, flows: Stream): Generator<Datagram> {
  for (let at = 0; at < block.length;) {
    const [position, timeMs, place, sentBytes, length] = [0, 1, 2, 3, 4].map((n) => block.readDoubleLE(at + 8 * n));
    const { source, destination, route } = flows[place].flow;
    const payload = new Uint8Array(block.buffer, block.byteOffset + at + HEADER_BYTES, length);
    at += HEADER_BYTES + length;
    yield { source, destination, route, timeMs, position, payload, sentBytes };
  }
}
