import { once } from 'node:events';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { reserve } from '../../dist/internal/index.js';
import { concat, decodePackets, expectSameSamples, rms, split } from '../support/audio.js';
import { CODECS, EVERY_DECODER, sampleRateOf, vowelPackets } from '../support/catalogue.js';

const G722 = { codec: 'g722' };
const packets = vowelPackets('g722', 12);
const everyThird = (index) => index % 3 === 2;
const bytes = (length) => new Uint8Array(length);

describe('decodeFrame', () => {
  const [packet] = packets;
  const MISTAKES = [
    ['no payload', [], TypeError, 'payload must be a Uint8Array, or null for a lost packet, but is undefined'],
    ['an ArrayBuffer', [packet.buffer], TypeError, /payload .* of type ArrayBuffer/],
    ['an array of numbers', [[1, 2]], TypeError, /payload .* of type Array/],
    ['samples as a payload', [new Int16Array(160)], TypeError, /payload .* of type Int16Array/],
    ['a payload of over a second', [bytes(8001)], RangeError, /payload has 8001 bytes.* at most 8000 bytes/],
    ['a payload of a megabyte', [bytes(1e6)], RangeError, /payload has 1000000 bytes/],
    ['out in place of the options', [packet, new Int16Array(320)], TypeError, /an object with any of out, next/],
    ['options of null', [packet, null], TypeError, /options of decodeFrame .* but is null/],
    ['an unknown option', [packet, { output: 1 }], TypeError, /Unknown option "output"/],
    ['floats as out', [packet, { out: new Float32Array(320) }], TypeError, /out must be an Int16Array.*Float32Array/],
    ['a short out', [packet, { out: new Int16Array(319) }], RangeError, /room for 319 samples, but the frame has 320/],
    ['a short out for a loss', [null, { out: new Int16Array(0) }], RangeError, /room for 0 .* the frame has 320/],
    ['an out shorter than samples', [null, { out: new Int16Array(320), samples: 640 }], RangeError, /frame has 640/],
    ['a next of true', [null, { next: true }], TypeError, /next must be a Uint8Array or null, but is true/],
    ['a next of over a second', [null, { next: bytes(1e5) }], RangeError, /next has 100000 bytes.* at most 8000/],
    ['samples as text', [null, { samples: '320' }], TypeError, /samples must be an even number.* but is "320"/],
    ['no samples', [null, { samples: 0 }], RangeError, /samples must be .* but is 0/],
    ['half an octet of samples', [null, { samples: 321 }], RangeError, /samples must be an even number/],
    ['over a second of samples', [null, { samples: 16002 }], RangeError, /at most 16000, but is 16002/],
    ['samples with a payload', [packet, { samples: 320 }], RangeError, /samples .* payload must be null/],
  ];

  for (const [mistake, args, type, message] of MISTAKES) {
    it(`refuses ${mistake}, and goes on as if it had not been called`, () => {
      const [decoder, undisturbed] = [createDecoder(G722), createDecoder(G722)];
      for (const payload of packets.map((sent, index) => (everyThird(index) ? null : sent))) {
        expect(() => decoder.decodeFrame(...args)).to.throw(type, message);
        expectSameSamples(decoder.decodeFrame(payload), undisturbed.decodeFrame(payload));
      }
      expect(decoder.stats).to.deep.equal(undisturbed.stats);
    });
  }

  for (const [codec, length, rule] of [
    ['pcm', 321, 'an even number of bytes'],
    ['pcm', 32002, 'at most 32000'],
    ['pcmu', 8001, 'at most 8000 bytes'],
    ['ilbc', 39, 'whole frames of 38 bytes'],
  ]) {
    it(`refuses ${length} bytes of ${codec}`, () => {
      const decoder = createDecoder({ codec });
      expect(() => decoder.decodeFrame(bytes(length))).to.throw(RangeError, new RegExp(`${length} bytes.*${rule}`));
      expect(decoder.stats.decodedPackets).to.equal(0);
    });
  }

  const placedIn = (buffer, offset) => (source) => {
    const view = new Uint8Array(buffer, offset, source.length);
    view.set(source);
    return view;
  };
  const HOLDERS = {
    'a Buffer from the pool': (source) => Buffer.from(source),
    'a view at an odd offset': (source) => placedIn(new ArrayBuffer(1000), 13)(source),
    'a view of a shared buffer': (source) => placedIn(new SharedArrayBuffer(1000), 7)(source),
    'an array of another realm': (source) => runInNewContext('Uint8Array').from(source),
  };
  for (const [holder, hold] of Object.entries(HOLDERS)) {
    it(`takes a payload and a next in ${holder}`, () => {
      for (const codec of CODECS) {
        const sent = vowelPackets(codec, 6);
        const decode = (payloads) => decodePackets({ codec }, payloads, everyThird, { lookahead: true });
        expectSameSamples(decode(sent.map(hold)), decode(sent));
      }
    });
  }

  it('neither changes nor keeps a payload or a next', () => {
    const decoder = createDecoder(G722);
    const frames = packets.map((sent, index) => {
      const source = everyThird(index) ? packets[index + 1] : sent;
      const lent = source?.slice();
      const frame = everyThird(index) ? decoder.decodeFrame(null, { next: lent }) : decoder.decodeFrame(lent);
      expect(lent).to.deep.equal(source);
      lent?.fill(0);
      return frame;
    });
    expectSameSamples(concat(frames), decodePackets(G722, packets, everyThird, { lookahead: true }));
  });

  it('returns arrays of their own, which outlive a growth of the wasm memory', () => {
    const decoder = createDecoder(G722);
    const frames = packets.map((sent, index) => {
      if (index === 5) reserve(1 << 20);
      return decoder.decodeFrame(sent);
    });
    expect(frames[0].buffer.byteLength).to.equal(640);
    expectSameSamples(concat(frames), decodePackets(G722, packets));
  });

  it('gives no samples for an empty payload, and changes nothing', () => {
    const decoder = createDecoder(G722);
    expect(decoder.decodeFrame(bytes(0))).to.have.length(0);
    expect(decoder.stats).to.deep.equal(createDecoder(G722).stats);
    expect(decoder.decodeFrame(null)).to.have.length(320);
  });

  it('ignores next when the packet has arrived', () => {
    const decoder = createDecoder(G722);
    const frames = packets.map((sent) => decoder.decodeFrame(sent, { next: packets[7] }));
    expectSameSamples(concat(frames), decodePackets(G722, packets));
  });
});

