// The commands, and how a failure ends them.
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { causeOf } from '../node/recording.js';
import { compareCommand } from './commands/compare.js';
import { decodeCommand } from './commands/decode.js';
import { encodeCommand } from './commands/encode.js';
import { listenCommand } from './commands/listen.js';
import { reportCommand } from './commands/report.js';
import { streamsCommand } from './commands/streams.js';
import { printable, printNote } from './io/messages.js';
import { onInterrupt } from './io/signals.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

/** A message about a wrong option quotes it. */
const output = { outputError: (text: string, write: (text: string) => void): void => write(printable(text)) };

const program = new Command('voxmend')
  .configureOutput(output)
  .description('Decode G.722, iLBC and G.711 speech, and conceal its lost packets.')
  .version(version)
  .addHelpText('after', '\nRun "voxmend COMMAND --help" for its options and examples.');

for (const make of [decodeCommand, encodeCommand, streamsCommand, reportCommand, listenCommand, compareCommand]) {
  const command = make().configureOutput(output);
  program.addCommand(command.showHelpAfterError(`Run "voxmend ${command.name()} --help" for the options.`));
}

function fail(error: unknown): void {
  // A reader such as `head` that has seen enough is no fault.
  if ((error as NodeJS.ErrnoException).code === 'EPIPE') return;
  printNote(`voxmend: ${causeOf(error)}`);
  process.exitCode = 1;
}

onInterrupt();
process.stdout.on('error', fail);
void program.parseAsync().catch(fail);
