import { FormatError } from './format-error.js';

const ENCODING_OF_MARK: Readonly<Record<string, string>> = { '255,254': 'utf-16le', '254,255': 'utf-16be' };

/** Reads UTF-8, or UTF-16 with a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const text = new TextDecoder(ENCODING_OF_MARK[bytes.subarray(0, 2).join()]).decode(bytes);
  if (text.includes('\0')) throw new FormatError('it is not text in UTF-8, or in UTF-16 with a byte-order mark');
  return text;
}

export function ascii(bytes: Uint8Array, start: number, length: number): string {
  return String.fromCharCode(...bytes.subarray(start, start + length));
}
