// Reading and writing a file or a pipe, to the last byte.
import * as fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

export const STANDARD_INPUT = 0;
/** A signal waits until a chunk has been dealt with, so only quick work, or work that pauses, takes large ones. */
export const CHUNK_BYTES = 65536;
export const LARGE_CHUNK_BYTES = 1 << 20;
const MOVE_BYTES = 1 << 20;

const read = promisify(fs.read);

async function readSome(descriptor: number, buffer: Uint8Array): Promise<number> {
  for (;;) {
    try {
      return (await read(descriptor, buffer, 0, buffer.length, null)).bytesRead;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EOF') return 0;
      // An empty pipe that another process has made non-blocking.
      if (code !== 'EAGAIN') throw error;
      await sleep(2);
    }
  }
}

/** Every chunk is a view of one buffer: Node's streams would leave a new one to the garbage collector each time. */
export async function* readChunks(
  path: string | typeof STANDARD_INPUT,
  chunkBytes: number,
  maxBytes = Infinity,
): AsyncGenerator<Uint8Array> {
  const descriptor = path === STANDARD_INPUT ? path : fs.openSync(path, 'r');
  const buffer = new Uint8Array(chunkBytes);
  try {
    for (let count; (count = Math.min(await readSome(descriptor, buffer), maxBytes)) > 0; maxBytes -= count) {
      yield buffer.subarray(0, count);
    }
  } finally {
    if (path !== STANDARD_INPUT) fs.closeSync(descriptor);
  }
}

/** Without a position, it writes where the descriptor stands. */
export function writeAll(descriptor: number, bytes: Uint8Array, position?: number): void {
  for (let done = 0; done < bytes.length;) {
    try {
      done += fs.writeSync(
        descriptor,
        bytes,
        done,
        bytes.length - done,
        position === undefined ? null : position + done,
      );
    } catch (error) {
      // A full pipe that another process has made non-blocking.
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** Puts `header` in place of a file's first `oldBytes`. If it is longer, as RF64's is, the rest moves to make room. */
export function replaceHeader(descriptor: number, oldBytes: number, header: Uint8Array): void {
  if (header.length > oldBytes) {
    const buffer = new Uint8Array(MOVE_BYTES);
    for (let end = fs.fstatSync(descriptor).size; end > oldBytes; end -= MOVE_BYTES) {
      const start = Math.max(oldBytes, end - MOVE_BYTES);
      const count = fs.readSync(descriptor, buffer, 0, end - start, start);
      writeAll(descriptor, buffer.subarray(0, count), start + header.length - oldBytes);
    }
  }
  writeAll(descriptor, header, 0);
}
