// `npm run bench:operations [-- --rewrite]`: counts each decoder's instructions, and fails if a count has risen.
import { parseArgs } from 'node:util';
import { figure, printSection, printTable } from '../speed/print.js';
import { countsOf, KINDS, readStoredCounts, rewriteStoredCounts, SETTINGS } from './counts.js';

const MOST_RISE = 0.02;

if (parseArgs({ options: { rewrite: { type: 'boolean' } } }).values.rewrite) rewriteStoredCounts();

const stored = readStoredCounts();
const rows: string[][] = [];
const faults: string[] = [];
for (const setting of SETTINGS) {
  const { name, packetMs } = setting;
  const before = stored[name];
  if (!before) {
    faults.push(`${name} has no stored counts`);
    continue;
  }
  const counts = countsOf(setting, before.worstCall);
  rows.push([name, ...KINDS.map((kind) => figure(counts[kind] / packetMs / 1000))]);
  for (const kind of KINDS) {
    const rise = counts[kind] / before[kind] - 1;
    if (rise > MOST_RISE) {
      faults.push(`${name}: the ${kind} count rose by ${figure(100 * rise)}%, from ${before[kind]} to ${counts[kind]}`);
    }
  }
}

printSection('Operations', 'Millions of WebAssembly instructions for each second of audio.');
printTable(['Decoder', 'No loss', '37% lost', 'The same with `next`', 'Worst frame'], rows);
if (faults.length > 0) {
  console.error(`\n${faults.join('\n')}\n\nIf that is meant, run: npm run bench:operations -- --rewrite`);
  process.exitCode = 1;
}
