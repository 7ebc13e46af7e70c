// The table of consumers: two-way calls through a stock server and one with the module, side by side.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Packet } from '../../test/hosts/asterisk/support/calls.js';
import {
  CONSUMERS,
  prepareConversation,
  SETTINGS,
  type Speech,
  type Track,
} from '../../test/hosts/asterisk/support/conversations.js';
import { startAsterisk } from '../../test/hosts/asterisk/support/server.js';
import { printSection } from '../speed/print.js';
import { seededRandom } from '../speed/signals.js';
import { pesqOf, type Recording } from './clips.js';
import type { Host } from './load.js';
import { keepOnTime } from './real-time.js';
import { printResults, worseCells, type Result } from './verdicts.js';

const CALL_MS = 8000;
const LAST_SILENCE_MS = 100;
const STALL_MS = 100;
const STALLS_AT_MS = [1500, 3500, 5500];
/** Calls during which the machine itself stopped for longer than this were not on the network that was asked for. */
const MOST_LATE_MS = 15;
const MOST_TRIES = 3;

type Network = (packets: Packet[], clip: Recording, random: () => number) => Packet[];

const losing =
  (condition: string): Network =>
  (packets, { patterns }) =>
    packets.filter((_, n) => patterns[condition][n] !== '1' || n === 0 || n === packets.length - 1);

function heldUp(packet: Packet): Packet {
  const startMs = STALLS_AT_MS.find((atMs) => packet.atMs >= atMs && packet.atMs < atMs + STALL_MS);
  return startMs === undefined ? packet : { ...packet, atMs: startMs + STALL_MS };
}

export const NETWORKS: Record<string, Network> = {
  clean: (packets) => packets,
  ge10: losing('ge10'),
  'burst4-10': losing('burst4-10'),
  outage: (packets) => packets.filter(({ atMs }) => atMs < 3000 || atMs >= 5000),
  jitter: (packets, _, random) => packets.map((packet) => ({ ...packet, atMs: packet.atMs + 40 * random() })),
  'network-stalls': (packets) => packets.map(heldUp),
  'server-stalls': (packets) => packets,
};

export interface Choices {
  calls: number;
  /** How many further calls a cell gets if the module is worse in it after the first. */
  moreCalls: number;
  callsAtOnce: number;
  networks: string[];
  consumers: string[];
  buffers: boolean[];
  isControl: boolean;
}

interface Server {
  pid: number;
  stop(): Promise<void>;
}

/** A kind of server, and how to call it. */
interface Callable<S extends Server> {
  title: string;
  consumers: string[];
  start(hasModule: boolean): Promise<S>;
  prepareConversation(
    server: S,
    consumer: string,
    options: Parameters<typeof prepareConversation>[2],
  ): ReturnType<typeof prepareConversation>;
}

interface Setup {
  consumer: string;
  isBuffered: boolean;
  /** Which clip the caller says. The callee says the next. */
  clip: number;
}

/** A party stops talking before hanging up. A word that is cut off would be concealed until the BYE, and PESQ counts that. */
const speechOf = ({ wide, narrow }: Recording): Speech => ({
  wide: wide.slice(0, 16 * CALL_MS).fill(0, -16 * LAST_SILENCE_MS),
  narrow: narrow.slice(0, 8 * CALL_MS).fill(0, -8 * LAST_SILENCE_MS),
});

let stallCount = 0;

/** The server that wakes second finds the cores busy, so they take turns to wake first. */
async function stall(servers: Server[], startMs: number): Promise<void> {
  for (const atMs of STALLS_AT_MS) {
    const inTurn = stallCount++ % 2 ? [...servers].reverse() : servers;
    await sleep(startMs + atMs - performance.now());
    for (const { pid } of inTurn) process.kill(pid, 'SIGSTOP');
    await sleep(STALL_MS);
    for (const { pid } of inTurn) process.kill(pid, 'SIGCONT');
  }
}

/** For each setup, the tracks from each server, and the longest time for which the phones were held up. */
async function talk<S extends Server>(
  host: Callable<S>,
  servers: S[],
  network: string,
  setups: Setup[],
  clips: Recording[],
): Promise<{ tracks: Track[][][]; lateMs: number }> {
  const prepare = async (
    { consumer, isBuffered, clip }: Setup,
    n: number,
    server: S,
  ): ReturnType<typeof prepareConversation> => {
    await sleep(15 * n);
    return host.prepareConversation(server, consumer, {
      speech: [clip, clip + 1].map((index) => speechOf(clips[index % clips.length])),
      network: (packets) => NETWORKS[network](packets, clips[clip], seededRandom(clip + 1)),
      isBuffered,
      lagMs: (7 * clip + 3) % 20,
    });
  };
  const ready = await Promise.all(
    setups.map((setup, n) => Promise.all(servers.map((server) => prepare(setup, n, server)))),
  );
  const startMs = performance.now() + 100;
  const talking = ready.map((pair, n) => Promise.all(pair.map((start) => start(startMs + ((n * 7) % 20)))));
  const delays = monitorEventLoopDelay({ resolution: 2 });
  delays.enable();
  if (network === 'server-stalls') await stall(servers, startMs);
  await sleep(startMs + CALL_MS - performance.now());
  delays.disable();
  return { tracks: await Promise.all(talking), lateMs: delays.max / 1e6 };
}

