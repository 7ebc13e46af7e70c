// `npm run bench:all`. docs/performance.md explains the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { rows as callRows } from '../calls/rows.js';
import { figure, printTable } from '../speed/print.js';
import { readSpeech, SAMPLE_PATH } from '../speed/signals.js';
import { verdict } from '../speed/targets.js';
import { commandRows, growthRows } from './commands.js';
import { frameRows } from './frames.js';
import { listenRows } from './listen.js';
import type { Row, Settings } from './row.js';
import { serverRows } from './servers.js';

const PARTS: Readonly<Record<string, (settings: Settings) => Promise<Row[]>>> = {
  commands: async (settings) => [...(await commandRows(settings)), ...(await listenRows(settings))],
  growth: growthRows,
  frames: frameRows,
  calls: async ({ wants }) => (wants("a call's tick") ? callRows() : []),
  servers: serverRows,
};

interface Flags {
  parts: string[];
  rounds: string;
  speech?: string;
  against?: string;
}

const ratioOf = ({ ours, theirs }: Row): number => theirs / ours;

function cellsOf(row: Row): string[] {
  const { feature, through, input, ours, beside, theirs, unit, mark } = row;
  const cost = (value: number): string =>
    unit === 's' && value < 1 ? `${figure(1000 * value)} ms` : `${figure(value)} ${unit}`;
  const judged = mark === undefined ? '' : `${figure(mark)} ${verdict(ratioOf(row) >= mark)}`;
  return [figure(ratioOf(row)), judged, feature, through, input, cost(ours), beside, cost(theirs)];
}

async function run(words: string[], { parts, rounds, speech, against }: Flags): Promise<void> {
  const fromCaller = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);
  const reasons: string[] = [];
  const settings: Settings = {
    speech: readSpeech(speech ? fromCaller(speech) : SAMPLE_PATH),
    rounds: Number(rounds),
    folder: mkdtempSync(join(tmpdir(), 'voxmend-bench-')),
    against: against && fromCaller(against),
    wants: (feature) => words.every((word) => feature.includes(word)),
    leaveOut: (reason) => reasons.push(reason),
  };
  process.on('SIGINT', () => process.exit(1)).on('exit', () => rmSync(settings.folder, { recursive: true }));

  const rows: Row[] = [];
  for (const part of parts) {
    console.error(`Timing ${part}.`);
    await PARTS[part](settings).then(
      (more) => rows.push(...more),
      (error: Error) => reasons.push(`${part}: ${error.message}`),
    );
  }
  if (rows.length + reasons.length === 0) throw new Error(`No feature has all of the words "${words.join(' ')}"`);
  console.log(`${cpus()[0]?.model ?? 'Unknown processor'}, ${process.arch}, Node ${process.version}`);
  printTable(
    ['Ratio', 'Mark', 'Feature', 'Through', 'Input', 'Ours', 'Beside', 'Theirs'],
    rows.sort((one, other) => ratioOf(one) - ratioOf(other)).map(cellsOf),
  );
  for (const reason of reasons) console.log(`\nLeft out: ${reason}`);
}

const PART_NAMES = Object.keys(PARTS);

const command = new Command('npm run bench:all --')
  .description('Times each feature through each interface, beside a peer or a floor, and prints the worst ratio first.')
  .argument('[words...]', 'time only the features that have all of these in their names')
  .addOption(new Option('--parts <names...>', 'time only these').choices(PART_NAMES).default(PART_NAMES))
  .addOption(new Option('--rounds <n>', 'how many turns each gets').choices(['1', '2', '3', '5', '9']).default('2'))
  .option('--speech <file>', 'a raw G.722 file to make the inputs of, in place of the sample')
  .option('--against <folder>', 'an earlier version of the package, built, to time the commands beside')
  .addHelpText('after', '\nExamples:\n  npm run bench:all -- encode --parts commands\n  npm run bench:all -- g722 auto')
  .action(run);

await command.parseAsync().catch((error: Error) => command.error(`error: ${error.message}`));
