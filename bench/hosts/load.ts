// What the module costs Asterisk: processor time under many calls, and memory over many calls and reloads.
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { datagramOf, inOrder, sendInTime, statsOf, type Packet } from '../../test/hosts/asterisk/support/calls.js';
import type { Installation } from '../../test/hosts/asterisk/support/debian.js';
import { answerAt, dial, type Call } from '../../test/hosts/asterisk/support/phone.js';
import { PJSIP, startAsterisk, until, type Asterisk } from '../../test/hosts/asterisk/support/server.js';
import { printSection, printTable } from '../speed/print.js';
import { encodeStream, readSpeech, SAMPLE_PATH, seededRandom, SPEECH_FRAMES } from '../speed/signals.js';
import { keepOnTime } from './real-time.js';

export interface Host {
  installation: Installation;
  module: string;
}

export const CALL_SECONDS = 10;
const LOST_SHARE = 0.05;
/** Asterisk keeps a call's requests in case they come again, by default for 32 s, which would look like a leak. */
const REMEMBERED_MS = 6400;
const CLOCK_TICKS_PER_S = 100;

/** Each call is bridged to a phone of its own, and recorded. Its caller ID is that phone's port. */
const DIALPLAN = `
exten => buffered,1,Set(JITTERBUFFER(fixed)=60)
same => n,Goto(record,1)
exten => record,1,MixMonitor(\${FOLDER}/\${CALLERID(num)}.sln16)
same => n,Dial(PJSIP/g722/sip:127.0.0.1:\${CALLERID(num)})`;
const [FIRST_PORT, PORT_COUNT] = [6000, 3000];
let callCount = 0;

type Phone = Pick<Call, 'rtp' | 'send'>;

/** A phone that does not listen leaves the processor to the server. Node has no public way to stop a socket reading. */
export function deafen({ rtp }: Phone): void {
  (rtp as unknown as { _handle: { recvStop(): void } })._handle.recvStop();
}

async function connect(asterisk: Asterisk, extension: string): Promise<[Call, Awaited<ReturnType<typeof answerAt>>]> {
  const port = FIRST_PORT + (callCount++ % PORT_COUNT);
  const callee = await answerAt(asterisk, port, {});
  const caller = await dial(asterisk, extension, { from: String(port) });
  [caller, callee].forEach(deafen);
  return [caller, callee];
}

const { packets: payloads } = encodeStream('g722', readSpeech(SAMPLE_PATH));
const random = seededRandom(1);

export function lossyCall(seconds: number, lostShare = LOST_SHARE, fromS = 0): Packet[] {
  const first = Math.floor(random() * (SPEECH_FRAMES - 50 * seconds));
  const packets = inOrder(payloads.slice(first, first + 50 * seconds), {
    sequence: 50 * fromS,
    timestamp: 8000 * (1 + fromS),
  });
  return packets.filter(() => random() >= lostShare);
}

function processorSeconds({ pid }: { pid: number }): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / CLOCK_TICKS_PER_S;
}

export function megabytes({ pid }: { pid: number }): string {
  const kilobytes = readFileSync(`/proc/${pid}/status`, 'utf8').match(/VmRSS:\s*(\d+)/)?.[1];
  return (Number(kilobytes) / 1024).toFixed(1);
}

/** What the server uses while all the phones talk, from `fromS` into their calls. */
export async function shareOfCore(
  server: { pid: number },
  phones: Phone[],
  lostShare = LOST_SHARE,
  fromS = 0,
): Promise<{ share: number; behindMs: number }> {
  // One loop sends for all, each call at its own phase, so that the sender takes little of the processor.
  const schedule = phones
    .flatMap((call, n) =>
      lossyCall(CALL_SECONDS, lostShare, fromS).map((packet) => ({
        call,
        atMs: packet.atMs + (n % 20),
        datagram: datagramOf(packet),
      })),
    )
    .sort((a, b) => a.atMs - b.atMs);
  const [startMs, usedBefore] = [performance.now(), processorSeconds(server)];
  for (const { call, atMs, datagram } of schedule) {
    if (startMs + atMs > performance.now()) await sleep(startMs + atMs - performance.now());
    call.send(datagram);
  }
  const behindMs = performance.now() - startMs - 1000 * CALL_SECONDS;
  const share = (processorSeconds(server) - usedBefore) / CALL_SECONDS;
  return { share, behindMs };
}