describe('out', () => {
  const [expected] = split(decodePackets(G722, packets), 320);

  it('is the result when it has the length of the frame', () => {
    const out = new Int16Array(320);
    expect(createDecoder(G722).decodeFrame(packets[0], { out })).to.equal(out);
    expectSameSamples(out, expected);
  });

  for (const Memory of [ArrayBuffer, SharedArrayBuffer]) {
    it(`is written only as far as the frame goes, in the middle of a ${Memory.name}`, () => {
      const whole = new Int16Array(new Memory(2 * 50000)).fill(7);
      const frame = createDecoder(G722).decodeFrame(packets[0], { out: whole.subarray(3) });
      expect([frame.buffer === whole.buffer, frame.byteOffset]).to.deep.equal([true, 6]);
      expectSameSamples(frame, expected);
      expect([...whole.subarray(0, 3), ...whole.subarray(323)].every((sample) => sample === 7)).to.equal(true);
    });
  }

  it('gives the same view again, so that a long array allocates nothing either', () => {
    const decoder = createDecoder(G722);
    const out = new Int16Array(960);
    const views = [160, 80, 160, 80].map((length) => decoder.decodeFrame(bytes(length), { out }));
    expect(views.map(({ length }) => length)).to.deep.equal([320, 160, 320, 160]);
    expect([views[2] === views[0], views[3] === views[1]]).to.deep.equal([true, true]);
  });

  it('may overlap the payload', () => {
    const out = new Int16Array(320);
    const payload = new Uint8Array(out.buffer, 100, 160);
    payload.set(packets[0]);
    expectSameSamples(createDecoder(G722).decodeFrame(payload, { out }), expected);
  });
});

