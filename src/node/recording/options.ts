// The options that the functions of `voxmend/recording` share.
import type { NamedTypes } from '../../capture/payload-names.js';
import { wrongType } from '../../codec/checks.js';
import type { Concealment, DecoderOptions } from '../../codec/index.js';
import { loadGenerator } from '../../inpaint/bin2bin.js';
import type { DecodeOptions } from '../../recording/renderer.js';
import { DECODER_OPTION_NAMES } from '../../rtp/playout/decoder-choice.js';
import { readPayloadTypes, type PayloadTypes } from '../../rtp/wire/payload-types.js';

/** As for `createDecoder`. In a call, a codec that lacks the concealer uses `auto`. */
export interface ConcealmentOptions extends Pick<DecoderOptions, 'muting' | 'model' | 'bitrate' | 'enhancer'> {
  concealment?: Concealment | 'bin2bin' | undefined;
  /** Whether concealment may use the audio after a loss. Default true. */
  lookahead?: boolean | undefined;
}

export const CONCEALMENT_OPTION_NAMES = [...DECODER_OPTION_NAMES, 'lookahead'];

/** `isLive` says that the audio goes through a jitter buffer or is still arriving, which rules out inpainting. */
export function decodeOptionsOf({ concealment, model, ...others }: ConcealmentOptions, isLive = false): DecodeOptions {
  const { lookahead = true } = others;
  if (typeof lookahead !== 'boolean') throw wrongType('lookahead', 'true or false', lookahead);
  if (concealment !== 'bin2bin') return { ...others, concealment, model };
  if (isLive) {
    const advice = 'Capture the call and give that to voxmend decode, without --playout, or in a program call inpaint';
    throw new RangeError(`bin2bin needs the whole recording, so it cannot conceal a live stream. ${advice}`);
  }
  return { ...others, inpainting: { generator: loadGenerator(model) } };
}

/** Only the types that the caller names, without the static ones. */
export function namedTypesOf(payloadTypes: PayloadTypes = {}): NamedTypes {
  const named = [...readPayloadTypes(payloadTypes)].filter(([number]) => number in payloadTypes);
  return Object.fromEntries(named) as NamedTypes;
}