async function carryCalls(asterisk: Asterisk, callsAtOnce: number): Promise<{ share: number; cells: string[] }> {
  const calls = await Promise.all(
    Array.from({ length: callsAtOnce }, (_, n) => sleep(10 * n).then(() => connect(asterisk, 'record'))),
  );
  await sleep(1000);
  const { share, behindMs } = await shareOfCore(asterisk, calls.flat());
  const { audioS, concealedS } = await statsOf(asterisk);
  const counts = [audioS, concealedS].map((seconds) => seconds?.toFixed(0) ?? '');
  const cells = [`${(100 * share).toFixed(1)}%`, megabytes(asterisk), ...counts, Math.max(behindMs, 0).toFixed(0)];
  return { share, cells };
}

/** Without a `module`, it is stock. */
export async function loadAsterisk(
  installation: Installation,
  module: string | undefined,
  callsAtOnce: number,
): ReturnType<typeof carryCalls> {
  const asterisk = await startAsterisk(installation, { module, dialplan: DIALPLAN }).then(keepOnTime);
  return carryCalls(asterisk, callsAtOnce).finally(asterisk.stop);
}

export async function reportLoad({ installation, module }: Host, callsAtOnce: number): Promise<void> {
  const rows = [];
  // Each runs twice, in turn, so that a change in the machine's other work shows.
  for (const loaded of [undefined, module, undefined, module]) {
    rows.push([loaded ? 'Module' : 'Stock', ...(await loadAsterisk(installation, loaded, callsAtOnce)).cells]);
  }
  const method = `${callsAtOnce} two-way G.722 calls of ${CALL_SECONDS} s under MixMonitor, with ${100 * LOST_SHARE}% lost each way.`;
  printSection(`Asterisk ${installation.version}`, method);
  printTable(['Decoder', 'Share of a core', 'Resident (MB)', 'Audio (s)', 'Concealed (s)', 'Sender behind (ms)'], rows);
}

/** 25 at a time, every other one with a jitter buffer. */
async function makeShortCalls(asterisk: Asterisk, count: number): Promise<void> {
  let started = 0;
  const caller = async (): Promise<void> => {
    while (started < count) {
      const phones = await connect(asterisk, started++ % 2 ? 'buffered' : 'record');
      await Promise.all(phones.map((phone) => sendInTime(phone, lossyCall(0.4))));
      await phones[0].hangUp();
      // Asterisk's BYE to the callee is on its way.
      await sleep(200);
      phones[1].close();
    }
  };
  await Promise.all(Array.from({ length: 25 }, caller));
  await until('the calls to end', async () =>
    (await asterisk.cli('core show channels')).includes('\n0 active channels'),
  );
}

async function loadAgain(asterisk: Asterisk): Promise<void> {
  await until('the module to unload', async () =>
    (await asterisk.cli('module unload codec_voxmend.so')).includes('Unloaded'),
  );
  for (const verb of ['load', 'reload']) {
    const printed = await asterisk.cli(`module ${verb} codec_voxmend.so`);
    if (!/Loaded|reloaded successfully/.test(printed)) throw new Error(printed);
  }
}

export async function reportMemory({ installation, module }: Host): Promise<void> {
  const files = { 'pjsip.conf': `${PJSIP}\n[system]\ntype=system\ntimer_t1=100\ntimer_b=${REMEMBERED_MS}` };
  const stock = await startAsterisk(installation, { files, dialplan: DIALPLAN });
  const ours = await startAsterisk(installation, { files, dialplan: DIALPLAN, module });
  const rows: string[][] = [];
  async function note(title: string): Promise<void> {
    await sleep(REMEMBERED_MS + 1000);
    const descriptors = [stock, ours].map(({ pid }) => String(readdirSync(`/proc/${pid}/fd`).length));
    rows.push([title, megabytes(stock), megabytes(ours), ...descriptors]);
  }
  try {
    for (let calls = 200; calls <= 1000; calls += 200) {
      await Promise.all([stock, ours].map((asterisk) => makeShortCalls(asterisk, 200)));
      await note(`${calls} calls`);
    }
    for (let reloads = 1; reloads <= 50; reloads++) {
      await loadAgain(ours);
      await Promise.all([stock, ours].map((asterisk) => makeShortCalls(asterisk, 2)));
      if (reloads % 25 === 0) await note(`${reloads} reloads`);
    }
  } finally {
    await Promise.all([stock.stop(), ours.stop()]);
  }
  printSection(
    `Asterisk ${installation.version}`,
    'A reload unloads, loads and reloads the module, and makes two calls.',
  );
  printTable(
    ['After', 'Stock, resident (MB)', 'Module, resident (MB)', 'Stock, descriptors', 'Module, descriptors'],
    rows,
  );
}
