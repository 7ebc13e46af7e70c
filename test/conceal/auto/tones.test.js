// In-band tones, as a machine at the far end reads them.
import { execFileSync, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { useFolder } from '../../cli/run.js';
import { decodePackets, encodePackets, recordFrames, seededRandom, synthesise } from '../../support/audio.js';
import { sampleRateOf } from '../../support/catalogue.js';
import { needTool, skipBecause } from '../../support/needs.js';
import { answerTone, sine } from './support.js';

const KEYS = '123456789*0#';
/** spandsp's number for an answer tone with phase reversals, after its number for one without. */
const ANSWER_WITH_REVERSALS = /^2?3$/;

/** Ten keys of 100 ms, with pauses as long. They start at any point in a packet. */
function dial(seed, codec = 'g722', packetMs = 20) {
  const random = seededRandom(seed);
  const start = 0.2 + 0.02 * random();
  const keys = Array.from({ length: 10 }, () => Math.floor(12 * random()));
  const audio = synthesise(2.4, sampleRateOf(codec), (time) => {
    const key = keys[Math.floor(5 * (time - start))];
    if (key === undefined || (time - start) % 0.2 >= 0.1) return 0;
    return 5000 * (sine([697, 770, 852, 941][Math.floor(key / 3)], time) + sine([1209, 1336, 1477][key % 3], time));
  });
  return { number: keys.map((key) => KEYS[key]).join(''), start, packets: encodePackets(codec, audio, packetMs) };
}

describe('tones through auto', () => {
  const folder = useFolder();

  beforeEach(function () {
    const compiler = needTool(this, 'cc');
    const probe = spawnSync(compiler, ['-E', '-'], {
      input: '#include <spandsp.h>\n',
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    if (probe.status !== 0) skipBecause(this, 'libspandsp-dev is not installed');
    const source = fileURLToPath(new URL('tone-reader.c', import.meta.url));
    execFileSync(compiler, [source, '-o', folder.path('reader'), '-lspandsp']);
  });

  function read(kind, packets, isLost, { codec = 'g722', concealment, lookahead }) {
    const decode = lookahead === 'recording' ? recordFrames : decodePackets;
    const decoded = decode({ codec, concealment }, packets, isLost, { lookahead: Boolean(lookahead) });
    const input = Buffer.from(decoded.filter((_, n) => n % (sampleRateOf(codec) / 8000) === 0).buffer);
    return execFileSync(folder.path('reader'), [kind], { input, encoding: 'utf8' });
  }

  function randomLosses(rate, seed) {
    const random = seededRandom(1000 * seed);
    return (index) => random() < rate && index > 5;
  }

  for (const [title, lookahead] of Object.entries({
    'without next': false,
    'with next': true,
    recorded: 'recording',
  })) {
    it(`keep each key whole when a packet in its middle is lost, ${title}`, () => {
      for (let seed = 1; seed <= 12; seed++) {
        const { number, start, packets } = dial(seed);
        const middles = [0, 3, 6, 9].map((key) => Math.round(50 * (start + 0.2 * key + 0.055)));
        expect(read('keys', packets, (index) => middles.includes(index), { lookahead })).to.equal(number);
      }
    });

    it(`read all of 60 numbers right at 3% loss, ${title}`, () => {
      for (let seed = 1; seed <= 60; seed++) {
        const { number, packets } = dial(seed);
        expect(read('keys', packets, randomLosses(0.03, seed), { lookahead }), `seed ${seed}`).to.equal(number);
      }
    });

    for (const [codec, packetMs] of [
      ['g722', 5],
      ['g722', 30],
      ['ilbc', 20],
    ]) {
      it(`add no digit to 40 numbers in ${packetMs} ms packets of ${codec} at 3% loss, ${title}`, () => {
        for (let seed = 1; seed <= 40; seed++) {
          const { packets } = dial(seed, codec, packetMs);
          // iLBC by itself splits a key now and then.
          const [plain, concealed] = [() => false, randomLosses(0.03, seed)].map((isLost) =>
            read('keys', packets, isLost, { codec, lookahead }),
          );
          expect(concealed.length, `seed ${seed}`).to.be.at.most(plain.length);
        }
      });
    }

    it(`are read as ANSam with phase reversals in all of 30 runs with 5% of its 10 or 20 ms packets lost, ${title}`, () => {
      const swelling = (time) => answerTone(time) * (1 + 0.2 * sine(15, time));
      const audio = synthesise(3.6, 8000, (time) => (time < 0.2 ? 0 : swelling(time - 0.2)));
      for (let seed = 1; seed <= 30; seed++) {
        const packets = encodePackets('pcma', audio, 10 * (1 + (seed % 2)));
        expect(read('modem', packets, randomLosses(0.05, seed), { codec: 'pcma', lookahead }), `seed ${seed}`).to.match(
          /5$/,
        );
      }
    });

    it(`keep each key whole when the loss comes just before it or as it starts, ${title}`, () => {
      for (let seed = 1; seed <= 20; seed++) {
        const { number, start, packets } = dial(seed);
        const lost = [-2, -1, 0, 1, 2].map((offset, index) => Math.floor(50 * (start + 0.4 * index)) + offset);
        expect(
          read('keys', packets, (index) => lost.includes(index), { lookahead }),
          `seed ${seed}`,
        ).to.equal(number);
      }
    });

    it(`mislead a modem's answer no more often than wsola does at 5% loss, ${title}`, () => {
      const wrongRuns = (options) =>
        Array.from({ length: 40 }, (_, seed) => {
          const audio = synthesise(3.5, 16000, (time) => (time < 0.2 ? 0 : answerTone(time - 0.2 + 0.0005 * seed)));
          return read('modem', encodePackets('g722', audio), randomLosses(0.05, seed + 1), options);
        }).filter((tones) => !ANSWER_WITH_REVERSALS.test(tones)).length;
      const ofWsola = wrongRuns({ concealment: 'wsola' });
      expect(ofWsola).to.be.below(10);
      expect(wrongRuns({ lookahead })).to.be.at.most(ofWsola);
    });
  }
});
