// Options that several commands share.
import { InvalidArgumentError, Option, type Command } from 'commander';
import { MAX_PACKET_MS, type PayloadTypes } from '../../index.js';
import {
  ENCODING_NAMES,
  FILE_FORMATS,
  FormatError,
  readLossPattern,
  type FileFormat,
  type InputFile,
  type ReadCallsOptions,
} from '../../node/recording.js';
import { warnAbout, type ReportOptions } from '../io/messages.js';

export interface SharedFlags extends ReportOptions {
  output: string;
  loss?: string;
  seed?: number;
  ptime?: number;
  bitrate?: 64000 | 56000 | 48000;
  format?: FileFormat;
  ssrc?: number;
  payloadType?: PayloadTypes;
  playout?: boolean;
  stereo?: boolean;
}

/** The result takes a range, and gives the parser of an option. */
function numberLike(pattern: RegExp, what: string): (lowest: number, highest: number) => (text: string) => number {
  return (lowest, highest) => (text) => {
    if (pattern.test(text) && Number(text) >= lowest && Number(text) <= highest) return Number(text);
    throw new InvalidArgumentError(`It must be ${what} from ${lowest} to ${highest}.`);
  };
}

export const wholeNumber = numberLike(/^\d+$/, 'a whole number');
export const seconds = numberLike(/^(\d+\.?\d*|\.\d+)$/, 'a number of seconds');

export const parsePtime = wholeNumber(1, MAX_PACKET_MS);

function parseBitrate(text: string): number {
  const bitrate = [64000, 56000, 48000].find((rate) => [`${rate}`, `${rate / 1000}`, `${rate / 1000}k`].includes(text));
  if (bitrate) return bitrate;
  throw new InvalidArgumentError('It must be 64000, 56000 or 48000.');
}

function parseSsrc(text: string): number {
  if (/^(0x)?[0-9a-f]{1,8}$/i.test(text)) return parseInt(text, 16);
  throw new InvalidArgumentError('It must be up to eight hexadecimal digits, as "voxmend streams" prints it.');
}

function addTypes(text: string, earlier: PayloadTypes = {}): PayloadTypes {
  const entries = text.split(',').map((item) => {
    const [, number, name = '', rate] =
      /^\s*(\d+)\s*=\s*([\w-]+)(?:(?<=l16)\/(\d+))?\s*$/.exec(item.toLowerCase()) ?? [];
    if (Number(number) <= 127 && Object.hasOwn(ENCODING_NAMES, name))
      return [Number(number), rate ? { name, clockRate: Number(rate) } : name];
    const names = [...Object.keys(ENCODING_NAMES), 'l16/8000'].join(', ');
    throw new InvalidArgumentError(`Write it as in 96=g722: a number up to 127, and one of ${names}.`);
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

const OPTIONS = {
  loss: new Option('--loss <file|model>', 'lose packets, by a file of 0s and 1s or by a model (see below)'),
  seed: new Option('--seed <n>', "the loss model's seed (default: 1)").argParser(wholeNumber(0, 2 ** 32 - 1)),
  ssrc: new Option('--ssrc <hex>', 'take only this stream').argParser(parseSsrc),
  playout: new Option('--playout', 'play through the jitter buffer, to give what a listener gets'),
  payloadType: new Option('--payload-type <n=codec>', 'what a payload type carries, as in 96=g722').argParser(addTypes),
  ptime: new Option('--ptime <ms>', "packet length (default: 20, or the file's own)").argParser(parsePtime),
  bitrate: new Option('--bitrate <bit/s>', "G.722's rate: 64000 (default), 56000 or 48000").argParser(parseBitrate),
  format: new Option('--format <name>', "the input's format, if it cannot be told").choices(FILE_FORMATS),
  json: new Option('--json', 'print the result as JSON'),
  quiet: new Option('-q, --quiet', 'print only warnings and errors'),
};

export function addOptions(command: Command, ...names: (keyof typeof OPTIONS)[]): Command {
  return names.reduce((result, name) => result.addOption(OPTIONS[name]), command);
}

export const outputOption = (what: string): Option =>
  new Option('-o, --output <file>', `${what}, or - for standard output`).makeOptionMandatory();

export const LOSS_HELP = `
Loss models:
  10%, or random:10%        independent losses
  gilbert:10%,burst=4       bursts of 4 packets on average
  gilbert-elliott:10%       a bad state that loses half (also gamma=0.5)
  markov:pn=0.9,pl=0.5      chances of staying received and of staying lost
A loss file has a 0 or a 1 for each packet, 1 for lost.`;

/** Which packets of the input to take, and which to lose. It refuses the flags that do not suit the input. */
export async function readPacketOptions(file: InputFile, name: string, flags: SharedFlags): Promise<ReadCallsOptions> {
  const { ssrc, payloadType, playout, stereo, loss, seed, ptime } = flags;
  const values = { '--ssrc': ssrc, '--payload-type': payloadType, '--playout': playout, '--stereo': stereo };
  const [given] = Object.entries(values).find(([, value]) => value !== undefined) ?? [];
  if (file.format !== 'capture' && given) throw new FormatError(`it is an audio file, and ${given} needs a capture`);
  if (file.format === 'capture' && ptime)
    warnAbout(name)('--ptime was ignored: the packets of a capture have their own length');
  if (loss === undefined && seed !== undefined) throw new Error('--seed needs a loss model, such as --loss random:10%');
  const pattern = loss === undefined ? undefined : await readLossPattern(loss, { seed, onWarning: warnAbout(loss) });
  return { ssrc, payloadTypes: payloadType, loss: pattern };
}
