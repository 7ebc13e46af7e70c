// Builds each way of calling the decoders, and gives them one interface for timing.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createDecoder, type DecoderOptions } from 'voxmend';
import { CODECS } from '../../dist/internal/index.js';
import { Replay } from '../speed/replay.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const LIBRARY_FOLDER = join(ROOT, 'build/bench-native');
const TIMER = join(LIBRARY_FOLDER, 'timer');
const FFI_FOLDER = join(ROOT, 'examples/ffi');

/** Packets of one length, of which the lost ones are `null`. */
export type Arrivals = readonly (Uint8Array | null)[];

export interface TimedReplay {
  /** Each frame's shortest time so far, in microseconds. */
  readonly shortest: Float64Array;
  run(): void;
  /** Runs, and gives a checksum of the samples. */
  checksum(): number;
}

export interface Host {
  readonly name: string;
  replay(options: DecoderOptions, arrived: Arrivals, passesNext: boolean): TimedReplay;
}

/** Runs timer.c, and returns the numbers that it prints. */
export function runTimer(mode: 'frames' | 'calls', options: DecoderOptions, arrived: Arrivals, last: number): number[] {
  const bytes = arrived.find((packet) => packet)?.length ?? 0;
  const input = Buffer.concat(
    arrived.flatMap((packet) => [Uint8Array.of(packet ? 0 : 1), packet ?? Buffer.alloc(bytes)]),
  );
  const args = [mode, CODECS.indexOf(options.codec), options.concealment ?? 'auto', bytes, last].map(String);
  return execFileSync(TIMER, args, { input, encoding: 'utf8' }).trim().split('\n').map(Number);
}

function replayInC(options: DecoderOptions, arrived: Arrivals, passesNext: boolean): TimedReplay {
  const shortest = new Float64Array(arrived.length).fill(Infinity);
  const run = (): number => {
    const [checksum, ...nanoseconds] = runTimer('frames', options, arrived, Number(passesNext));
    nanoseconds.forEach((time, i) => (shortest[i] = Math.min(shortest[i], time / 1000)));
    return checksum;
  };
  return { shortest, run, checksum: run };
}

function inJavaScript(create: ConstructorParameters<typeof Replay>[3]): Host['replay'] {
  return (options, arrived, passesNext) => new Replay(options, arrived, passesNext, create);
}

function build(program: string, args: readonly string[], cwd = ROOT): void {
  const env = { npm_config_nodedir: join(process.execPath, '../..'), ...process.env };
  execFileSync(program, args, { cwd, env, stdio: 'pipe' });
}

const OPENERS: Record<string, () => Promise<Host['replay']>> = {
  wasm: async () => inJavaScript(createDecoder),
  C: async () => {
    build('cmake', ['-S', ROOT, '-B', LIBRARY_FOLDER, '-DVOXMEND_TESTS=OFF', '-DVOXMEND_GSTREAMER=OFF']);
    build('cmake', ['--build', LIBRARY_FOLDER]);
    const linking = [`-L${LIBRARY_FOLDER}`, `-Wl,-rpath,${LIBRARY_FOLDER}`, '-lvoxmend', '-pthread'];
    build(process.env.CC ?? 'cc', ['-O2', '-Inative/include', 'bench/native/timer.c', '-o', TIMER, ...linking]);
    return replayInC;
  },
  addon: async () => {
    build(process.execPath, ['scripts/native/build-addon.mjs']);
    return inJavaScript((await import('voxmend/native')).createDecoder);
  },
  FFI: async () => {
    if (!existsSync(join(FFI_FOLDER, 'node_modules'))) build('npm', ['ci', '--no-audit', '--no-fund'], FFI_FOLDER);
    const { Library } = await import('../../examples/ffi/libvoxmend.mjs');
    const library = new Library(join(LIBRARY_FOLDER, 'libvoxmend.so'));
    return inJavaScript((options) => library.createDecoder(options));
  },
};

/** The first is wasm. `missing` has a sentence for each host that could not be built. */
export async function buildHosts(): Promise<{ hosts: Host[]; missing: string[] }> {
  const hosts: Host[] = [];
  const missing: string[] = [];
  for (const [name, open] of Object.entries(OPENERS)) {
    try {
      hosts.push({ name, replay: await open() });
    } catch (error) {
      missing.push(`${name} is not timed; docs/c-library.md lists what it needs. Cause: ${(error as Error).message}`);
    }
  }
  return { hosts, missing };
}
