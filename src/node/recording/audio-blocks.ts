// Decoders push their audio into sinks. This also offers it as blocks, which a consumer pulls at its own pace.
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import type { AudioFormat, OpenSink } from '../../recording/sinks.js';

/** 16-bit audio, with the channels' samples in turn. The array is the caller's to keep. */
export interface AudioBlock extends AudioFormat {
  samples: Int16Array;
}

/** Audio that is yet to be decoded. Loop over its blocks, or call `into`. */
export interface Decoding<Format extends AudioFormat, Summary> extends AsyncIterable<Format & AudioBlock> {
  /** Decodes into the sinks that `open` gives, without copying the audio, and says what was decoded. */
  into(open: OpenSink<Format>): Promise<Summary>;
}

/** Is awaited before each chunk of input. It holds the reading back while the consumer is busy. */
export type Pace = () => Promise<void>;
type Decode<Format extends AudioFormat, Summary> = (open: OpenSink<Format>, pace?: Pace) => Promise<Summary>;

async function* blocksOf<Format extends AudioFormat>(
  decode: Decode<Format, unknown>,
): AsyncGenerator<Format & AudioBlock> {
  const queue = new PassThrough({ objectMode: true });
  async function pace(): Promise<void> {
    if (queue.writableNeedDrain) await once(queue, 'drain');
    if (queue.destroyed) throw new Error('No more audio is wanted');
  }
  // One packet can end an hour's pause, so silence waits as a length.
  const open: OpenSink<Format> = (format) => ({
    write: (samples) => queue.write([format, samples.some(Boolean) ? samples.slice() : samples.length]),
  });
  // A failure is thrown only after the audio before it has been taken.
  const decoded = decode(open, pace);
  void Promise.allSettled([decoded]).then(() => queue.end());
  for await (const [format, held] of queue as AsyncIterable<[Format, Int16Array | number]>) {
    yield { ...format, samples: typeof held === 'number' ? new Int16Array(held) : held };
  }
  await decoded;
}

export function decodingOf<Format extends AudioFormat, Summary>(
  decode: Decode<Format, Summary>,
): Decoding<Format, Summary> {
  return { into: (open) => decode(open), [Symbol.asyncIterator]: () => blocksOf(decode) };
}
