// The short form of `npm run bench:hosts -- consumers`: both parties talk, and the caller loses bursts of packets.
import { expect } from 'chai';
import { CONSUMERS, prepareConversation, SETTINGS } from './support/conversations.js';
import { startAsterisk } from './support/server.js';
import { likeness, needSpeech, withEachAsterisk } from './support/suites.js';

const SECONDS = 4;
/** From and until which packet. They are 100, 80, 280 and 20 ms long. */
const BURSTS = [
  [30, 35],
  [70, 74],
  [110, 124],
  [160, 161],
];
const network = (packets) => packets.filter((_, n) => !BURSTS.some(([from, until]) => n >= from && n < until));

async function converse(asterisk, name, speech) {
  const talk = await prepareConversation(asterisk, name, { speech, network });
  return talk(performance.now());
}

function judge(tracks, speech) {
  return tracks.map(({ party, pcm, sampleRate }) => ({
    party,
    lengthErrorMs: Math.abs((1000 * pcm.length) / sampleRate - 1000 * SECONDS),
    // The mixed track is judged by its length alone.
    likeness:
      party === 'mixed'
        ? 1
        : likeness(speech[+(party === 'callee')][sampleRate === 8000 ? 'narrow' : 'wide'], pcm, sampleRate),
  }));
}

withEachAsterisk('beside a stock server', (using) => {
  for (const names of [Object.keys(CONSUMERS).slice(0, 4), Object.keys(CONSUMERS).slice(4)]) {
    it(`is no worse for either party, and better for the lossy one, in ${names.join('; ')}`, function () {
      const speech = [0, SECONDS].map((fromS) => ({
        wide: needSpeech(this, { seconds: SECONDS, fromS }).pcm,
        narrow: needSpeech(this, { codec: 'pcmu', seconds: SECONDS, fromS }).pcm,
      }));
      return using(SETTINGS, async (ours, installation) => {
        const stock = await startAsterisk(installation, SETTINGS);
        const compare = (name) => Promise.all([stock, ours].map((asterisk) => converse(asterisk, name, speech)));
        const results = await Promise.all(names.map(compare)).finally(stock.stop);
        results
          .map((both) => both.map((tracks) => judge(tracks, speech)))
          .forEach(([before, after], row) =>
            after.forEach(({ party, likeness, lengthErrorMs }, n) => {
              const title = `${names[row]}, ${party}`;
              const gains = party === 'caller' && names[row] !== 'Equal-codec bridge';
              expect(lengthErrorMs, `${title}: error in length`).to.be.below(before[n].lengthErrorMs + 250);
              expect(likeness, `${title}: likeness`).to.be.above(before[n].likeness + (gains ? 0.02 : -0.1));
            }),
          );
      });
    });
  }
});
