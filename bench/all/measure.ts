// What a whole process costs, with all its threads.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** With extra certificates, Node reads them all as it starts, which can take longer than a short command. */
const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, LC_ALL: 'C' };
/** The shell gives the times in milliseconds, and GNU time the memory in KiB. */
const TIMED = 'TIMEFORMAT="%3U %3S"; time env time -f %M "$@"';

export interface Cost {
  readonly cpuSeconds: number;
  readonly peakMb: number;
}

export function voxmend(args: readonly string[], packageFolder = ROOT): string[] {
  return [process.execPath, join(packageFolder, 'dist/cli/main.js'), ...args];
}

/** `feed` is called with the first thing that the program says on standard error. */
export async function measure(command: readonly string[], cwd: string, feed?: (said: string) => void): Promise<Cost> {
  const stdio: ['ignore', 'ignore', 'pipe'] = ['ignore', 'ignore', 'pipe'];
  const child = spawn('bash', ['-c', TIMED, 'bash', ...command], { cwd, env: ENVIRONMENT, stdio });
  let said = '';
  child.stderr.on('data', (text) => (said += text)).once('data', () => feed?.(said));
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${said.split('\n')[0]}`);
  const [peakKib, user, system] = said.trim().split(/\s+/).slice(-3).map(Number);
  return { cpuSeconds: user + system, peakMb: peakKib / 1024 };
}

/** The least cost of each, when they take turns, so that all get the same share of the machine's slow spells. */
export async function inTurns(rounds: number, runs: readonly (() => Promise<number>)[]): Promise<number[]> {
  const least = runs.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [index, run] of runs.entries()) least[index] = Math.min(least[index], await run());
  }
  return least;
}
