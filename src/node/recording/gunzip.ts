import { pipeline } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import type { Warn } from '../../formats/format-error.js';

/** zlib reads ahead, so it cannot be given a buffer that is used again. */
async function* copies(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield chunk.slice();
}

/** A stream that is cut short simply ends, and one that is damaged ends with a warning. */
export async function* gunzip(
  chunks: AsyncIterable<Uint8Array>,
  chunkSize: number,
  warn: Warn,
): AsyncGenerator<Uint8Array> {
  const inflater = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize });
  try {
    yield* pipeline(copies(chunks), inflater, () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    warn(`its gzip data is damaged (${message}), so its end was not read`);
  }
}
