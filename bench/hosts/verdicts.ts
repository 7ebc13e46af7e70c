// Whether the module is worse than stock in a cell of the table of consumers, and that table as text.
import type { Track } from '../../test/hosts/asterisk/support/conversations.js';
import { printTable } from '../speed/print.js';

/** Real-time calls differ from run to run. The module is worse only by more than these. */
const NOISE = { pesq: 0.1, lengthMs: 100 };

/** What became of one party of a call. Each list has stock's figure, and then the module's. */
export interface Result {
  network: string;
  consumer: string;
  isBuffered: boolean;
  party: Track['party'];
  pesq: number[];
  excessMs: number[];
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const titleOf = ({ consumer, isBuffered, party }: Result): string =>
  `${consumer}${isBuffered ? ', buffered' : ''}: ${party}`;

function groupBy(results: Result[], keyOf: (result: Result) => string): Result[][] {
  return [...new Set(results.map(keyOf))].map((key) => results.filter((result) => keyOf(result) === key));
}

const cellsOf = (results: Result[]): Result[][] => groupBy(results, (result) => result.network + titleOf(result));
const gainsIn = (cell: Result[]): number[] => cell.map(({ pesq: [stock, ours] }) => ours - stock);

function isWorse(cell: Result[]): boolean {
  const addedErrorMs = mean(cell.map(({ excessMs: [stock, ours] }) => Math.abs(ours) - Math.abs(stock)));
  return mean(gainsIn(cell)) < -NOISE.pesq || addedErrorMs > NOISE.lengthMs;
}

export const worseCells = (results: Result[]): Result[][] => cellsOf(results).filter(isWorse);

function textOf(cell: Result[]): string {
  const both = (figure: 'pesq' | 'excessMs', digits: number): string =>
    [0, 1].map((n) => mean(cell.map((result) => result[figure][n])).toFixed(digits)).join('/');
  return `${isWorse(cell) ? '!' : ''}${both('pesq', 2)} ${both('excessMs', 0)}`;
}

function standardError(values: number[]): number {
  const average = mean(values);
  return Math.sqrt(mean(values.map((value) => (value - average) ** 2)) / (values.length - 1));
}

export function printResults(results: Result[], networks: string[]): void {
  const rows = groupBy(results, titleOf).map((row) => [
    titleOf(row[0]),
    ...networks.map((network) => textOf(row.filter((result) => result.network === network))),
  ]);
  printTable(['Consumer: party', ...networks], rows);

  const worse = worseCells(results);
  console.log(`\nThe module is worse in ${worse.length} of ${cellsOf(results).length} cells.\n`);
  if (worse.length === 0) return;
  printTable(
    ['Consumer: party', 'Network', 'Calls', 'Change in PESQ', 'Its standard error'],
    worse.map((cell) => [
      titleOf(cell[0]),
      cell[0].network,
      String(cell.length),
      ...[mean, standardError].map((summary) => summary(gainsIn(cell)).toFixed(2)),
    ]),
  );
}
