// The input and the outputs of a command, with their names in its messages.
import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { count, duration, listOf } from '../../formats/words.js';
import {
  FormatError,
  isStandardOutput,
  naming,
  openInput,
  type Call,
  type FileFormat,
  type InputFile,
} from '../../node/recording.js';
import { showProgress, warnAbout } from './messages.js';

const OTHER_AUDIO_NAME = /\.(mp3|ogg|opus|flac|m4a|aiff?|au|raw|pcm|g722|i?lbc|sln\d*)$/i;

export function nameOfOutput(path: string): string {
  return isStandardOutput(path) ? 'standard output' : path;
}

/** Opens the input for `use`, shows the progress of its readings, and names it in warnings and errors. */
export function withInput(
  path: string,
  { format, quiet }: { format?: FileFormat; quiet?: boolean },
  use: (file: InputFile, name: string) => Promise<void>,
): Promise<void> {
  const name = path === '-' || path === '/dev/stdin' ? 'standard input' : path;
  function onProgress(activity: string, done: number, total: number | undefined): void {
    if (!quiet)
      showProgress(`${activity} ${total ? `${Math.floor((100 * done) / total)}%` : `${(done / 1e6).toFixed(1)} MB`}`);
  }
  return naming(name, async () => use(await openInput(path, { format, onWarning: warnAbout(name), onProgress }), name));
}

export function warnOfOtherFormat(path: string): void {
  if (OTHER_AUDIO_NAME.test(path)) warnAbout(path)('it will hold PCM WAV, whatever its name says');
}

export function describeWav(path: string, { seconds, sampleRate }: { seconds: number; sampleRate: number }): string {
  return `Wrote ${nameOfOutput(path)}: ${duration(seconds)} at ${sampleRate} Hz`;
}

/** Names a call among the others of its capture. */
export function firstSsrcOf({ sides }: Call): string {
  return sides.flatMap(({ streams }) => streams)[0].ssrc;
}

/** Of several outputs, each has its SSRC put before the extension, and a number after that if it is shared. */
export function outputPaths<Part>(
  output: string,
  parts: readonly Part[],
  ssrcOf: (part: Part) => string,
  noun: 'stream' | 'call',
): Map<Part, string> {
  if (parts.length === 1) return new Map([[parts[0], output]]);
  const ssrcs = parts.map(ssrcOf);
  if (
    isStandardOutput(output) ||
    /(^|[\\/])$/.test(output) ||
    statSync(output, { throwIfNoEntry: false })?.isFile() === false
  ) {
    const advice = `Give -o a name such as call.wav, or choose one with --ssrc: ${listOf([...new Set(ssrcs)])}`;
    throw new FormatError(`it has ${count(ssrcs.length, noun)}, and each needs a file of its own. ${advice}`);
  }
  const extension = extname(output);
  const stem = output.slice(0, output.length - extension.length);
  const uses = new Map<string, number>();
  const paths = ssrcs.map((ssrc) => {
    const use = (uses.get(ssrc) ?? 0) + 1;
    uses.set(ssrc, use);
    return `${stem}-${ssrc}${use > 1 ? `-${use}` : ''}${extension}`;
  });
  return new Map(parts.map((part, index) => [part, paths[index]]));
}