describe('a lost packet', () => {
  it('is as long as frameMs, then as the last packet, unless samples says otherwise', () => {
    const decoder = createDecoder({ codec: 'g722', frameMs: 30 });
    const calls = [[null], [bytes(80)], [null], [null, { samples: 16000 }], [null], [bytes(1)], [null]];
    expect(calls.map((args) => decoder.decodeFrame(...args).length)).to.deep.equal([480, 160, 160, 16000, 160, 2, 2]);
  });

  for (const options of EVERY_DECODER) {
    it(`is quiet before any packet, with ${options.codec} and ${options.concealment}`, () => {
      const decoder = createDecoder(options);
      const frames = [1, 2, 3].map(() => decoder.decodeFrame(null));
      expect(frames[0]).to.have.length(decoder.sampleRate / 50);
      expect(rms(concat(frames))).to.be.below(30);
    });
  }
});

describe('silence', () => {
  for (const codec of CODECS) {
    it(`gives zeros for ${codec}, and then decodes as if no time had passed`, () => {
      const options = { codec, concealment: 'silence' };
      const sent = vowelPackets(codec, 8);
      const length = sampleRateOf(codec) / 50;
      const plain = split(decodePackets(options, sent.toSpliced(3, 2)), length);
      expectSameSamples(
        decodePackets(options, sent, (index) => index === 3 || index === 4),
        concat(plain.toSpliced(3, 0, new Int16Array(2 * length))),
      );
    });
  }
});

describe('stats', () => {
  it('counts packets, samples and bursts', () => {
    const decoder = createDecoder(G722);
    for (const payload of [null, packets[0], null, null, null, bytes(80), null]) decoder.decodeFrame(payload);
    expect(decoder.stats).to.deep.equal({
      decodedPackets: 2,
      concealedPackets: 5,
      invalidFrames: 0,
      totalSamples: 1920,
      concealedSamples: 1440,
      concealmentEvents: 3,
      longestBurstSamples: 960,
    });
  });

  it('is a snapshot', () => {
    const decoder = createDecoder(G722);
    const before = decoder.stats;
    decoder.decodeFrame(null);
    decoder.stats.concealedPackets = 99;
    expect([before.concealedPackets, decoder.stats.concealedPackets]).to.deep.equal([0, 1]);
  });
});

describe("a decoder's state", () => {
  it('has at most 4 KB with Appendix IV, and 8 KB with any concealer', () => {
    expect(createDecoder({ codec: 'g722', concealment: 'appendix-iv' }).stateBytes).to.be.within(1, 4096);
    for (const options of EVERY_DECODER) expect(createDecoder(options).stateBytes, options.codec).to.be.at.most(8192);
  });
});

describe('worker threads', () => {
  it("decode at the same time, each to the main thread's samples", async () => {
    const script = `
      const { parentPort, workerData: { support, packets, period } } = require('node:worker_threads');
      import(support).then(({ decodePackets }) => {
        const samples = decodePackets({ codec: 'g722' }, packets, (index) => index % period === 1);
        parentPort.postMessage(samples, [samples.buffer]);
      });`;
    const support = new URL('../support/audio.js', import.meta.url).href;
    await Promise.all(
      [3, 4].map(async (period) => {
        const [samples] = await once(
          new Worker(script, { eval: true, workerData: { support, packets, period } }),
          'message',
        );
        expectSameSamples(
          samples,
          decodePackets(G722, packets, (index) => index % period === 1),
        );
      }),
    );
  });
});
