import { expect } from 'chai';
import { readCalls } from 'voxmend/recording';
import { rtp } from '../formats/frames.js';
import { datagramAt } from './calls.js';
import { ALICE, BOB, captureOf, jitter, speak } from './conversation.js';

/** Of a call that Alice begins at 0. */
async function bobsSide(...senders) {
  const { calls } = await readCalls(captureOf(speak(ALICE, { endMs: 2000 }), ...senders));
  expect(calls).to.have.length(1);
  return calls[0].sides[1];
}
const within = (spans) => (ms) => spans.some(([from, to]) => ms >= from && ms < to);

describe('the facts of a call', () => {
  it('have each loss where it was put, after a late answer and a pause that the timestamps leave out', async () => {
    const isLost = within([
      [3000, 3020],
      [5000, 5200],
      [9000, 9040],
      [14_000, 16_000],
    ]);
    const side = await bobsSide(speak(BOB, { startMs: 1000, pauses: [[7000, 9000]], untimed: true, isLost }));
    expect(side.losses).to.deep.equal([
      { atSeconds: 3, durationMs: 20, packets: 1 },
      { atSeconds: 5, durationMs: 200, packets: 10 },
      { atSeconds: 9, durationMs: 40, packets: 2 },
      { atSeconds: 14, durationMs: 2000, packets: 100 },
    ]);
    expect(side).to.include({
      packets: 737,
      lostPackets: 113,
      missingPackets: 113,
      lostAudioMs: 2260,
      receivedAudioMs: 14_740,
    });
  });

  it('keep the times of losses through drift and jitter', async () => {
    const times = [100, 300, 590];
    const isLost = within(times.map((seconds) => [1000 * seconds, 1000 * seconds + 60]));
    const { losses } = await bobsSide(speak(BOB, { endMs: 600_000, ppm: -200, delayMs: jitter(80), isLost }));
    expect(losses).to.have.length(3);
    losses.forEach(({ atSeconds }, n) => expect(atSeconds).to.be.closeTo(times[n], 0.04));
  });

  it('do not let duplicates hide a loss, nor take a late packet for one', async () => {
    const records = [
      ...speak(BOB, { endMs: 5000, isLost: (ms) => ms === 1000, delayMs: (ms) => (ms === 2000 ? 900 : 0) }),
    ];
    const side = await bobsSide(records, records.slice(10, 13));
    expect(side).to.include({ lostPackets: 1, missingPackets: 1, duplicatePackets: 3, lostPercent: 0.4 });
    expect(side.losses).to.have.length(1);
  });

  it('show when the jitter was high', async () => {
    const rough = jitter(80);
    const side = await bobsSide(
      speak(BOB, { startMs: 1000, endMs: 9000, delayMs: (ms) => (ms >= 5000 && ms < 6000 ? rough() : 0) }),
    );
    expect(side.jitterMs.slice(0, 5)).to.deep.equal([null, 0, 0, 0, 0]);
    expect(side.jitterMs[5]).to.be.above(15);
    expect(side.jitterMs[8]).to.be.below(1);
    expect(Math.max(...side.jitterMs)).to.be.closeTo(side.maxJitterMs, 0.1);
  });

  for (const [name, ssrc, first] of [
    ['among the audio', BOB.ssrc, 100],
    ['under an SSRC of their own', 0xe, 7000],
  ]) {
    it(`have key presses that come ${name}`, async () => {
      const press = [1, 2, 3, 4, 5].map((n) => {
        const payload = [11, n === 5 ? 0x8a : 0x0a, (160 * n) >> 8, (160 * n) & 0xff];
        return datagramAt(
          2000 + 20 * n,
          rtp({ ssrc, payloadType: 101, sequence: first + n - 1, timestamp: 16000, payload }),
          BOB,
        );
      });
      const resumed = speak(BOB, { startMs: 2100, endMs: 3000, first: ssrc === BOB.ssrc ? 105 : 100 });
      const side = await bobsSide(speak(BOB, { endMs: 2000 }), press, resumed);
      expect(side.keyPresses).to.deep.equal([{ atSeconds: 2, durationMs: 100, digit: '#' }]);
      expect(side.losses).to.deep.equal([]);
    });
  }

  it('have each change of sender', async () => {
    const { senderChanges } = await bobsSide(
      speak(BOB, { endMs: 1000 }),
      speak(BOB, { startMs: 1000, endMs: 2000, first: 50, codec: 'pcma' }),
      speak(BOB, { startMs: 2000, endMs: 3000, first: 100, codec: 'pcma', ports: [5002, 4000] }),
      speak(BOB, { startMs: 3000, endMs: 4000, first: 9000, ssrc: 0xc }),
      speak(BOB, { startMs: 4000, endMs: 5000, ssrc: 0xc }),
    );
    expect(senderChanges.map((change) => Object.values(change).join(' '))).to.deep.equal([
      '1 codec 0000000B pcma',
      '2 address 0000000B pcma',
      '3 ssrc 0000000C pcmu',
      '4 restart 0000000C pcmu',
    ]);
  });

  it("have the E-model's score: 4.41 for G.711 with no loss, and 3.92 with 5% in single packets", async () => {
    expect((await bobsSide(speak(BOB))).estimatedMos).to.equal(4.41);
    // Ie-eff = 95 · 5 / (5 + 25.1) = 15.8, so R = 77.4.
    expect((await bobsSide(speak(BOB, { isLost: (ms) => ms % 400 === 200 }))).estimatedMos).to.equal(3.92);
  });
});
