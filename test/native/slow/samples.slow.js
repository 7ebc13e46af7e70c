import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { CODECS } from '../../../dist/internal/index.js';
import { concat, expectSameSamples, readSamples, snrDb, split } from '../../support/audio.js';
import { needData } from '../../support/needs.js';
import { EVERY_DECODER, lossyCalls, testSignal } from '../support/calls.js';
import { HOSTS, runInTypeScript } from '../support/hosts.js';

const ILBC_FRAME_BYTES = { 20: 38, 30: 50 };

function expectSameAsTypeScript(host, options, calls) {
  const [actual, expected] = [host, runInTypeScript].map((run) => run(options, calls));
  expectSameSamples(concat(actual.results), concat(expected.results));
  // The FFI example does not bind the statistics.
  if (actual.stats) expect(actual.stats).to.deep.equal(expected.stats);
}

const decode = (host, options, packets, isLost = () => false) =>
  concat(
    host(
      options,
      packets.map((payload, i) => ({ payload: isLost(i) ? null : payload })),
    ).results,
  );

const encode = (host, options, frames) =>
  host(
    options,
    frames.map((pcm) => ({ pcm })),
  ).results;

function passesG722Vectors(host, vector) {
  const octets = Uint8Array.from(readSamples(vector('stl/codspw.cod')));
  expectSameSamples(concat(encode(host, { codec: 'g722' }, split(readSamples(vector('stl/inpsp.bin')), 320))), octets);
  [64000, 56000, 48000].forEach((bitrate, mode) => {
    const expected = readSamples(vector(`stl/outsp${mode + 1}.bin`));
    expectSameSamples(decode(host, { codec: 'g722', bitrate }, split(octets, 160)), expected);
  });
  const stress = split(readFileSync(vector('generated/stress.g722')), 241);
  expectSameSamples(decode(host, { codec: 'g722' }, stress), readSamples(vector('generated/stress.out')));
}

function passesAppendixIvVectors(host, vector) {
  const passes = (name, source, frameMs) => {
    const packets = split(readFileSync(vector(`${source}.g722`)), 8 * frameMs);
    const losses = readFileSync(vector(`${name}.loss`), 'utf8').split('\n');
    const actual = decode(
      host,
      { codec: 'g722', concealment: 'appendix-iv', frameMs },
      packets,
      (i) => losses[i] === '1',
    );
    expectSameSamples(actual, readSamples(vector(`${name}.out`)));
  };
  passes('appendix-iv/test10', 'appendix-iv/test10', 10);
  for (const pattern of ['speech-random', 'speech-ladder', 'speech-edge', 'stress-burst']) {
    for (const ms of [10, 20]) passes(`generated/${pattern}-${ms}`, `generated/${pattern.split('-')[0]}`, ms);
  }
}

/** iLBC is defined in floating point, so builds of its own reference code differ a little too. */
function passesIlbcVectors(host, vector, frameMs) {
  const options = { codec: 'ilbc', concealment: 'rfc3951', frameMs };
  const frames = split(readFileSync(vector(`iLBC_${frameMs}ms.BIT`)), ILBC_FRAME_BYTES[frameMs]);
  const received = readSamples(vector('tlm05.chn'));
  for (const [channel, isLost] of [['clean'], ['tlm05', (i) => received[i] === 0]]) {
    const expected = readSamples(vector(`iLBC_${frameMs}ms_${channel}.OUT`));
    const actual = decode(host, options, frames, isLost);
    expect(snrDb(expected, actual)).to.be.at.least(70);
    expect(actual.every((sample, n) => Math.abs(sample - expected[n]) <= 8)).to.equal(true);
  }
  const encoded = encode(host, options, split(readSamples(vector('iLBC.INP')), 8 * frameMs).slice(0, frames.length));
  expect(frames.filter((frame, i) => frame.equals(encoded[i])).length).to.be.at.least(0.95 * frames.length);
}

for (const [name, open] of Object.entries(HOSTS)) {
  describe(name, () => {
    let host;
    before(async function () {
      host = await open(this);
    });

    for (const options of EVERY_DECODER) {
      it(`gives TypeScript's samples under loss: ${JSON.stringify(options)}`, () => {
        expectSameAsTypeScript(host, options, lossyCalls(options));
      });
    }

    for (const options of [...CODECS.map((codec) => ({ codec })), { codec: 'ilbc', frameMs: 30 }]) {
      it(`gives TypeScript's payloads: ${JSON.stringify(options)}`, () => {
        const frames = split(testSignal(options), 480).filter(({ length }) => length === 480);
        expectSameAsTypeScript(
          host,
          options,
          frames.map((pcm) => ({ pcm })),
        );
      });
    }

    it('passes the vectors of G.722', function () {
      passesG722Vectors(host, (file) => needData(this, `vectors/g722/${file}`));
    });

    it('passes the vectors of G.722 Appendix IV', function () {
      passesAppendixIvVectors(host, (file) => needData(this, `vectors/g722/${file}`));
    });

    for (const frameMs of [20, 30]) {
      it(`passes the vectors of iLBC at ${frameMs} ms`, function () {
        passesIlbcVectors(host, (file) => needData(this, `vectors/ilbc/official/${file}`), frameMs);
      });
    }
  });
}
