// Real calls through a stock FreeSWITCH and one with the module. docs/freeswitch.md explains the method.
import { setTimeout as sleep } from 'node:timers/promises';
import { inOrder, sendInTime } from '../../test/hosts/asterisk/support/calls.js';
import { answerAt, dial } from '../../test/hosts/asterisk/support/phone.js';
import {
  CONSUMERS,
  DIALPLAN,
  extensionOf,
  nextNumber,
  prepareConversation,
  readChannels,
} from '../../test/hosts/freeswitch/support/conversations.js';
import { findFreeSwitch } from '../../test/hosts/freeswitch/support/installation.js';
import { startFreeSwitch, type FreeSwitch } from '../../test/hosts/freeswitch/support/server.js';
import { printSection, printTable } from '../speed/print.js';
import type { Recording } from './clips.js';
import { compareConsumers, type Choices } from './consumers.js';
import { CALL_SECONDS, deafen, lossyCall, megabytes, shareOfCore } from './load.js';
import { decodeInLibrary, meanPesq, type Clip } from './quality.js';
import { keepOnTime } from './real-time.js';

const start = async (hasModule: boolean): Promise<FreeSwitch> =>
  startFreeSwitch(await findFreeSwitch(), { hasModule, dialplan: DIALPLAN }).then(keepOnTime);
const title = async (): Promise<string> => `FreeSWITCH ${(await findFreeSwitch()).version}`;

export async function reportFreeSwitchConsumers(clips: Recording[], choices: Choices): Promise<void> {
  const host = { title: await title(), consumers: Object.keys(CONSUMERS), start, prepareConversation };
  await compareConsumers(host, clips, choices);
}

async function recordClip(server: FreeSwitch, consumer: string, { payloads, isLost }: Clip): Promise<Int16Array> {
  const from = String(nextNumber());
  const call = await dial(server, extensionOf(consumer), { from });
  await sleep(1000);
  await sendInTime(
    call,
    inOrder(payloads).filter((_, index) => !isLost[index]),
  );
  await sleep(200);
  await call.hangUp();
  await server.ended(from);
  await sleep(3000);
  return readChannels(server, from)[0];
}

export async function reportFreeSwitchQuality(clips: Clip[]): Promise<void> {
  const heard: Record<string, Int16Array[]> = { 'The library, with next': clips.map(decodeInLibrary) };
  for (const hasModule of [false, true]) {
    const server = await start(hasModule);
    const recording = ['record_session, parked', 'record'].map(async (consumer) => {
      const calls = clips.map((clip, n) => sleep(23 * n).then(() => recordClip(server, consumer, clip)));
      heard[`${hasModule ? 'Module' : 'Stock'}: ${consumer}`] = await Promise.all(calls);
    });
    await Promise.all(recording).finally(server.stop);
  }
  const rows = [];
  for (const [name, recordings] of Object.entries(heard)) {
    const shortfalls = recordings.map(({ length }, n) => (clips[n].speech.length - length) / 16);
    rows.push([name, await meanPesq(clips, recordings), Math.max(0, ...shortfalls).toFixed(0)]);
  }
  printSection(await title(), `${clips.length} clips, with default settings.`);
  printTable(['Decoder', 'WB-PESQ', 'Most that a call is short (ms)'], rows);
}

type Phones = [Awaited<ReturnType<typeof dial>>, Awaited<ReturnType<typeof answerAt>>];

async function connect(server: FreeSwitch, consumer: string, isBuffered = false): Promise<[string, Phones]> {
  const number = nextNumber();
  const callee = await answerAt(server, number, {});
  const caller = await dial(server, extensionOf(consumer, isBuffered), { from: String(number) });
  [caller, callee].forEach(deafen);
  return [String(number), [caller, callee]];
}

const RECORDED = 'record_session, stereo';

/** `share` is with 5% lost. */
export async function loadFreeSwitch(
  hasModule: boolean,
  callsAtOnce: number,
): Promise<{ share: number; cells: string[] }> {
  const server = await start(hasModule);
  try {
    const calls = await Promise.all(
      Array.from({ length: callsAtOnce }, (_, n) => sleep(20 * n).then(() => connect(server, RECORDED))),
    );
    const phones = calls.flatMap(([, both]) => both);
    const runs = [await shareOfCore(server, phones, 0), await shareOfCore(server, phones, 0.05, CALL_SECONDS)];
    const behindMs = Math.max(0, ...runs.map((run) => run.behindMs));
    const shares = runs.map(({ share }) => `${(100 * share).toFixed(1)}%`);
    return { share: runs[1].share, cells: [...shares, megabytes(server), behindMs.toFixed(0)] };
  } finally {
    await server.stop();
  }
}

export async function reportFreeSwitchLoad(callsAtOnce: number): Promise<void> {
  const rows = [];
  // Each runs twice, in turn, so that a change in the machine's other work shows.
  for (const hasModule of [false, true, false, true]) {
    rows.push([hasModule ? 'Module' : 'Stock', ...(await loadFreeSwitch(hasModule, callsAtOnce)).cells]);
  }
  printSection(await title(), `Shares of a core for ${callsAtOnce} two-way G.722 calls under record_session.`);
  printTable(['Decoder', 'No loss', '5% lost each way', 'Resident (MB)', 'Sender behind (ms)'], rows);
}

/** 25 at a time, every other one with a jitter buffer. */
async function makeShortCalls(server: FreeSwitch, count: number): Promise<void> {
  let started = 0;
  const caller = async (): Promise<void> => {
    while (started < count) {
      const [from, phones] = await connect(server, RECORDED, started++ % 2 === 1);
      await Promise.all(phones.map((phone) => sendInTime(phone, lossyCall(0.4))));
      await phones[0].hangUp();
      await server.ended(from);
      // The BYE to the callee is on its way.
      await sleep(200);
      phones[1].close();
    }
  };
  await Promise.all(Array.from({ length: 25 }, caller));
}

export async function reportFreeSwitchMemory(): Promise<void> {
  const servers = [await start(false), await start(true)];
  const rows = [];
  try {
    for (let calls = 200; calls <= 1000; calls += 200) {
      await Promise.all(servers.map((server) => makeShortCalls(server, 200)));
      await sleep(2000);
      rows.push([`${calls} calls`, ...servers.map(megabytes)]);
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
  printSection(await title(), 'Recorded bridges with 5% lost.');
  printTable(['After', 'Stock, resident (MB)', 'Module, resident (MB)'], rows);
}
