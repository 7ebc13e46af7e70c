import { checkChoice, checkOptionNames } from '../../codec/checks.js';
import { MAX_PACKET_MS } from '../../codec/index.js';
import { FILE_FORMATS, type FileFormat } from '../../formats/detect.js';
import { recordFile, type FileAudio, type FileRecording } from '../../recording/record-file.js';
import type { LossPattern } from '../../recording/simulated-loss.js';
import { checkCallback, checkWholeNumber } from '../../rtp/wire/checks.js';
import { decodingOf, type Decoding } from './audio-blocks.js';
import { openInput, type Input } from './input-file.js';
import { CONCEALMENT_OPTION_NAMES, decodeOptionsOf, type ConcealmentOptions } from './options.js';

export interface DecodeFileOptions extends ConcealmentOptions {
  /** By default a signature tells it, or else the name. */
  format?: Exclude<FileFormat, 'capture'> | undefined;
  /** A packet's length in milliseconds. Default 20, or that of the file's own frames. */
  ptime?: number | undefined;
  /** Asked of each packet in turn, from 0: true conceals it. Give this or `loss`. */
  isLost?: ((packet: number) => boolean) | undefined;
  /** The packets to lose, from `readLossPattern`. */
  loss?: LossPattern | undefined;
  onWarning?: ((message: string) => void) | undefined;
}

const OPTION_NAMES = ['format', 'ptime', 'isLost', 'loss', 'onWarning', ...CONCEALMENT_OPTION_NAMES];

/** Decodes WAV, raw G.722 or G.711, iLBC or G.192 to mono, and conceals what the file lacks and what is named as lost. */
export function decodeFile(input: Input, options: DecodeFileOptions = {}): Decoding<FileAudio, FileRecording> {
  checkOptionNames('the options of decodeFile', options, OPTION_NAMES);
  const { format, ptime, isLost, loss, onWarning, ...concealment } = options;
  if (format !== undefined) checkChoice('format', format, FILE_FORMATS);
  if (ptime !== undefined) checkWholeNumber('ptime', ptime, 1, MAX_PACKET_MS);
  for (const name of ['isLost', 'loss', 'onWarning'] as const) checkCallback(name, options[name]);
  if (isLost && loss) throw new RangeError('Give isLost or loss, not both');
  const asked: LossPattern = (packet = 0) => ({ dropsNext: () => Boolean(isLost?.(packet++)) });
  const settings = { ...decodeOptionsOf(concealment), ptime, loss: loss ?? asked };

  return decodingOf(async (open, pace) => {
    const file = await openInput(input, { format, onWarning });
    return file.read('Decoding', (audio) => recordFile(audio, settings, open), pace);
  });
}
