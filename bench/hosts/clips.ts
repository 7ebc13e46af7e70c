// Speech with its loss patterns, and the score of what a host made of it.
import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, parse, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const PYTHON = fileURLToPath(new URL('../../scripts/python.mjs', import.meta.url));

export interface Recording {
  wide: Int16Array;
  narrow: Int16Array;
  /** For G.722 in 20 ms packets, by condition. A 1 is a lost packet. */
  patterns: Record<string, string>;
}

function readAudio(path: string, sampleRate: number): Int16Array {
  const options = ['-v', 'error', '-i', path, '-ar', String(sampleRate), '-ac', '1', '-f', 's16le', '-'];
  return new Int16Array(new Uint8Array(execFileSync('ffmpeg', options, { maxBuffer: 2 ** 28 })).buffer);
}

export function readRecordings(folder: string, patternFile: string): Recording[] {
  const fromUser = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);
  const rows = readFileSync(fromUser(patternFile), 'utf8')
    .split(/\r?\n/)
    .map((line) => line.split('\t'))
    .filter(([codec, frameMs]) => codec === 'g722' && frameMs === '20');
  const recordings = readdirSync(fromUser(folder)).flatMap((file) => {
    const own = rows.filter((row) => row[3] === parse(file).name);
    if (own.length === 0) return [];
    const [wide, narrow] = [16000, 8000].map((rate) => readAudio(join(fromUser(folder), file), rate));
    return [{ wide, narrow, patterns: Object.fromEntries(own.map((row) => [row[2], row[4]])) }];
  });
  if (recordings.length === 0) throw new Error(`${patternFile} has no pattern for a clip in ${folder}`);
  return recordings;
}

/** Wideband at 16 kHz, and narrowband at 8 kHz. It runs at low priority, since calls may be under way. */
export async function pesqOf(trials: { said: Int16Array[]; pcm: Int16Array; sampleRate: number }[]): Promise<number[]> {
  const folder = mkdtempSync(join(tmpdir(), 'voxmend-'));
  try {
    let fileCount = 0;
    function save(signal: Int16Array): string {
      const name = join(folder, String(fileCount++));
      writeFileSync(name, signal);
      return name;
    }
    const listed = trials.flatMap(({ said, pcm, sampleRate }) => [
      String(sampleRate),
      said.map(save).join(),
      save(pcm),
    ]);
    const { stdout } = await promisify(execFile)('nice', [
      '-n',
      '19',
      process.execPath,
      PYTHON,
      'bench.hosts.score',
      ...listed,
    ]);
    return stdout.trim().split('\n').map(Number);
  } finally {
    await rm(folder, { recursive: true });
  }
}
