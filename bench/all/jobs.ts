// What the command line and `voxmend/recording` do with files and captures, and what each job is compared with.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Codec } from 'voxmend';
import { decodeFile, encodeFile, listStreams, readCalls, readLossPattern, readStreams } from 'voxmend/recording';
import { writeEncoded, writePcm, writeTrunk } from './inputs.js';
import type { Settings } from './row.js';

export interface Size {
  readonly seconds: number;
  /** Of a capture. */
  readonly calls?: number;
}

/** Makes an input, unless it is there already, and gives its path. */
type Input = (size: Size, settings: Settings) => string;

export interface Peer {
  readonly name: string;
  /** Gives a command to time, or else the floor in seconds. */
  run(path: string, size: Size, settings: Settings): string[] | number;
  /** On the large input, through the command line. */
  readonly mark?: number;
}

export interface Job {
  readonly feature: string;
  readonly input: Input;
  readonly sizes: readonly [small: Size, large: Size];
  /** The command line, without the input. */
  readonly args: string;
  /** The same job in a program. */
  readonly call?: (path: string, folder: string) => Promise<unknown>;
  readonly peer: Peer;
  /** How many times as fast as an earlier version it should be, on the large input. */
  readonly markAgainst?: number;
  /** It holds its result in memory, up to a limit. */
  readonly holdsResult?: boolean;
}

function input(ending: string, write: (path: string, size: Size, speech: Int16Array) => void): Input {
  return (size, { folder, speech }) => {
    const path = join(folder, `${size.calls ?? 0}-${size.seconds}-${ending}`);
    if (!existsSync(path)) write(path, size, speech);
    return path;
  };
}

const encoded = (codec: Codec, ending: string): Input =>
  input(`speech.${ending}`, (path, { seconds }, speech) => writeEncoded(path, speech, codec, seconds));
const wav = (rate: number): Input =>
  input(`${rate}.wav`, (path, { seconds }, speech) => writePcm(path, speech, rate, seconds));
const trunk = (lostShare: number): Input =>
  input(`${lostShare}.pcap`, (path, { calls = 1, seconds }, speech) =>
    writeTrunk(path, speech, { calls, seconds, lostShare }),
  );

export const G722_FILE = encoded('g722', 'g722');

const ffmpeg = (from: string, path: string, to: string): string[] => [
  ...`ffmpeg -v error -y ${from} -i`.split(/ +/),
  path,
  ...to.split(' '),
];
const byFfmpeg = (from: string, to: string, mark?: number): Peer => ({
  name: 'FFmpeg',
  run: (path) => ffmpeg(from, path, to),
  mark,
});
const TSHARK: Peer = { name: 'tshark', run: (path) => ['tshark', '-q', '-z', 'rtp,streams', '-r', path], mark: 3 };
/** No peer decodes a capture's calls or conceals, so this floor only decodes as much G.722 from one plain file. */
const PLAIN_DECODE: Peer = {
  name: 'FFmpeg on as much raw G.722',
  run: (_, { calls = 0.5, seconds }, settings) =>
    ffmpeg('-f g722', G722_FILE({ seconds: 2 * calls * seconds }, settings), 'out.wav'),
};
const shareOfLength = (share: number, whose: string): Peer => ({
  name: `${share} of the length (${whose})`,
  run: (_, { seconds }) => share * seconds,
  mark: 1,
});

const FILE = [{ seconds: 6 }, { seconds: 1800 }] as const;
const SHORT_FILE = [{ seconds: 6 }, { seconds: 60 }] as const;
const ONE_CALL = { calls: 1, seconds: 60 };
const CALLS = [ONE_CALL, { calls: 100, seconds: 60 }] as const;
const FEW_CALLS = [ONE_CALL, { calls: 20, seconds: 60 }] as const;

const discard = (): { write(): void } => ({ write() {} });

const decoding = (name: string, file: Input, from: string): Job => ({
  feature: `decode ${name}`,
  input: file,
  sizes: FILE,
  args: 'decode -o out.wav',
  call: (path) => decodeFile(path).into(discard),
  peer: byFfmpeg(from, 'out.wav'),
});

