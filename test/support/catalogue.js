// Every codec with every concealer that it has, so that a new one is tested without an edit.
import { createDecoder, listConcealers } from 'voxmend';
import { CODECS } from '../../dist/internal/index.js';
import { encodePackets, vowel } from './audio.js';

export { CODECS };

export const EVERY_DECODER = CODECS.flatMap((codec) =>
  listConcealers(codec).map((concealment) => ({ codec, concealment })),
);

const SAMPLE_RATES = new Map(
  CODECS.map((codec) => [codec, createDecoder({ codec, concealment: 'silence' }).sampleRate]),
);

export const sampleRateOf = (codec) => SAMPLE_RATES.get(codec);

/** A vowel in 20 ms packets. */
export function vowelPackets(codec, count) {
  return encodePackets(codec, vowel(count / 50, sampleRateOf(codec)));
}
