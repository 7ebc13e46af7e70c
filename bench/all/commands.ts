// The rows of each job on files: beside its peer, and beside itself at a tenth of the size.
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describeSize, JOBS, type Job, type Size } from './jobs.js';
import { inTurns, measure, voxmend, type Cost } from './measure.js';
import type { Row, Settings } from './row.js';

/** Node's heap alone varies by some megabytes, and the machine's noise by as much of the time. */
const GROWTH_MARK = 1 / 1.15;
/** A short run is noisier, and costs little. */
const MORE_ROUNDS_IF_SMALL = 3;

/** Each run has an empty folder for its output, since replacing a file costs more than making one. */
async function inNewFolder<Result>({ folder }: Settings, run: (folder: string) => Promise<Result>): Promise<Result> {
  const own = mkdtempSync(join(folder, 'run-'));
  return run(own).finally(() => rmSync(own, { recursive: true }));
}

const costOf = (command: string[], settings: Settings): Promise<Cost> =>
  inNewFolder(settings, (folder) => measure(command, folder));

async function secondsHere(work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

async function rowsAt(job: Job, size: Size, settings: Settings): Promise<Row[]> {
  const { feature, peer, call } = job;
  const { against, rounds } = settings;
  const path = job.input(size, settings);
  const args = [...job.args.split(' '), path];
  const isLarge = size === job.sizes[1];
  const secondsOf = (command: string[] | number) => async (): Promise<number> =>
    typeof command === 'number' ? command : (await costOf(command, settings)).cpuSeconds;
  const [ours, theirs, earlier, inProgram] = await inTurns(isLarge ? rounds : rounds * MORE_ROUNDS_IF_SMALL, [
    secondsOf(voxmend(args)),
    secondsOf(peer.run(path, size, settings)),
    secondsOf(against ? voxmend(args, against) : NaN),
    async () => (call ? inNewFolder(settings, (folder) => secondsHere(() => call(path, folder))) : NaN),
  ]);
  const row = {
    feature,
    through: 'command line',
    input: describeSize(size),
    ours,
    beside: peer.name,
    theirs,
    unit: 's',
  };
  return [
    { ...row, mark: isLarge ? peer.mark : undefined },
    { ...row, beside: 'the earlier version', theirs: earlier, mark: isLarge ? job.markAgainst : undefined },
    { ...row, through: 'TypeScript', ours: inProgram },
  ].filter((each) => each.ours + each.theirs > 0);
}

/** A capture grows in both ways: by longer calls, where memory should stay flat, and by more calls at once. */
async function growthOf(job: Job, settings: Settings): Promise<Row[]> {
  const large = job.sizes[1];
  const sizes: Size[] = large.calls ? [{ calls: 1, seconds: 7200 }, large] : [{ seconds: 2 * large.seconds }];
  const rows: Row[] = [];
  for (const size of sizes) {
    const { calls = 1, seconds } = size;
    const tenth = calls > 1 ? { calls: calls / 10, seconds } : { ...size, seconds: seconds / 10 };
    const run = (each: Size): Promise<Cost> =>
      costOf(voxmend([...job.args.split(' '), job.input(each, settings)]), settings);
    const [usual, grown] = [await run(tenth), await run(size)];
    const row = { feature: job.feature, through: 'command line', input: describeSize(size), mark: GROWTH_MARK };
    const beside = describeSize(tenth);
    rows.push({ ...row, ours: grown.cpuSeconds, beside: `10 × ${beside}`, theirs: 10 * usual.cpuSeconds, unit: 's' });
    if (calls === 1 && !job.holdsResult)
      rows.push({ ...row, ours: grown.peakMb, beside, theirs: usual.peakMb, unit: 'MB' });
  }
  return rows;
}

async function ofEachJob(settings: Settings, rowsOf: (job: Job) => Promise<Row[]>): Promise<Row[]> {
  const rows: Row[] = [];
  for (const job of JOBS.filter(({ feature }) => settings.wants(feature))) {
    await rowsOf(job).then(
      (more) => rows.push(...more),
      (error: Error) => settings.leaveOut(`${job.feature}: ${error.message}`),
    );
  }
  return rows;
}

export function commandRows(settings: Settings): Promise<Row[]> {
  return ofEachJob(settings, async (job) => [
    ...(await rowsAt(job, job.sizes[0], settings)),
    ...(await rowsAt(job, job.sizes[1], settings)),
  ]);
}

export function growthRows(settings: Settings): Promise<Row[]> {
  return ofEachJob(settings, (job) => growthOf(job, settings));
}
