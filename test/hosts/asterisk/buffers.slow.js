// Real SIP calls into Record(), through Asterisk's jitter buffers. When to hold and when to fill is tested on simulated
// time, in test/native/c/promises/playouts.c.
import { expect } from 'chai';
import { inOrder, record, recorder } from './support/calls.js';
import { expectConcealed, needSpeech, withEachAsterisk } from './support/suites.js';

const FIXED = 'Set(JITTERBUFFER(fixed)=200)';
const SETUPS = {
  fixed: [FIXED],
  before: ['Voxmend()', 'Voxmend()', FIXED],
  after: [FIXED, 'Voxmend()'],
  adaptive: ['Set(JITTERBUFFER(adaptive)=default)'],
};
const dialplan = Object.entries(SETUPS)
  .map(([extension, steps]) => recorder(extension, steps))
  .join('');

withEachAsterisk('with a jitter buffer', (using) => {
  it('conceals behind either kind, with or without Voxmend(), and adds nothing when the sender stops', function () {
    const speech = needSpeech(this, { seconds: 4 });
    // The adaptive buffer overflows on a first timestamp that is less than a second ahead of its own clock.
    const packets = inOrder(speech.payloads, { timestamp: 123456000 }).filter((_, n) => !speech.isLost(n));
    // The buffer may still hold the end when the phone hangs up.
    const start = speech.concealed().subarray(0, 48000);
    return using({ dialplan }, (asterisk) =>
      Promise.all(
        Object.keys(SETUPS).map(async (extension) => {
          const recording = await record(asterisk, extension, packets);
          expect(recording.length, extension).to.be.at.most(speech.pcm.length);
          expectConcealed(recording.subarray(0, start.length), start);
        }),
      ),
    );
  });
});
