import { expect } from 'chai';
import { delay, play, record, shift, talk } from '../calls.js';

const QUICK = { concealment: 'silence', frameMs: 120, sampleRate: 8000 };
const call = (count) => talk(count, { codec: 'pcmu' });

describe('a long outage', () => {
  for (const lost of [32767, 40000, 65535, 70000]) {
    it(`of ${lost} packets counts whole when numbers, timestamps and arrival times agree`, () => {
      const { stats } = play(shift(call(200), 100, { sequence: lost, timestamp: 160 * lost, atMs: 20 * lost }), QUICK);
      expect(stats).to.deep.include({ packetsLost: lost, lostAudioMs: 20 * lost, lossBursts: { [lost]: 1 } });
    });
  }

  it('is not made out of a long hold, or of a restart', () => {
    for (const changes of [
      { timestamp: 160 * 65000, atMs: 20 * 65000 },
      { sequence: 40000, timestamp: 160 * 40000, atMs: 60000 },
    ]) {
      expect(play(shift(call(200), 100, changes), QUICK).stats).to.include({ packetsLost: 0, packetsReceived: 200 });
    }
  });
});

describe('a stall past the longest delay', () => {
  it('is no pause, even when the delay is still high from the stall before', () => {
    const heldUp = (atMs) => (atMs >= 2000 && atMs < 2380 ? 2380 : atMs >= 2500 && atMs < 3100 ? 3100 : atMs);
    const losses = [];
    play(
      call(250).map((packet) => ({ ...packet, atMs: heldUp(packet.atMs) })),
      { onLoss: (loss) => losses.push(loss) },
    );
    expect(losses).to.have.length(2);
    expect(losses[1].lostMs).to.be.above(0);
    expect(losses[1].lateMs).to.be.above(0);
  });
});

describe('a prompt that comes again from the same numbers', () => {
  for (const [count, afterMs] of [
    [80, 31600],
    [10, 2500],
    [100, 2100],
  ]) {
    it(`is played when it has ${count} packets and begins again after ${afterMs} ms`, () => {
      const packets = [...call(count), ...delay(call(count), () => afterMs)];
      expect(play(packets).stats).to.include({ packetsDuplicated: 0, jitterBufferEmittedCount: 2 * count * 320 });
      expect(record(packets).stats.packetsDuplicated).to.equal(0);
    });
  }

  it('is a duplicate when it comes within two seconds, or while the call goes on', () => {
    for (const [count, afterMs] of [
      [50, 1500],
      [300, 2500],
    ]) {
      const { stats } = play([...call(count), ...delay(call(50), () => afterMs)]);
      expect(stats).to.include({ packetsDuplicated: 50, jitterBufferEmittedCount: count * 320 });
    }
  });
});
