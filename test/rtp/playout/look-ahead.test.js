import { createDecoder } from 'voxmend';
import { concat, expectSameSamples } from '../../support/audio.js';
import { play, talk, without } from '../calls.js';

describe('live concealment', () => {
  it('is given up to 80 ms of what follows a gap, as far as the next hole, for each lost packet', () => {
    const packets = talk(60);
    const decoder = createDecoder({ codec: 'g722' });
    const joined = (start, end) => concat(packets.slice(start, end).map(({ payload }) => payload));
    const lost = {
      30: { next: joined(33, 35), samplesBeforeNext: 640 },
      31: { next: joined(33, 35), samplesBeforeNext: 320 },
      32: { next: joined(33, 35) },
      35: { next: joined(36, 40) },
    };
    const expected = packets.map(({ payload }, index) =>
      decoder.decodeFrame(lost[index] ? null : payload, lost[index]),
    );
    expectSameSamples(play(without(without(packets, 35), 30, 3), { minDelayMs: 200 }).heard, concat(expected));
  });
});
