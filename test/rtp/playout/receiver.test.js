import { expect } from 'chai';
import * as voxmend from 'voxmend';
import { expectSameSamples, recordFrames, seededRandom } from '../../support/audio.js';
import { datagramOf, delay, play, record, shift, talk, without } from '../calls.js';

const { RtpReceiver } = voxmend;

describe('RtpReceiver', () => {
  it('and the sender are all that the package adds to the codecs', () => {
    expect(Object.keys(voxmend).filter((name) => /rtp|sdp|intake/i.test(name))).to.deep.equal([
      'RtpReceiver',
      'RtpSender',
    ]);
  });

  for (const [options, message] of [
    [{ samplerate: 8000 }, /Unknown option "samplerate"/],
    [{ sampleRate: 96000 }, /sampleRate must be a whole number from 8000 to 48000/],
    [{ sampleRate: 11025 }, /20 ms at 11025 Hz/],
    [{ frameMs: 0 }, /frameMs must be/],
    [{ minDelayMs: 100, maxDelayMs: 50 }, /maxDelayMs must be a whole number from 100/],
    [{ payloadTypes: { 96: 'opus' } }, /payloadTypes\[96\] must be one of g722/],
    [{ payloadTypes: { 128: 'g722' } }, /from 0 to 127/],
    [{ payloadTypes: { 99: { name: 'ilbc', frameMs: 25 } } }, /20 or 30/],
    [{ payloadTypes: new Map() }, /payloadTypes must be an object/],
    [{ payloadTypes: {}, sdp: 'm=audio 1 RTP/AVP 0' }, /not both/],
    [{ sdp: 'hello' }, /no m=audio line/],
    [{ sdp: 'a'.repeat(70000) }, /the limit is 65536/],
    [{ concealment: 'best' }, /concealment must be one of/],
    [{ muting: 'sigmoid' }, /muting needs the concealment appendix-iv/],
    [{ model: new Uint8Array(100) }, /model/],
    [{ onTelephoneEvent: 3 }, /must be a function/],
  ]) {
    it(`refuses bad options with ${message}`, () => expect(() => new RtpReceiver(options)).to.throw(message));
  }

  it('refuses bad arguments, and keeps its payload map', () => {
    const receiver = new RtpReceiver({ payloadTypes: { 97: 'pcm' } });
    expect(() => receiver.push('text', 0)).to.throw(TypeError, /datagram must be a Uint8Array/);
    expect(() => receiver.push(new Uint8Array(12))).to.throw(TypeError, /arrivalMs/);
    expect(() => receiver.pull(NaN)).to.throw(RangeError, /nowMs/);
    expect(() => receiver.pull(0, { out: new Int16Array(10) })).to.throw(RangeError, /room for 10 samples/);
    expect(() => receiver.setPayloadTypes({ 97: 'opus' })).to.throw(RangeError);
    receiver.push(datagramOf(talk(1, { codec: 'pcm' })[0]), 0);
    expect(receiver.stats).to.include({ codec: 'pcm', totalSamplesReceived: 0 });
  });

  it("writes into the caller's array", () => {
    const receiver = new RtpReceiver();
    const out = new Int16Array(400).fill(7);
    const frame = receiver.pull(0, { out });
    expect([frame.buffer === out.buffer, frame.length, out[319], out[320]]).to.deep.equal([true, 320, 0, 7]);
  });

  it('gives decoder options to the codecs that have them, and auto to the others', () => {
    const options = { concealment: 'appendix-iv', muting: 'sigmoid', bitrate: 48000 };
    for (const [codec, own] of [
      ['g722', options],
      ['pcma', {}],
    ]) {
      const packets = talk(30, { codec });
      const expected = recordFrames(
        { codec, ...own },
        packets.map(({ payload }) => payload),
        (i) => i >= 9 && i < 12,
      );
      expectSameSamples(record(without(packets, 9, 3), options).audio, expected);
    }
  });

  it('loses no packet when a callback throws', () => {
    const receiver = new RtpReceiver({ onDiscontinuity: () => expect.fail('from the callback') });
    const packets = shift(talk(3), 2, { timestamp: 1e6 });
    packets.slice(0, 2).forEach((packet) => receiver.push(datagramOf(packet), packet.atMs));
    expect(() => receiver.push(datagramOf(packets[2]), 40)).to.throw('from the callback');
    expect(receiver.bufferedMs).to.equal(60);
  });

  it('holds no timer that would keep the process alive', () => {
    const before = process.getActiveResourcesInfo();
    play(shift(talk(50), 20, { sequence: 20000 }));
    expect(process.getActiveResourcesInfo()).to.deep.equal(before);
  });

  describe('statistics', () => {
    it("gives RFC 3550's jitter, in seconds", () => {
      const random = seededRandom(5);
      const packets = delay(talk(200), () => 50 * random()).sort((a, b) => a.atMs - b.atMs);
      const transits = packets.map(({ atMs, timestamp }) => 8 * atMs - timestamp);
      const ticks = transits
        .slice(1)
        .reduce((jitter, transit, i) => jitter + (Math.abs(transit - transits[i]) - jitter) / 16, 0);
      expect(play(packets).stats.jitter).to.be.closeTo(ticks / 8000, 1e-9);
    });

    it('gives the lengths of bursts, and splits one that a late packet falls into', () => {
      const packets = delay(talk(100), (i) => (i === 52 ? 300 : 0));
      const { stats } = play(packets.filter((_, i) => ![10, 20, 21, 50, 51, 53, 54, 55].includes(i)));
      expect(stats).to.deep.include({ lossBursts: { 1: 1, 2: 2, 3: 1 }, packetsLost: 8, bytesReceived: 92 * 160 });
    });

    it('counts no samples before the first packet, and gives the time of the last', () => {
      const receiver = new RtpReceiver();
      receiver.pull(0);
      expect(receiver.stats).to.include({ totalSamplesReceived: 0, lastPacketReceivedTimestamp: undefined });
      receiver.push(datagramOf(talk(1)[0]), 7);
      receiver.push(datagramOf(talk(1, { ssrc: 5 })[0]), 9);
      receiver.pull(20);
      expect(receiver.stats).to.include({ totalSamplesReceived: 320, lastPacketReceivedTimestamp: 7 });
    });

    it('sums delay over samples, as webrtc-stats does', () => {
      const { stats } = play(talk(50));
      expect(stats).to.include({ jitterBufferEmittedCount: 16000, totalSamplesReceived: 16640 });
      expect(stats.jitterBufferDelay).to.be.closeTo(0.04 * 16000, 1e-6);
      expect(stats.jitterBufferTargetDelay).to.be.closeTo(0.04 * 16000, 1e-6);
    });
  });
});
