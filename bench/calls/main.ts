// `npm run bench:calls [-- SECTION ...] [--ticks N] [--hours N]`: the receive loop's cost and delay. The sections are
// load, outage, crowd, floors, two-way, workers, jitter and drift.
import { once } from 'node:events';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { RtpReceiver } from 'voxmend';
import { liveBytes, runLoad, SHARED_LOSS_PERIOD, type Load, type LoadResult } from './load.mjs';
import { rows as rowsBesideFloors, tickAmong } from './rows.js';
import { compareWithFixedBuffer, NETWORKS, PACKET_MS, runCall, uniform } from './simulation.mjs';
import { measureTwoWay } from './two-way.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { ticks: { type: 'string', default: '400' }, hours: { type: 'string', default: '24' } },
});

function countOf(option: keyof typeof values): number {
  const count = Number(values[option]);
  if (!Number.isInteger(count) || count < 1) throw new RangeError(`--${option} must be a whole number above 0`);
  return count;
}

const ticks = countOf('ticks');
const hours = countOf('hours');
const LOADS: Load[] = [
  { concealment: 'appendix-iv', calls: 2000, ticks },
  { concealment: 'auto', calls: 1000, ticks },
  { concealment: 'auto', calls: 2000, ticks },
];

function printTable(title: string, header: string[], rows: string[][]): void {
  console.log(`\n### ${title}\n`);
  for (const cells of [header, header.map(() => '---'), ...rows]) console.log(`| ${cells.join(' | ')} |`);
}

const whole = (value: number): string => Math.round(value).toLocaleString('en');
const milliseconds = (value: number): string => `${value.toFixed(1)} ms`;
const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
const mean = (numbers: number[]): number => numbers.reduce((sum, number) => sum + number) / numbers.length;

function tickCells(tickMs: number[]): string[] {
  const sorted = tickMs.toSorted((a, b) => a - b);
  return [0.5, 0.99, 1].map((share) => milliseconds(sorted[Math.ceil(share * sorted.length) - 1]));
}

function load(): void {
  const rows = LOADS.map((each) => {
    const { tickMs, cpuMs, concealed, bytesPerCall } = runLoad(each);
    const callsPerCore = (each.calls * each.ticks * PACKET_MS) / cpuMs;
    const memory = `${(bytesPerCall / 1024).toFixed(1)} KB`;
    return [
      `\`${each.concealment}\``,
      whole(each.calls),
      percent(concealed),
      ...tickCells(tickMs),
      whole(callsPerCore),
      memory,
    ];
  });
  const header = ['Concealer', 'Calls', 'Concealed', 'Median tick', '99th', 'Worst', 'Calls a core', 'Memory a call'];
  printTable('One thread, G.722 at 5% loss', header, rows);
}

/** A server must meet its worst tick, which is when all of its calls lose packets together. */
function outage(): void {
  const calls = 500;
  const periods = Math.ceil(ticks / SHARED_LOSS_PERIOD);
  const rows = (['one packet, shared', '200 ms, shared'] as const).flatMap((loss) =>
    (['full', 'low'] as const).map((effort) => {
      const { tickMs } = runLoad({ concealment: 'auto', calls, ticks: periods * SHARED_LOSS_PERIOD, loss, effort });
      const worstMs = Array.from({ length: periods }, () => Math.max(...tickMs.splice(0, SHARED_LOSS_PERIOD)));
      const medianMs = worstMs.sort((a, b) => a - b)[periods >> 1];
      return [loss, `\`${effort}\``, milliseconds(medianMs), whole((calls * PACKET_MS) / medianMs)];
    }),
  );
  const header = ['Loss', 'Effort', 'Worst tick of a loss, median', 'Calls with no tick late'];
  printTable(`One thread, ${calls} calls with \`auto\``, header, rows);
}

/** Among many calls, each one's state has left the cache by the time of its next packet. */
function crowd(): void {
  const rows = [2000, 200, 1].map((calls) => [whole(calls), `${tickAmong(calls, ticks).toFixed(2)} µs`]);
  printTable('One thread, G.722 with no loss', ['Calls', 'Median tick for each call'], rows);
}

