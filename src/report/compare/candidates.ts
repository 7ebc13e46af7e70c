// Which concealers go on the page.
import { basename } from 'node:path';
import { findConcealer } from '../../codec/catalogue.js';
import { outOfRange } from '../../codec/checks.js';
import { createDecoder, listConcealers, type Codec } from '../../codec/index.js';
import { loadGenerator } from '../../inpaint/bin2bin.js';
import { MAX_TILED_RATE } from '../../inpaint/tiler.js';
import { readModel, readMutingCurve } from '../../node/recording.js';
import { labelOf, type Candidate, type Method } from './tracks.js';

export interface CandidateOptions {
  concealment?: string[];
  /** Curves, as `readMutingCurve` takes them. */
  muting?: string[];
  /** The path of a model file. */
  model?: string;
}

async function withCurve(codec: Codec, curve: string): Promise<Candidate> {
  if (codec !== 'g722') throw new Error(`--muting is for G.722, but the input's codec is ${codec}`);
  const options = { concealment: 'appendix-iv' as const, muting: await readMutingCurve(curve) };
  const name = basename(curve);
  const description = `appendix-iv, with the fade ${name}.`;
  return { ...labelOf('appendix-iv'), name: `appendix-iv (${name})`, description, options };
}

/** The file says what kind of model it is, so each concealer is offered it in turn. */
async function withModel(codec: Codec, methods: Method[], path: string): Promise<Candidate> {
  const model = await readModel(path);
  const refusals: string[] = [];
  for (const concealment of methods.filter((name) => name === 'bin2bin' || findConcealer(codec, name).modelKind)) {
    try {
      if (concealment === 'bin2bin') loadGenerator(model);
      else createDecoder({ codec, concealment, model });
      const name = `${concealment} (${basename(path)})`;
      return {
        ...labelOf(concealment),
        name,
        description: 'With the model of --model.',
        options: { concealment, model },
      };
    } catch (error) {
      refusals.push((error as Error).message);
    }
  }
  const refusal = refusals.find((message) => !message.includes('is of the kind')) ?? refusals[0];
  throw new Error(`${path}: ${refusal ?? `none of ${methods.join(', ')} uses a model for ${codec}`}`);
}

/** Throws if an option does not suit the codec. */
export async function chooseCandidates(
  { codec: ownCodec, sampleRate }: { codec: Codec; sampleRate: number },
  { concealment, muting = [], model }: CandidateOptions,
): Promise<Candidate[]> {
  // At 8 kHz, linear audio has the concealers of G.711.
  const codec = ownCodec === 'pcm' && sampleRate === 8000 ? 'pcmu' : ownCodec;
  const inpainting: Method[] = sampleRate > MAX_TILED_RATE ? [] : ['bin2bin'];
  const all = [...new Set<Method>(['auto', ...listConcealers(codec), ...inpainting])];
  const methods = (concealment ?? all).map((name) => {
    const method = all.find((known) => known === name);
    if (!method) throw outOfRange('concealment', `one of ${all.join(', ')} for ${codec}`, name);
    return method;
  });
  const candidates: Candidate[] = methods.map((method) => ({ ...labelOf(method), options: { concealment: method } }));
  for (const curve of muting) candidates.push(await withCurve(codec, curve));
  if (model !== undefined) candidates.push(await withModel(codec, methods, model));
  return candidates;
}
