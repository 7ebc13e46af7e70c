// Every decoder that the catalogue offers: each codec with each of its concealers, and each muting curve.
import { listConcealers, type Codec, type DecoderOptions, type MutingName } from 'voxmend';
import { CODECS, findConcealer, kernels, MUTING_NAMES } from '../../dist/internal/index.js';

export interface Subject {
  /** Such as `g722 appendix-iv sigmoid`. */
  readonly name: string;
  readonly options: DecoderOptions;
}

export const BUILT_CODECS: readonly Codec[] = CODECS.filter((_, number) => kernels.codecSampleRate(number) > 0);

export const SUBJECTS: readonly Subject[] = BUILT_CODECS.flatMap((codec) =>
  listConcealers(codec).flatMap((concealment): Subject[] => {
    const name = `${codec} ${concealment}`;
    if (concealment === 'auto' || !findConcealer(codec, concealment).takesMuting) {
      return [{ name, options: { codec, concealment } }];
    }
    return MUTING_NAMES.map((muting) => ({
      name: `${name} ${muting}`,
      options: { codec, concealment, muting: muting as MutingName },
    }));
  }),
);