const encoding = (name: string, rate: number, output: string, peer: Peer): Job => ({
  feature: `encode ${rate / 1000} kHz to ${name}`,
  input: wav(rate),
  sizes: FILE,
  args: `encode -o ${output}`,
  call: (path, folder) => encodeFile(path, join(folder, output)),
  peer,
});

const TO_G722 = '-ar 16000 -f g722 out.g722';

export const JOBS: readonly Job[] = [
  decoding('G.722', G722_FILE, '-f g722'),
  decoding('iLBC', encoded('ilbc', 'lbc'), '-f ilbc'),
  decoding('µ-law', encoded('pcmu', 'ulaw'), '-f mulaw -ar 8000'),
  encoding('µ-law', 16000, 'out.ulaw', byFfmpeg('', '-ar 8000 -f mulaw out.ulaw', 1)),
  encoding('G.722', 44100, 'out.g722', byFfmpeg('', TO_G722, 1.5)),
  encoding('G.722', 8000, 'out.g722', byFfmpeg('', TO_G722)),
  encoding('iLBC', 8000, 'out.lbc', { ...byFfmpeg('', TO_G722), name: 'FFmpeg to G.722' }),
  {
    feature: 'decode G.722, 10% lost',
    input: G722_FILE,
    sizes: FILE,
    args: 'decode -o out.wav --loss 10% --lookahead',
    call: async (path) => decodeFile(path, { loss: await readLossPattern('10%') }).into(discard),
    peer: PLAIN_DECODE,
  },
  {
    feature: 'decode with bin2bin, 10% lost',
    input: G722_FILE,
    sizes: SHORT_FILE,
    args: 'decode -o out.wav --loss 10% --concealment bin2bin',
    call: async (path) =>
      decodeFile(path, { concealment: 'bin2bin', loss: await readLossPattern('10%') }).into(discard),
    peer: shareOfLength(0.17, 'its paper'),
  },
  {
    feature: 'compare, 5% lost',
    input: G722_FILE,
    sizes: SHORT_FILE,
    args: 'compare -o out.html --loss 5%',
    peer: shareOfLength(1, 'to hear one track'),
    holdsResult: true,
  },
  {
    feature: 'streams',
    input: trunk(0),
    sizes: [ONE_CALL, { calls: 150, seconds: 60 }],
    args: 'streams',
    call: (path) => listStreams(path),
    peer: TSHARK,
  },
  {
    feature: 'decode a capture',
    input: trunk(0),
    sizes: CALLS,
    args: 'decode -o out.wav',
    call: async (path) => (await readStreams(path)).decode().into(discard),
    peer: PLAIN_DECODE,
    markAgainst: 2,
  },
  {
    feature: 'decode a capture in stereo',
    input: trunk(0),
    sizes: FEW_CALLS,
    args: 'decode --stereo -o out.wav',
    call: async (path) => (await readCalls(path)).decode().into(discard),
    peer: PLAIN_DECODE,
  },
  {
    feature: 'decode a capture with playout, 1% lost',
    input: trunk(0.01),
    sizes: FEW_CALLS,
    args: 'decode --playout -o out.wav',
    call: async (path) => (await readStreams(path)).decode({ playout: true }).into(discard),
    peer: PLAIN_DECODE,
  },
  {
    feature: 'report',
    input: trunk(0),
    sizes: CALLS,
    args: 'report -o out.html',
    peer: PLAIN_DECODE,
    markAgainst: 2,
    holdsResult: true,
  },
  {
    feature: 'report, 1% lost',
    input: trunk(0.01),
    sizes: FEW_CALLS,
    args: 'report -o out.html',
    peer: PLAIN_DECODE,
    holdsResult: true,
  },
];

export function describeSize({ calls, seconds }: Size): string {
  const length = seconds < 120 ? `${seconds} s` : `${seconds / 60} min`;
  return calls ? `${calls} call${calls > 1 ? 's' : ''} of ${length}` : length;
}
