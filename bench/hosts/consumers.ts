// The table of consumers: two-way calls through a stock server and one with the module, side by side.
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
import { printSection, printTable } from '../speed/print.js';
import { seededRandom } from '../speed/signals.js';
import { pesqOf, type Recording } from './clips.js';
import type { Host } from './load.js';

const CALL_MS = 8000;
const STALL_MS = 100;
const STALLS_AT_MS = [1500, 3500, 5500];
/** Real-time calls differ from run to run. The module is worse only by more than these. */
const NOISE = { pesq: 0.1, lengthMs: 100 };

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
  callsAtOnce: number;
  networks: string[];
  consumers: string[];
  buffers: boolean[];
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

interface Result extends Setup {
  party: Track['party'];
  /** Stock, then the module. */
  pesq: number[];
  excessMs: number[];
}

const speechOf = ({ wide, narrow }: Recording): Speech => ({
  wide: wide.subarray(0, 16 * CALL_MS),
  narrow: narrow.subarray(0, 8 * CALL_MS),
});

async function stall(servers: Server[], startMs: number): Promise<void> {
  for (const atMs of STALLS_AT_MS) {
    await sleep(startMs + atMs - performance.now());
    for (const { pid } of servers) process.kill(pid, 'SIGSTOP');
    await sleep(STALL_MS);
    for (const { pid } of servers) process.kill(pid, 'SIGCONT');
  }
}

/** For each setup, the tracks from each server. */
async function talk<S extends Server>(
  host: Callable<S>,
  servers: S[],
  network: string,
  setups: Setup[],
  clips: Recording[],
): Promise<Track[][][]> {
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
  if (network === 'server-stalls') await stall(servers, startMs);
  return Promise.all(talking);
}

function saidOn({ party, sampleRate }: Track, { clip }: Setup, clips: Recording[]): Int16Array[] {
  const [caller, callee] = [clip, clip + 1].map(
    (n) => speechOf(clips[n % clips.length])[sampleRate === 8000 ? 'narrow' : 'wide'],
  );
  return { caller: [caller], callee: [callee], mixed: [caller, callee] }[party];
}

async function score(setups: Setup[], tracks: Track[][][], clips: Recording[]): Promise<Result[]> {
  const pairs = setups.flatMap((setup, n) =>
    tracks[n][0].map((stock, t) => ({ setup, both: [stock, tracks[n][1][t]] })),
  );
  const scores = await pesqOf(
    pairs.flatMap(({ setup, both }) => both.map((track) => ({ ...track, said: saidOn(track, setup, clips) }))),
  );
  return pairs.map(({ setup, both }, n) => ({
    ...setup,
    party: both[0].party,
    pesq: scores.slice(2 * n, 2 * n + 2),
    excessMs: both.map(({ pcm, sampleRate }) => (1000 * pcm.length) / sampleRate - CALL_MS),
  }));
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** Stock's score and the module's, and then how much too long each was. A cell where the module is worse has a `!`. */
function cellOf(results: Result[]): string {
  const [stock, ours] = [0, 1].map((n) => ({
    pesq: mean(results.map(({ pesq }) => pesq[n])),
    excessMs: mean(results.map(({ excessMs }) => excessMs[n])),
    errorMs: mean(results.map(({ excessMs }) => Math.abs(excessMs[n]))),
  }));
  const isWorse = ours.pesq < stock.pesq - NOISE.pesq || ours.errorMs > stock.errorMs + NOISE.lengthMs;
  const lengths = `${stock.excessMs.toFixed(0)}/${ours.excessMs.toFixed(0)}`;
  return `${isWorse ? '!' : ''}${stock.pesq.toFixed(2)}/${ours.pesq.toFixed(2)} ${lengths}`;
}

export async function compareConsumers<S extends Server>(
  host: Callable<S>,
  clips: Recording[],
  choices: Choices,
): Promise<void> {
  const longEnough = clips.filter(({ wide }) => wide.length >= 16 * CALL_MS);
  const spacing = Math.max(1, Math.floor(longEnough.length / choices.calls));
  const consumers = host.consumers.filter((name) =>
    choices.consumers.some((start) => name.toLowerCase().startsWith(start.toLowerCase())),
  );
  const setups = choices.buffers.flatMap((isBuffered) =>
    consumers.flatMap((consumer) =>
      Array.from({ length: choices.calls }, (_, n) => ({
        consumer,
        isBuffered,
        clip: (n * spacing) % longEnough.length,
      })),
    ),
  );
  const columns: Promise<Result[]>[] = [];
  for (const network of choices.networks) {
    const servers = await Promise.all([false, true].map(host.start));
    const tracks: Track[][][] = [];
    try {
      while (tracks.length < setups.length) {
        tracks.push(
          ...(await talk(
            host,
            servers,
            network,
            setups.slice(tracks.length, tracks.length + choices.callsAtOnce),
            longEnough,
          )),
        );
      }
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
    }
    columns.push(Promise.resolve(columns.at(-1)).then(() => score(setups, tracks, longEnough)));
  }

  const titleOf = ({ consumer, isBuffered, party }: Result): string =>
    `${consumer}${isBuffered ? ', buffered' : ''}: ${party}`;
  const results = await Promise.all(columns);
  const rows = [...new Set(results[0].map(titleOf))].map((title) => [
    title,
    ...results.map((column) => cellOf(column.filter((result) => titleOf(result) === title))),
  ]);
  printSection(
    host.title,
    `Stock/module: PESQ, and then the ms too long. Means of ${choices.calls} calls of ${CALL_MS / 1000} s. ! marks a cell where the module is worse.`,
  );
  printTable(['Consumer: party', ...choices.networks], rows);
}

export function reportConsumers({ installation, module }: Host, clips: Recording[], choices: Choices): Promise<void> {
  const start = (hasModule: boolean): ReturnType<typeof startAsterisk> =>
    startAsterisk(installation, { ...SETTINGS, module: hasModule ? module : undefined });
  const title = `Asterisk ${installation.version}`;
  return compareConsumers({ title, consumers: Object.keys(CONSUMERS), start, prepareConversation }, clips, choices);
}
