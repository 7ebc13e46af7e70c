// Scores what GStreamer and mediastreamer2 record of lossy G.722 calls.
import { join } from 'node:path';
import { printSection, printTable } from '../speed/print.js';
import { decodeInLibrary, meanPesq, shortfallMs, type Clip } from './quality.js';

// These have no types, so they are kept from the type checker.
const testSupport = (name: string): string => new URL(`../../test/native/support/${name}.js`, import.meta.url).href;
const { releaseBuild } = await import(testSupport('builds'));
const { temporaryFolder } = await import(testSupport('tools'));
const { documentedElements, packetsOf, recordWithGstreamer, recordWithMediastreamer } = await import(
  testSupport('receivers')
);

const BUFFER_MS = 60;
const CALLS_AT_ONCE = 10;
const G722_TYPE = 9;
const CAPS = 'application/x-rtp,media=audio,clock-rate=8000,encoding-name=G722';

type Receiver = (packets: unknown[]) => Promise<Int16Array>;

function receivers(build: string): Record<string, Receiver> {
  const gstreamer =
    (decoder: string): Receiver =>
    (packets) =>
      recordWithGstreamer(
        build,
        { caps: CAPS, elements: documentedElements('rtpg722depay', decoder, BUFFER_MS) },
        packets,
      );
  const mediastreamer =
    (plugins: string, buffer: string): Receiver =>
    async (packets) =>
      (await recordWithMediastreamer(plugins, { bufferMs: BUFFER_MS, buffer }, packets)).audio;
  const plugins = join(build, 'mediastreamer/plugins');
  return {
    'GStreamer, avdec_g722 with losses put back as silence': gstreamer('avdec_g722 ! audiorate tolerance=5000000'),
    'GStreamer, voxmenddec': gstreamer('voxmenddec'),
    'mediastreamer2, stock': mediastreamer(temporaryFolder(), 'fixed'),
    'mediastreamer2, plugin': mediastreamer(plugins, 'fixed'),
    'mediastreamer2, plugin with an adaptive buffer': mediastreamer(plugins, 'adaptive'),
  };
}

export async function reportReceivers(clips: Clip[]): Promise<void> {
  const expected = clips.map(decodeInLibrary);
  const calls = clips.map(({ payloads, isLost }) =>
    packetsOf(payloads, G722_TYPE, { isLost: (n: number) => isLost[n] }),
  );
  const rows = [['The library, with next', await meanPesq(clips, expected), '0']];
  for (const [title, record] of Object.entries(receivers(releaseBuild()))) {
    const heard: Int16Array[] = [];
    while (heard.length < calls.length) {
      heard.push(...(await Promise.all(calls.slice(heard.length, heard.length + CALLS_AT_ONCE).map(record))));
    }
    const shortfalls = heard.map((recording, n) => shortfallMs(expected[n], recording));
    rows.push([title, await meanPesq(clips, heard), String(Math.max(...shortfalls))]);
  }
  printSection('GStreamer and mediastreamer2', `${clips.length} calls, with a jitter buffer of ${BUFFER_MS} ms.`);
  printTable(['Decoder', 'WB-PESQ', 'Most that a call is short (ms)'], rows);
}
