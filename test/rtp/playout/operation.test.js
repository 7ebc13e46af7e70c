import { expect } from 'chai';
import { chooseOperation, DelayControl } from '../../../dist/internal/index.js';

const ON_TIME = {
  state: 'speaking',
  isSenderSilent: false,
  hasDropped: false,
  leastConcealmentMs: 0.125,
  next: 'audio',
  ageMs: 40,
  waitingMs: 0,
  packetMs: 20,
  gapMs: 0,
  missing: 0,
  wasLastHoleFilled: true,
  isBridged: false,
};
const HOLE = { gapMs: 20, missing: 1 };

describe('the choice of an operation', () => {
  for (const [operation, when, changes, jitterMs = 0] of [
    ['decode', 'a packet is on time', {}],
    ['wait', 'the buffer runs empty in speech', { next: 'none' }],
    ['pause', 'it runs empty during a key press', { next: 'none', isSenderSilent: true }],
    ['pause', 'it is empty after concealment has faded', { next: 'none', state: 'faded' }],
    ['pause', 'a gap has no missing packet', { gapMs: 200 }],
    ['bridge', 'a packet is missing on a calm network', HOLE],
    ['wait', 'one is missing among jitter, and the last came', HOLE, 80],
    ['bridge', 'one is missing among jitter, and the last was lost', { ...HOLE, wasLastHoleFilled: false }, 80],
    ['decode', 'a hole is too short for the codec to conceal', { ...HOLE, gapMs: 5, leastConcealmentMs: 20 }],
    ['discard', 'a packet comes after its place was bridged', { isBridged: true }],
    ['drop', 'a packet is past the maximum', { ageMs: 420 }],
    ['drop', 'a cut has no room yet for its splice', { ageMs: 390, hasDropped: true }],
    ['splice', 'a cut is long enough', { ageMs: 360, hasDropped: true }],
    ['pause', 'speech would start before the target', { state: 'paused', ageMs: 60 }, 80],
    ['decode', 'it has reached the target, however much pause is left', { state: 'paused', gapMs: 300 }],
  ]) {
    it(`is ${operation} when ${when}`, () => {
      const control = new DelayControl(40, 400, 20, { jitterMs, presentMs: 0 });
      expect(chooseOperation({ ...ON_TIME, ...changes }, control)).to.equal(operation);
    });
  }
});
