// Every command and function gives the same figure under the same name, since all are views of one ledger.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { listStreams, readCalls, readStreams } from 'voxmend/recording';
import { useFolder } from '../cli/run.js';
import { needData } from '../support/needs.js';
import { ALICE, captureOf, speak } from './conversation.js';

const COUNTS = ['packets', 'expectedPackets', 'lostPackets', 'lostPercent'];
const DETAILS = ['missingPackets', 'duplicatePackets', 'reorderedPackets', 'recoveredPackets'];
const pick = (object, names = [...COUNTS, ...DETAILS]) => Object.fromEntries(names.map((name) => [name, object[name]]));
const nowhere = () => ({ write() {} });

/** The figures of one SSRC from each function of the API. `listStreams` cannot lose packets on purpose. */
async function viewsOf(input, ssrc, loss) {
  const { decode } = await readStreams(input, { ssrc, loss });
  const [[recorded], [played]] = [await decode().into(nowhere), await decode({ playout: true }).into(nowhere)];
  const { calls } = await readCalls(input, { ssrc, loss });
  const side = calls[0].sides.find(({ streams }) => streams[0]?.ssrc === recorded.ssrc);
  const listed = loss ? undefined : (await listStreams(input)).find((stream) => stream.ssrc === recorded.ssrc);
  for (const view of [played, side, listed ?? side]) expect(pick(view)).to.deep.equal(pick(recorded));
  for (const view of [side, listed ?? side]) expect(view.estimatedMos).to.equal(recorded.stats.estimatedMos);
  expect([side.lostAudioMs, side.losses.length]).to.deep.equal([recorded.stats.lostAudioMs, recorded.stats.lossEvents]);
  return { recorded, side };
}

describe('the figures of a stream', () => {
  const cli = useFolder();

  it('are the same in every function, whatever was lost, duplicated, reordered or dropped on purpose', async () => {
    const sent = [...speak(ALICE, { endMs: 2000 })];
    const places = (min, max) => fc.uniqueArray(fc.integer({ min, max }), { maxLength: 20 });
    const fates = fc.record({ lost: places(2, 98), twice: places(0, 99), late: places(2, 90), dropped: places(0, 79) });
    const property = fc.asyncProperty(fates, async ({ lost, twice, late, dropped }) => {
      const arrived = sent.flatMap(({ timeMs, bytes }, n) => {
        const delaysMs = lost.includes(n) ? [] : twice.includes(n) ? [0, 1] : [0];
        return delaysMs.map((ms) => ({ timeMs: timeMs + ms + (late.includes(n) ? 50 : 0), bytes }));
      });
      const loss = (asked = 0) => ({ dropsNext: () => dropped.includes(asked++) });
      const { recorded, side } = await viewsOf(captureOf(arrived), ALICE.ssrc, dropped.length > 0 ? loss : undefined);
      const lostPackets = lost.length + dropped.length;
      expect(recorded).to.include({ expectedPackets: 100, lostPackets, lostPercent: lostPackets, seconds: 2 });
      expect(recorded).to.include({ concealedSamples: 160 * lostPackets, bursts: side.losses.length });
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.VOXMEND_RUNS ?? 40) });
  });

  it('are the same in every function for real captures', async function () {
    const folder = needData(this, 'captures');
    let compared = 0;
    for (const name of readdirSync(folder, { recursive: true }).filter((each) => each.endsWith('.pcap'))) {
      for (const { ssrc, problem } of await listStreams(join(folder, name))) {
        if (!problem && (await viewsOf(join(folder, name), parseInt(ssrc, 16)))) compared++;
      }
    }
    expect(compared).to.be.at.least(9);
  });

  it('are the same in every command, and on the page, when each packet was captured twice', () => {
    const arrived = [...speak(ALICE, { endMs: 2000, isLost: (ms) => ms % 400 === 140 })];
    cli.write('in.pcap', captureOf(arrived, arrived));
    const expected = { packets: 190, expectedPackets: 100, lostPackets: 5, lostPercent: 5 };
    for (const [line, viewOf] of [
      ['streams in.pcap', ({ streams }) => streams[0]],
      ['decode in.pcap -o out.wav', ({ streams }) => streams[0]],
      ['decode in.pcap -o out.wav --playout', ({ streams }) => streams[0]],
      ['decode in.pcap -o out.wav --stereo', ({ calls }) => calls[0].sides[0]],
      ['compare in.pcap -o out.html --concealment wsola', (summary) => summary],
      ['report in.pcap -o out.html', ({ calls }) => calls[0].sides[0]],
    ]) {
      expect(pick(viewOf(cli.json(line)), COUNTS), line).to.deep.equal(expected);
      expect(cli.run(line).stdout.match(/[\d.]+%/g), line).to.deep.equal(['5.0%']);
    }
    expect(`${cli.read('out.html')}`).to.include('5 (5.0%)');
  });
});