function saidOn({ party, sampleRate }: Track, { clip }: Setup, clips: Recording[]): Int16Array[] {
  const [caller, callee] = [clip, clip + 1].map(
    (n) => speechOf(clips[n % clips.length])[sampleRate === 8000 ? 'narrow' : 'wide'],
  );
  return { caller: [caller], callee: [callee], mixed: [caller, callee] }[party];
}

async function score(network: string, setups: Setup[], tracks: Track[][][], clips: Recording[]): Promise<Result[]> {
  const pairs = setups.flatMap((setup, n) =>
    tracks[n][0].map((stock, t) => ({ setup, both: [stock, tracks[n][1][t]] })),
  );
  const scores = await pesqOf(
    pairs.flatMap(({ setup, both }) => both.map((track) => ({ ...track, said: saidOn(track, setup, clips) }))),
  );
  return pairs.map(({ setup, both }, n) => ({
    ...setup,
    network,
    party: both[0].party,
    pesq: scores.slice(2 * n, 2 * n + 2),
    excessMs: both.map(({ pcm, sampleRate }) => (1000 * pcm.length) / sampleRate - CALL_MS),
  }));
}

async function callInBatches<S extends Server>(
  host: Callable<S>,
  network: string,
  setups: Setup[],
  clips: Recording[],
  { callsAtOnce, isControl }: Choices,
): Promise<Track[][][]> {
  const servers = await Promise.all([false, !isControl].map(host.start));
  const tracks: Track[][][] = [];
  try {
    while (tracks.length < setups.length) {
      const batch = setups.slice(tracks.length, tracks.length + callsAtOnce);
      let calmest = await talk(host, servers, network, batch, clips);
      for (let tries = 1; tries < MOST_TRIES && calmest.lateMs > MOST_LATE_MS; tries++) {
        const again = await talk(host, servers, network, batch, clips);
        if (again.lateMs < calmest.lateMs) calmest = again;
      }
      if (calmest.lateMs > MOST_LATE_MS) {
        console.error(`The machine stopped for ${calmest.lateMs.toFixed(0)} ms during calls of the column ${network}.`);
      }
      tracks.push(...calmest.tracks);
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
  return tracks;
}

export async function compareConsumers<S extends Server>(
  host: Callable<S>,
  recordings: Recording[],
  choices: Choices,
): Promise<void> {
  const { calls, moreCalls, networks } = choices;
  const clips = recordings.filter(({ wide }) => wide.length >= 16 * CALL_MS);
  const spacing = Math.max(1, Math.floor(clips.length / calls));
  const clipOf = (call: number): number => ((call % calls) * spacing + Math.floor(call / calls)) % clips.length;
  const rows = choices.buffers.flatMap((isBuffered) =>
    host.consumers
      .filter((name) => choices.consumers.some((start) => name.toLowerCase().startsWith(start.toLowerCase())))
      .map((consumer) => ({ consumer, isBuffered })),
  );

  /** A column is scored while the next is called. */
  async function measure(rowsIn: (network: string) => typeof rows, first: number, count: number): Promise<Result[]> {
    const columns: Promise<Result[]>[] = [];
    for (const network of networks) {
      const setups = rowsIn(network).flatMap((row) =>
        Array.from({ length: count }, (_, n) => ({ ...row, clip: clipOf(first + n) })),
      );
      if (setups.length === 0) continue;
      columns.push(score(network, setups, await callInBatches(host, network, setups, clips, choices), clips));
    }
    return (await Promise.all(columns)).flat();
  }

  const results = await measure(() => rows, 0, calls);
  const doubts = worseCells(results).map(([result]) => result);
  const rowsInDoubt = (network: string): typeof rows =>
    rows.filter(({ consumer, isBuffered }) =>
      doubts.some((cell) => cell.network === network && cell.consumer === consumer && cell.isBuffered === isBuffered),
    );
  results.push(...(await measure(rowsInDoubt, calls, moreCalls)));
  printSection(
    host.title,
    `Stock/${choices.isControl ? 'stock again' : 'module'}: PESQ, and then the ms too long. ! marks a cell where the second is worse. ` +
      `Means of ${calls} calls of ${CALL_MS / 1000} s, and of ${calls + moreCalls} in the ${doubts.length} cells that had a ! by then.`,
  );
  printResults(results, networks);
}

export function reportConsumers({ installation, module }: Host, clips: Recording[], choices: Choices): Promise<void> {
  const start = (hasModule: boolean): ReturnType<typeof startAsterisk> =>
    startAsterisk(installation, { ...SETTINGS, module: hasModule ? module : undefined }).then(keepOnTime);
  const title = `Asterisk ${installation.version}`;
  return compareConsumers({ title, consumers: Object.keys(CONSUMERS), start, prepareConversation }, clips, choices);
}
