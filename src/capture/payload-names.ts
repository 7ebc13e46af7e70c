import type { PayloadFormat, PayloadName } from '../rtp/wire/payload-types.js';

export type NamedTypes = Readonly<Record<number, PayloadFormat & { name: PayloadName }>>;

/** As SDP spells them. */
export const ENCODING_NAMES: Readonly<Record<PayloadName, string>> = {
  g722: 'G722',
  ilbc: 'iLBC',
  pcmu: 'PCMU',
  pcma: 'PCMA',
  pcm: 'PCM',
  l16: 'L16',
  cn: 'CN',
  'telephone-event': 'telephone-event',
  red: 'red',
};

/** RFC 3551 gives no meaning to the types above 34, and senders use them all as dynamic ones. */
export function isDynamic(payloadType: number): boolean {
  return payloadType > 34;
}
