// Builds files byte by byte, and reads them back in chunks of any size.
import { ByteReader } from '../../dist/internal/index.js';
import { split } from '../support/audio.js';

/** Joins byte arrays, lists of bytes and strings. */
export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const zeros = (count) => Buffer.alloc(count);
export const padTo4 = (bytes) => join(bytes, zeros(-bytes.length & 3));

const integer = (bytes, littleEndian) => (value) => {
  const buffer = zeros(bytes);
  return (buffer[littleEndian ? 'writeUIntLE' : 'writeUIntBE'](value, 0, bytes), buffer);
};
export const [be16, be32, le16, le32] = [integer(2, false), integer(4, false), integer(2, true), integer(4, true)];

/** Like a file's source, it overwrites each chunk with the next. */
export function* chunksOf(bytes, chunkBytes = 65536) {
  const buffer = new Uint8Array(chunkBytes);
  for (const chunk of split(bytes, chunkBytes)) {
    buffer.fill(0xee).set(chunk);
    yield buffer.subarray(0, chunk.length);
  }
}

export function readerOf(bytes, chunkBytes) {
  return new ByteReader(chunksOf(bytes, chunkBytes));
}

export const chunk = (id, body, size = body.length) => join(id, le32(size), body, zeros(body.length % 2));

export function wavFormat({ tag = 1, channels = 1, rate = 16000, bits = 16, extensible = false } = {}) {
  const block = Math.ceil(bits / 8) * channels;
  const fields = join(le16(channels), le32(rate), le32(rate * block), le16(block), le16(bits));
  const extension = join(le16(22), le16(bits), le32(0), le16(tag), zeros(14));
  return chunk('fmt ', extensible ? join(le16(0xfffe), fields, extension) : join(le16(tag), fields));
}

export const riff = (...chunks) => chunk('RIFF', join('WAVE', ...chunks));

export const bytesOf = (samples) => Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength);

export const wavOf = (samples, format) => riff(wavFormat(format), chunk('data', bytesOf(samples)));

/** The error with which a promise is rejected, or undefined. */
export const errorOf = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );

/** Copies `bytes` with each `[index, value]` written into it. */
export function damage(bytes, changes) {
  const copy = Buffer.from(bytes);
  for (const [index, value] of changes) copy[index % copy.length] = value;
  return copy;
}
