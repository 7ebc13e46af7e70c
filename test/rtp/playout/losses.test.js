import { expect } from 'chai';
import { RtpReceiver } from 'voxmend';
import { expectSameSamples } from '../../support/audio.js';
import { datagramOf, delay, plainDecode, play, shift, talk, withKey, without } from '../calls.js';

function lossesOf(packets, options = {}) {
  const losses = [];
  const { stats } = play(packets, { concealment: 'wsola', onLoss: (loss) => losses.push(loss), ...options });
  const sum = (field) => losses.reduce((total, loss) => total + loss[field], 0);
  expect(stats).to.include({ lossEvents: losses.length, lostAudioMs: sum('lostMs'), lateAudioMs: sum('lateMs') });
  return { losses, stats };
}

const stalled = (packets, fromMs, toMs) =>
  packets.map((packet) => (packet.atMs < fromMs ? packet : { ...packet, atMs: Math.max(packet.atMs, toMs) }));

describe('what was really lost', () => {
  it('has each loss with its time and length', () => {
    expect(lossesOf(without(without(talk(100), 60, 3), 20)).losses).to.deep.equal([
      { atMs: 440, durationMs: 20, lostMs: 20, lateMs: 0 },
      { atMs: 1240, durationMs: 60, lostMs: 60, lateMs: 0 },
    ]);
  });

  for (const codec of ['g722', 'ilbc', 'pcmu']) {
    it(`has all of an outage of 1.5 s in ${codec}`, () => {
      const { losses } = lossesOf(without(talk(200, { codec }), 50, 75), { concealment: 'auto' });
      expect(losses).to.deep.equal([{ atMs: 1040, durationMs: 1500, lostMs: 1500, lateMs: 0 }]);
    });
  }

  for (const [name, packets] of Object.entries({
    'silence suppression': () => shift(talk(100), 50, { atMs: 600, timestamp: 4800 }),
    'a pause that ends late': () => shift(talk(100), 50, { atMs: 680, timestamp: 4800 }),
    'a marked pause that the timestamps leave out': () =>
      shift(talk(100), 50, { atMs: 300 }).map((packet, i) => ({ ...packet, marker: i === 50 })),
    'a key press': () => withKey(talk(100), 40, 10, 5),
    'a new sender': () => [...talk(50), ...talk(50, { ssrc: 7, atMs: 1500, timestamp: 9 })],
    'reordering within the delay': () => delay(talk(100), (i) => (i % 10 === 5 ? 30 : 0)),
  })) {
    it(`has nothing for ${name}`, () => {
      const { losses, stats } = lossesOf(packets());
      expect(losses).to.be.empty;
      expect(stats.estimatedMos).to.be.above(4.4);
    });
  }

  it('has only the lost packet of a gap that is mostly a pause', () => {
    const { stats } = lossesOf(without(shift(talk(100), 50, { atMs: 600, timestamp: 4800 }), 50));
    expect(stats).to.include({ lostAudioMs: 20, lateAudioMs: 0 });
  });

  it('has a packet that came too late as lost', () => {
    const { stats } = lossesOf(delay(talk(100), (i) => (i === 50 ? 200 : 0)));
    expect(stats).to.include({ lostAudioMs: 20, packetsLost: 0 });
  });

  it('has the wait in a stall as late', () => {
    expect(lossesOf(stalled(talk(100), 1000, 1200)).losses).to.deep.equal([
      { atMs: 1040, durationMs: 160, lostMs: 0, lateMs: 160 },
    ]);
  });

  it('has all of a stall that is longer than the maximum delay, with what was dropped as lost', () => {
    const { losses, stats } = lossesOf(stalled(talk(200), 1000, 2500));
    expect(losses).to.have.length(1);
    expect(losses[0]).to.include({ durationMs: 1460, lostMs: 20 * stats.packetsDiscarded });
  });

  it('has a run of empty iLBC frames as one loss', () => {
    const empty = (payload) => Uint8Array.from(payload, (byte, at) => (at === 37 ? byte | 1 : byte));
    const packets = talk(50, { codec: 'ilbc' }).map((packet, i) =>
      i >= 20 && i < 23 ? { ...packet, payload: empty(packet.payload) } : packet,
    );
    expect(lossesOf(packets).losses).to.deep.equal([{ atMs: 440, durationMs: 60, lostMs: 60, lateMs: 0 }]);
  });

  it('lowers the estimated MOS, of which there is none before any audio', () => {
    const mosAt = (period) => lossesOf(talk(200).filter((_, i) => i % period !== 5)).stats.estimatedMos;
    expect(mosAt(50)).to.be.closeTo(3.99, 0.01);
    expect(mosAt(10)).to.be.below(3);
    expect(new RtpReceiver().stats.estimatedMos).to.equal(undefined);
  });

  it('refuses an onLoss that is no function', () => {
    expect(() => new RtpReceiver({ onLoss: true })).to.throw(TypeError, 'onLoss');
  });
});

describe('the effort of a pull', () => {
  function hear(packets, effort) {
    const receiver = new RtpReceiver();
    const frames = talk(40).map(({ atMs }) => {
      for (const packet of packets) if (packet.atMs === atMs) receiver.push(datagramOf(packet), atMs);
      return [...receiver.pull(atMs, { effort })];
    });
    return Int16Array.from(frames.flat());
  }

  it('changes concealment, and nothing else', () => {
    expectSameSamples(hear(talk(40), 'low'), hear(talk(40), 'full'));
    expect(hear(without(talk(40), 20), 'low')).not.to.deep.equal(hear(without(talk(40), 20), 'full'));
  });

  it('must be full or low', () => {
    expect(() => new RtpReceiver().pull(0, { effort: 'high' })).to.throw(RangeError, 'effort');
  });
});

describe('speech after a stall in which nothing was lost', () => {
  for (const codec of ['g722', 'ilbc']) {
    it(`is the plain decode of ${codec}, once it has faded in`, () => {
      const packets = talk(100, { codec });
      const sampleRate = codec === 'g722' ? 16000 : 8000;
      const { frames } = play(stalled(packets, 1000, 1100), { sampleRate });
      const resumed = frames.findIndex((frame, i) => frame.kind === 'decoded' && frames[i - 1]?.kind === 'concealed');
      const [frame, fadeIn] = [sampleRate / 50, sampleRate / 250];
      const sent = plainDecode(packets, codec).subarray(50 * frame + fadeIn, 51 * frame);
      expectSameSamples(frames[resumed].subarray(fadeIn), sent);
    });
  }
});