async function floors(): Promise<void> {
  const cells = (await rowsBesideFloors(ticks)).map(({ feature, input, ours, theirs, beside }) => [
    `${feature}, ${input}`,
    `${ours.toFixed(1)} µs`,
    `${beside}, ${theirs.toFixed(1)} µs`,
    `${(ours / theirs).toFixed(2)}×`,
  ]);
  printTable('With no loss, beside a floor', ['Cost of', 'Ours', 'Floor', 'Ratio'], cells);
}

async function twoWay(): Promise<void> {
  printTable(...(await measureTwoWay(ticks)));
}

async function runWorker(workerData: Load): Promise<LoadResult> {
  const [result] = await once(new Worker(new URL('load.mjs', import.meta.url), { workerData }), 'message');
  return result;
}

async function workers(): Promise<void> {
  const rows = [];
  for (const each of LOADS) {
    const results = await Promise.all([runWorker(each), runWorker(each)]);
    const capacity = results.reduce((sum, { tickMs }) => sum + (each.calls * PACKET_MS) / mean(tickMs), 0);
    const cells = tickCells(results.flatMap(({ tickMs }) => tickMs));
    rows.push([`\`${each.concealment}\``, `2 × ${whole(each.calls)}`, ...cells, whole(capacity)]);
  }
  printTable('Two workers at once', ['Concealer', 'Calls', 'Median tick', '99th', 'Worst', 'Calls on both'], rows);
}

function jitter(): void {
  const rows = Object.entries(NETWORKS).map(([name, network]) => {
    const { meanDelayMs, discarded, concealed, lateForFixed } = compareWithFixedBuffer(network(uniform(2)), 600);
    return [name, milliseconds(meanDelayMs), percent(discarded), percent(concealed), percent(lateForFixed)];
  });
  const header = ['Network, for 10 minutes', 'Mean delay', 'Discarded', 'Concealed', 'Late for a fixed buffer'];
  printTable('The adaptive buffer and a fixed one of the same mean delay', header, rows);
}

function driftRow(ppm: number): string[] {
  const receiver = new RtpReceiver({ concealment: 'appendix-iv' });
  const random = uniform(3);
  const seconds = 3600 * hours;
  const delaysMs = new Float32Array(seconds);
  const span = Math.floor(seconds / 24);
  let earlyBytes = 0;
  const everySecond = (second: number): void => {
    delaysMs[second] = receiver.stats.delayMs;
    if (second === span) earlyBytes = liveBytes();
  };
  runCall(receiver, { seconds, ppm, network: () => 10 * random(), everySecond });
  const growth = `${whole((liveBytes() - earlyBytes) / 1024)} KB`;
  const { stats } = receiver;
  const net = (stats.removedSamplesForAcceleration - stats.insertedSamplesForDeceleration) / stats.totalSamplesReceived;
  const means = [delaysMs.subarray(1, span), delaysMs.subarray(-span)].map((part) => mean([...part]));
  const delays = [...means, delaysMs.reduce((a, b) => Math.max(a, b))].map(milliseconds);
  return [`${ppm} ppm`, ...delays, `${whole(1e6 * net)} ppm`, whole(stats.concealedSamples), growth];
}

function drift(): void {
  const header = [
    'Sender',
    'Delay at first',
    'At the end',
    'Highest',
    'Net removed',
    'Concealed samples',
    'Heap growth',
  ];
  printTable(`${hours} simulated hours of clock drift`, header, [driftRow(500), driftRow(-500)]);
}

const SECTIONS: Record<string, () => void | Promise<void>> = {
  load,
  outage,
  crowd,
  floors,
  'two-way': twoWay,
  workers,
  jitter,
  drift,
};
const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) throw new RangeError(`There is no section ${unknown}; they are ${Object.keys(SECTIONS).join(', ')}`);

setFlagsFromString('--expose-gc');
globalThis.gc = runInNewContext('gc');
console.log(`Node ${process.version}, ${cpus()[0]?.model}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) await SECTIONS[name]();
