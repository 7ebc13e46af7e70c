// What holds for every codec and concealer, on calls made up of any payloads, losses and options.
import { expect } from 'chai';
import fc from 'fast-check';
import { createDecoder, createEncoder } from 'voxmend';
import { MUTING_NAMES, payloadArea, pcmArea, scratchArea, stateArea } from '../../dist/internal/index.js';
import { concat, expectSameSamples, seededRandom, split, synthesise, vowel } from '../support/audio.js';
import { EVERY_DECODER, sampleRateOf } from '../support/catalogue.js';

const RUNS = { seed: 722, numRuns: Number(process.env.VOXMEND_PROPERTY_RUNS ?? 40) };

/** A packet is a number of units: octets, samples, or iLBC's frames. */
function unitOf(codec, frameMs) {
  if (codec === 'ilbc') return { samples: 8 * frameMs, bytes: frameMs === 20 ? 38 : 50 };
  return { samples: codec === 'g722' ? 2 : 1, bytes: codec === 'pcm' ? 2 : 1 };
}

const encodedSignals = new Map();

/** A second each of a vowel, silence, full-scale noise and a full-scale square wave, all valid for the codec. */
function signalsOf(codec, frameMs) {
  const key = `${codec} ${frameMs}`;
  if (!encodedSignals.has(key)) {
    const rate = sampleRateOf(codec);
    const random = seededRandom(1);
    const shapes = [() => 0, () => 1e6 * (random() - 0.5), (time) => 1e9 * Math.sin(2 * Math.PI * 110 * time)];
    const signals = [vowel(0.96, rate), ...shapes.map((shape) => synthesise(0.96, rate, shape))];
    encodedSignals.set(
      key,
      signals.map((signal) => createEncoder({ codec, frameMs }).encodeFrame(signal)),
    );
  }
  return encodedSignals.get(key);
}

const parameter = (max) => fc.option(fc.double({ min: 0, minExcluded: true, max, noNaN: true }), { nil: undefined });
const muting = fc.oneof(
  fc.constantFrom(...MUTING_NAMES),
  fc.record({
    shape: fc.constantFrom('sigmoid', 'raised-cosine', 'raised-cosine-normalized'),
    alpha: parameter(100),
    beta: parameter(100),
    gamma: parameter(8000),
  }),
);

function optionsFor({ codec, concealment }) {
  return fc.record({
    codec: fc.constant(codec),
    concealment: fc.constant(concealment),
    frameMs: codec === 'ilbc' ? fc.constantFrom(20, 30) : fc.integer({ min: 1, max: 60 }),
    ...(codec === 'g722' && { bitrate: fc.constantFrom(64000, 56000, 48000) }),
    ...(codec === 'ilbc' && { enhancer: fc.boolean() }),
    ...(concealment === 'appendix-iv' && { muting }),
  });
}

function payloadFor({ codec, frameMs }, { validOnly }) {
  const mode = codec === 'ilbc' ? frameMs : 20;
  const unit = unitOf(codec, mode);
  const units =
    codec === 'ilbc'
      ? fc.integer({ min: 1, max: 3 })
      : fc.oneof(fc.constantFrom(80, 160, 320), fc.integer({ min: 1, max: 700 }));
  const sizes = units.map((count) => count * unit.bytes);
  const valid = fc.tuple(sizes, fc.nat(3), fc.nat(20)).map(([size, signal, startUnits]) => {
    const start = startUnits * unit.bytes;
    return signalsOf(codec, mode)[signal].subarray(start, start + size);
  });
  if (validOnly) return valid;
  const constant = fc.tuple(sizes, fc.nat(255)).map(([size, octet]) => new Uint8Array(size).fill(octet));
  const random = fc
    .tuple(sizes, fc.nat())
    .map(([size, seed]) => Uint8Array.from({ length: size }, seededRandomByte(seed)));
  return fc.oneof(valid, constant, random);
}

function seededRandomByte(seed) {
  const random = seededRandom(seed);
  return () => 256 * random();
}

/** Options, and the arguments of each `decodeFrame` of a call. A `next` is seldom the packet that really follows. */
function callFor(decoder) {
  return optionsFor(decoder).chain((options) => {
    const payload = payloadFor(options, { validOnly: false });
    const unit = unitOf(options.codec, options.frameMs).samples;
    const samples = fc.integer({ min: 1, max: Math.floor(2000 / unit) }).map((count) => count * unit);
    const frame = fc.oneof(
      fc.tuple(payload, fc.constant({})),
      fc.tuple(fc.constant(null), fc.record({ next: fc.option(payload, { freq: 2 }), samples }, { requiredKeys: [] })),
    );
    return fc.tuple(fc.constant(options), fc.array(frame, { minLength: 1, maxLength: 30, size: 'max' }));
  });
}

const play = (decoder, frames) => frames.map((args) => decoder.decodeFrame(...args));

/** Leaves in the shared memory what another stream might: large numbers of either sign, or NaNs. */
function scribble(octet) {
  for (const area of [scratchArea, stateArea, payloadArea, pcmArea]) area.bytes.fill(octet);
}

for (const decoder of EVERY_DECODER) {
  describe(`any call in ${decoder.codec} with ${decoder.concealment}`, () => {
    const holds = (title, arbitrary, check) => it(title, () => fc.assert(fc.property(arbitrary, check), RUNS));

    holds(
      'is the plain decode when nothing is lost, however it is cut into packets',
      optionsFor(decoder).chain((options) =>
        fc.tuple(
          fc.constant(options),
          fc.array(payloadFor(options, { validOnly: decoder.codec === 'ilbc' }), { minLength: 1 }),
        ),
      ),
      ([options, payloads]) => {
        const plain = createDecoder({ ...options, concealment: 'silence', muting: undefined });
        const recut = split(concat(payloads), options.codec === 'ilbc' ? unitOf('ilbc', options.frameMs).bytes : 250);
        const frames = (list) => list.map((payload) => [payload]);
        expectSameSamples(concat(play(createDecoder(options), frames(payloads))), concat(play(plain, frames(recut))));
      },
    );

    holds(
      'gives the same samples after reset, into out, and whatever other streams left in memory',
      callFor(decoder),
      ([options, frames]) => {
        const subject = createDecoder(options);
        const expected = play(subject, frames);
        const stats = subject.stats;
        subject.reset();
        const out = new Int16Array(2000);
        frames.forEach(([payload, frameOptions], index) => {
          scribble([0xff, 0x7f, 0x80][index % 3]);
          expectSameSamples(subject.decodeFrame(payload, { ...frameOptions, out }), expected[index]);
        });
        expect(subject.stats).to.deep.equal(stats);
      },
    );

    holds('gives each frame its length, and counts it', callFor(decoder), ([options, frames]) => {
      const subject = createDecoder(options);
      const unit = unitOf(options.codec, options.frameMs);
      let packetSamples = (subject.sampleRate * options.frameMs) / 1000;
      const lengths = frames.map(([payload, { samples }]) =>
        payload ? (packetSamples = (payload.length / unit.bytes) * unit.samples) : (samples ?? packetSamples),
      );
      expect(play(subject, frames).map(({ length }) => length)).to.deep.equal(lengths);

      const sum = (values) => values.reduce((total, value) => total + value, 0);
      const lost = lengths.filter((_, index) => frames[index][0] === null);
      expect(subject.stats).to.include({
        decodedPackets: frames.length - lost.length,
        concealedPackets: lost.length,
        totalSamples: sum(lengths),
        concealedSamples: sum(lost) + subject.stats.invalidFrames * unit.samples,
      });
    });
  });
}
