// Scores what Asterisk records of lossy G.722 calls.
import { setTimeout as sleep } from 'node:timers/promises';
import { createDecoder, createEncoder } from 'voxmend';
import { inOrder, record, recorder } from '../../test/hosts/asterisk/support/calls.js';
import { startAsterisk } from '../../test/hosts/asterisk/support/server.js';
import { printSection, printTable } from '../speed/print.js';
import { framesOf } from '../speed/signals.js';
import { pesqOf, type Recording } from './clips.js';
import type { Host } from './load.js';
import { keepOnTime } from './real-time.js';

const PACKET_SAMPLES = 320;
const BUFFER = 'Set(JITTERBUFFER(fixed)=60)';
const SETUPS = [
  { title: 'Stock, losses put back as silence', isStock: true, steps: [] },
  { title: 'Stock with a buffer, the same', isStock: true, steps: [BUFFER] },
  { title: 'Module', isStock: false, steps: [] },
  { title: 'Module with a buffer', isStock: false, steps: [BUFFER] },
];
const FIRST_SEQUENCES = [1, 40000, 65400];

export interface Clip {
  speech: Int16Array;
  payloads: Uint8Array[];
  /** No host can know of a loss before the first packet or after the last, so those two arrive. */
  isLost: boolean[];
}

export function clipOf({ wide, patterns }: Recording, condition: string): Clip {
  if (!patterns[condition]) throw new Error(`The patterns have no condition ${condition}`);
  const encoder = createEncoder({ codec: 'g722' });
  const payloads = framesOf(wide, 16000).map((frame) => encoder.encodeFrame(frame));
  const isLost = payloads.map((_, n) => patterns[condition][n] === '1' && n > 0 && n < payloads.length - 1);
  return { speech: wide.subarray(0, payloads.length * PACKET_SAMPLES), payloads, isLost };
}

function joinPackets(clip: Clip, samplesOf: (index: number) => Int16Array): Int16Array {
  const pcm = new Int16Array(clip.speech.length);
  clip.payloads.forEach((_, index) => pcm.set(samplesOf(index), index * PACKET_SAMPLES));
  return pcm;
}

export function decodeInLibrary(clip: Clip): Int16Array {
  const decoder = createDecoder({ codec: 'g722' });
  const arrived = clip.payloads.map((payload, index) => (clip.isLost[index] ? null : payload));
  return joinPackets(clip, (index) => decoder.decodeFrame(arrived[index], { next: arrived[index + 1] }));
}

/** PESQ forgives audio that has been cut out, which a listener and a timeline do not. */
function putLossesBack(clip: Clip, recording: Int16Array): Int16Array {
  let start = 0;
  return joinPackets(clip, (index) => recording.subarray(start, (start += clip.isLost[index] ? 0 : PACKET_SAMPLES)));
}

/** A buffer pads a recording until the call ends, so a long one is judged by how early its last two seconds come. */
export function shortfallMs(expected: Int16Array, recording: Int16Array): number {
  if (recording.length <= expected.length) return (expected.length - recording.length) / 16;
  const start = Math.max(0, expected.length - 32000);
  const errorAt = (packets: number): number =>
    expected
      .subarray(start)
      .reduce((sum, x, n) => sum + Math.abs(x - (recording[start + n - packets * PACKET_SAMPLES] ?? 0)), 0);
  const errors = Array.from({ length: 50 }, (_, packets) => errorAt(packets));
  return 20 * errors.indexOf(Math.min(...errors));
}

export async function meanPesq(clips: Clip[], heard: Int16Array[]): Promise<string> {
  const scores = await pesqOf(
    clips.map(({ speech }, n) => ({ said: [speech], pcm: heard[n].subarray(0, speech.length), sampleRate: 16000 })),
  );
  return (scores.reduce((sum, score) => sum + score, 0) / clips.length).toFixed(2);
}

export async function reportQuality({ installation, module }: Host, clips: Clip[]): Promise<void> {
  const expected = clips.map(decodeInLibrary);
  const rows = [['The library, with next', await meanPesq(clips, expected), '0']];
  for (const { title, isStock, steps } of SETUPS) {
    const asterisk = await startAsterisk(installation, {
      module: isStock ? undefined : module,
      dialplan: recorder('record', steps),
    }).then(keepOnTime);
    const calls = clips.map(async ({ payloads, isLost }, n) => {
      const packets = inOrder(payloads, { sequence: FIRST_SEQUENCES[n % 3] }).filter((_, index) => !isLost[index]);
      await sleep(n * 23);
      return record(asterisk, 'record', packets);
    });
    const recordings = await Promise.all(calls).finally(asterisk.stop);
    const heard = recordings.map((recording, n) => (isStock ? putLossesBack(clips[n], recording) : recording));
    const shortfalls = recordings.map((recording, n) => shortfallMs(expected[n], recording));
    rows.push([title, await meanPesq(clips, heard), String(Math.max(...shortfalls))]);
  }
  printSection(
    `Asterisk ${installation.version}`,
    `${clips.length} calls at once. The buffer is a fixed one of 60 ms.`,
  );
  printTable(['Decoder', 'WB-PESQ', 'Most that a call is short (ms)'], rows);
}
