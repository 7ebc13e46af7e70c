// The options that choose how losses are concealed.
import { Option, type Command } from 'commander';
import { createDecoder, inpaint, listConcealers, type Codec } from '../../index.js';
import { readModel, readMutingCurve, type ConcealmentOptions } from '../../node/recording.js';

export interface ConcealmentFlags extends Pick<ConcealmentOptions, 'concealment' | 'lookahead' | 'bitrate'> {
  muting?: string;
  model?: string;
  enhancer: boolean;
}

export function addConcealmentOptions(command: Command): Command {
  const names = [...new Set([...listConcealers('g722'), ...listConcealers('ilbc'), 'bin2bin'])];
  return command
    .addOption(
      new Option('--concealment <name>', 'how to fill losses; auto by default. bin2bin cannot run live').choices(names),
    )
    .option('--muting <curve>', "appendix-iv's fade: a name such as sigmoid; NAME:alpha=A,beta=B,gamma=G; or a file")
    .option('--model <file>', "a model file to use in place of the concealer's own")
    .option('--no-enhancer', "turn off iLBC's enhancer")
    .option('--lookahead', 'show the concealer the audio after a loss (default, except for --loss on an audio file)')
    .option('--no-lookahead', 'conceal without it, as a call with no delay must');
}

/** Reads the files that the flags name. A curve implies the one concealer that takes it. */
export async function readConcealmentOptions(flags: ConcealmentFlags): Promise<ConcealmentOptions> {
  const { concealment, muting, model, enhancer, lookahead, bitrate } = flags;
  const options = {
    concealment: concealment ?? (muting === undefined ? undefined : 'appendix-iv'),
    muting: muting === undefined ? undefined : await readMutingCurve(muting),
    model: model === undefined ? undefined : await readModel(model),
    enhancer: enhancer ? undefined : false,
    lookahead,
    bitrate,
  };
  if (concealment !== 'bin2bin') return options;
  if (muting !== undefined) throw new Error('--muting needs the concealment appendix-iv, not bin2bin');
  checkModel(flags, () => inpaint(new Int16Array(1), [false], { model: options.model }));
  return options;
}

/** Puts the name of the model's file before whatever `use` throws. */
function checkModel({ model }: ConcealmentFlags, use: () => unknown): void {
  try {
    if (model !== undefined) use();
  } catch (cause) {
    throw new Error(`${model}: ${(cause as Error).message}`, { cause });
  }
}

/** Throws if the concealer suits none of the input's codecs. Otherwise it warns of those that will have `auto`. */
export function checkCodecs(
  codecs: Codec[],
  options: ConcealmentOptions,
  flags: ConcealmentFlags,
  warn: (message: string) => void,
): void {
  const { concealment = 'auto', muting, model } = options;
  if (concealment === 'bin2bin') return;
  const codec = codecs.find((each) => listConcealers(each).includes(concealment)) ?? codecs[0];
  createDecoder({ codec, concealment, muting });
  if (new Set(codecs).size === 1) checkModel(flags, () => createDecoder({ codec, concealment, model }));
  for (const other of codecs.filter((each) => !listConcealers(each).includes(concealment))) {
    warn(`${concealment} is not a concealer of ${other}, so that is concealed with auto`);
  }
}
