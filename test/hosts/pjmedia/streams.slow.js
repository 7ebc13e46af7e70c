// The factory in real pjmedia streams, beside pjmedia's own codecs. Time is simulated, so each run is the same.
import { expect } from 'chai';
import {
  concat,
  decodePackets,
  encodePackets,
  expectSameSamples,
  rms,
  seededRandom,
  snrDb,
  split,
  vowel,
} from '../../support/audio.js';
import { needTool } from '../../support/needs.js';
import { inOrder } from '../asterisk/support/calls.js';
import { linkWithFactory } from './support/build.js';
import { runStream, STREAM_SOURCE } from './support/streams.js';

const rateOf = (codec) => (codec === 'g722' ? 16000 : 8000);
/** pjmedia's G.722 is 6 dB above the standard. */
const gainOf = (codec) => (codec === 'g722' ? 2 : 1);
const decibelsBetween = (a, b) => 20 * Math.log10(rms(a) / rms(b));

function callOf({ codec = 'g722', frameMs = 20 } = {}, amplitude = 3000) {
  const payloads = encodePackets(codec, vowel(3, rateOf(codec), amplitude), frameMs);
  return { payloads, packets: inOrder(payloads, { codec, frameMs }) };
}

describe('The codec factory for pjmedia', function () {
  let run;
  before(async function () {
    for (const tool of ['apt-get', 'cmake', 'make', 'cc', 'c++', 'pkg-config']) needTool(this, tool);
    // The sanitiser also finds what a stream or an endpoint leaves behind.
    const program = await linkWithFactory(STREAM_SOURCE, '-fsanitize=address');
    run = (...args) => runStream(program, ...args);
  });

  it("leaves the endpoint's codecs as they are, and adds one that it lacks as disabled", function () {
    expect(run({}, []).codecs).to.eql([...run({ isStock: true }, []).codecs, 'iLBC/8000/1 0']);
  });

  const PACKINGS = { g722: [10, 20, 30], pcmu: [20, 60], pcma: [20], ilbc: [20, 30] };
  for (const [codec, frameMs] of Object.entries(PACKINGS).flatMap(([name, all]) => all.map((ms) => [name, ms]))) {
    const settings = { codec, frameMs };
    const samplesPerMs = rateOf(codec) / 1000;
    const heldSamples = Math.min(frameMs, 30) * samplesPerMs;

    it(`plays ${frameMs} ms packets of ${codec} exactly, at most one packet late`, function () {
      const { payloads, packets } = callOf(settings);
      const expected = decodePackets(settings, payloads).map((sample) => gainOf(codec) * sample);
      const { heard, log } = run(settings, packets);
      expectSameSamples(heard.subarray(heldSamples, heldSamples + expected.length), expected);
      expect(log).to.eql([]);
    });

    it(`leads each loss of ${frameMs} ms of ${codec} into the packet after it`, function () {
      const { packets } = callOf(settings);
      const arriving = packets.filter((_, n) => n % 10 !== 5);
      const { heard, totals } = run(settings, arriving);
      const whole = run(settings, packets);
      expect(totals.gapsWithNext).to.equal(packets.length - arriving.length);
      expect(totals.concealedMs - whole.totals.concealedMs).to.equal((packets.length - arriving.length) * frameMs);
      const gapOf = (pcm) =>
        pcm.subarray(heldSamples).subarray(25 * frameMs * samplesPerMs, 26 * frameMs * samplesPerMs);
      expect(decibelsBetween(gapOf(heard), gapOf(whole.heard))).to.be.within(-6, 3);
    });

    it(`sends ${frameMs} ms packets of ${codec} as the library encodes them`, function () {
      const speech = vowel(0.6, rateOf(codec));
      const { sent } = run(settings, [], split(speech, frameMs * samplesPerMs));
      const level = speech.map((sample) => sample / gainOf(codec));
      expect(Buffer.concat(sent)).to.eql(Buffer.concat(encodePackets(codec, level, frameMs)));
    });
  }

  for (const codec of ['g722', 'pcmu', 'pcma']) {
    // The louder peer would clip, so pjmedia's G.722 gives up its gain in both directions.
    for (const amplitude of [3000, 12000]) {
      it(`has the levels of pjmedia's ${codec} in both directions, with a peer at ${amplitude}`, function () {
        const spoken = split(vowel(3, rateOf(codec)), rateOf(codec) / 50);
        const [stock, ours] = [true, false].map((isStock) =>
          run({ codec, isStock }, callOf({ codec }, amplitude).packets, spoken),
        );
        const second = (pcm) => pcm.subarray(rateOf(codec), 2 * rateOf(codec));
        const sentBy = ({ sent }) => second(decodePackets({ codec }, sent));
        expect(decibelsBetween(second(ours.heard), second(stock.heard))).to.be.closeTo(0, 0.1);
        expect(decibelsBetween(sentBy(ours), sentBy(stock))).to.be.closeTo(0, 0.1);
      });
    }

    it(`conceals ${codec} better than pjmedia does`, function () {
      const { packets } = callOf({ codec });
      const [stock, ours] = [true, false].map((isStock) => {
        const [whole, lossy] = [packets, packets.filter((_, n) => n % 10 !== 5)].map((arriving) =>
          run({ codec, isStock }, arriving).heard.subarray(0, 3 * rateOf(codec)),
        );
        return snrDb(whole, lossy);
      });
      expect(ours).to.be.above(stock + 1);
    });
  }

  it("leaves out the same silence as pjmedia's own codec", function () {
    const spoken = split(concat([vowel(1), new Int16Array(7 * 16000), vowel(1)]), 320);
    const [stock, ours] = [true, false].map((isStock) => run({ isStock, vad: true }, [], spoken).sent.length);
    expect(ours).to.equal(stock).and.to.be.below(200);
  });

  it('neither holds nor conceals when the application has turned concealment off', function () {
    const packets = callOf({ codec: 'pcmu' }).packets.filter((_, n) => n % 10 !== 5);
    const [stock, ours] = [true, false].map((isStock) => run({ codec: 'pcmu', plc: false, isStock }, packets).heard);
    expectSameSamples(ours, stock);
  });

  it("keeps the delay that the application has asked of pjmedia's buffer", function () {
    const { packets } = callOf({ codec: 'pcmu' });
    const [stock, ours] = [true, false].map(
      (isStock) => run({ codec: 'pcmu', prefetchMs: 100, isStock }, packets).heard,
    );
    const startOf = (pcm) => pcm.findIndex((sample) => Math.abs(sample) > 500);
    // pjmedia's own concealment delays its output by a few milliseconds too.
    expect(startOf(ours) - startOf(stock)).to.be.within(0, 160);
    expect(startOf(ours)).to.be.above(8 * 80);
  });

  it('plays all that was said on both sides of a long pause', function () {
    const { payloads, packets } = callOf({ codec: 'pcmu' });
    const paused = packets.map((packet, n) =>
      n < 50 ? packet : { ...packet, atMs: packet.atMs + 2000, timestamp: packet.timestamp + 16000 },
    );
    const heard = run({ codec: 'pcmu' }, paused).heard.subarray(160);
    const expected = decodePackets({ codec: 'pcmu' }, payloads);
    expectSameSamples(heard.subarray(0, 8000), expected.subarray(0, 8000));
    expect(rms(heard.subarray(12000, 23000))).to.equal(0);
    expectSameSamples(heard.subarray(24000 + 800, 40000), expected.subarray(8000 + 800));
  });

  it('follows a peer that runs the RTP clock of G.722 at 16 kHz', function () {
    const { payloads, packets } = callOf();
    const doubled = packets.map((packet) => ({ ...packet, timestamp: 2 * packet.timestamp }));
    const [stock, ours] = [true, false].map((isStock) => run({ isStock }, doubled).heard.subarray(32000, 48000));
    const expected = decodePackets({ codec: 'g722' }, payloads);
    expect(decibelsBetween(ours, stock)).to.be.closeTo(0, 0.2);
    expect(decibelsBetween(ours, expected.subarray(32000))).to.be.closeTo(6, 0.2);
  });

  it('conceals and counts bad payloads, and logs none of them', function () {
    for (const [codec, bytes] of [
      ['ilbc', 50],
      ['ilbc', 37],
      ['g722', 1],
    ]) {
      const packets = callOf({ codec }).packets.map((packet, n) =>
        n % 10 === 5 ? { ...packet, payload: new Uint8Array(bytes) } : packet,
      );
      const { heard, totals, log } = run({ codec }, packets);
      expect(totals.badPackets).to.equal(15);
      expect(rms(split(heard, rateOf(codec) / 50)[26])).to.be.above(1000);
      expect(log).to.eql([]);
    }
  });

  it('survives packets of any length, order and time', function () {
    for (let seed = 1; seed <= Number(process.env.SEEDS ?? 2); seed++) {
      const random = seededRandom(seed);
      const below = (limit) => Math.floor(random() * limit);
      for (const codec of Object.keys(PACKINGS)) {
        const packets = callOf({ codec }).packets.map((packet) => ({
          ...packet,
          atMs: packet.atMs + below(200),
          timestamp: packet.timestamp + (below(10) ? 0 : below(2 ** 31)),
          payload: below(3) ? packet.payload : Uint8Array.from({ length: below(1400) }, () => below(256)),
        }));
        expect(run({ codec }, packets).totals.decodedMs).to.be.above(0);
      }
    }
  });
});
