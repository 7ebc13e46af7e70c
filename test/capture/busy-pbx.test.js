// VOXMEND_PBX_CALLS=1000 makes the long run.
import { expect } from 'chai';
import { readCalls } from 'voxmend/recording';
import { CallReport } from '../../dist/internal/index.js';
import { busyPbx, TONE_LEVEL } from './busy-pbx.js';
import { START_MS } from './calls.js';

const CALLS = Number(process.env.VOXMEND_PBX_CALLS ?? 36);
const CALLS_IN_A_CAPTURE = Math.min(CALLS, 50);
const WINDOW = 1600;
/** Jitter is a running mean, and RTCP comes once a second. */
const TIME_SLACK_MS = 2100;
const KINDS = { none: [], 'capture drops': [], 'loss after the capture': ['loss'] };

/** By Goertzel's recurrence, in one channel of a window. */
function levelOf(stereo, start, hz) {
  const twiceCosine = 2 * Math.cos((2 * Math.PI * hz) / 8000);
  let [last, before] = [0, 0];
  for (let n = start; n < start + 2 * WINDOW; n += 2) {
    const next = stereo[n] + twiceCosine * last - before;
    before = last;
    last = next;
  }
  return (2 * Math.sqrt(last ** 2 + before ** 2 - twiceCosine * last * before)) / WINDOW;
}

/** The other calls' tones in a page's audio. A window that its own tones fill has room for no other. */
function foreignTones(stereo, own, all) {
  const found = new Set();
  for (let window = 0; window + 2 * WINDOW <= stereo.length; window += 2 * WINDOW) {
    for (const start of [window, window + 1]) {
      let power = 0;
      for (let n = start; n < start + 2 * WINDOW; n += 2) power += (2 * stereo[n] ** 2) / WINDOW;
      const spare = own.reduce((rest, hz) => rest - levelOf(stereo, start, hz) ** 2, power);
      if (spare < (TONE_LEVEL / 2) ** 2) continue;
      for (const hz of all) if (!own.includes(hz) && levelOf(stereo, start, hz) > TONE_LEVEL / 2) found.add(hz);
    }
  }
  return [...found];
}

function namesFault(report, { fault, side, fromMs, untilMs }) {
  const originMs = Date.parse(report.call.startTime) - START_MS;
  const isNear = (seconds, ms) => ms === null || Math.abs(originMs + 1000 * seconds - ms) < TIME_SLACK_MS;
  const [{ faults, headline }, other] = [report.verdict(side), report.verdict(1 - side)];
  if (`${faults.map(({ kind }) => kind)}` !== `${KINDS[fault] ?? fault}`) return false;
  if (fault === 'not-connected') return headline.includes('486');
  if (other.headline !== 'Good: no fault was found') return false;
  if (faults.length === 0) return headline === other.headline;
  const [{ atSeconds, seconds, where }] = faults;
  const isPlaced = (where === 'after-capture') === (fault === 'loss after the capture');
  return isPlaced && !headline.startsWith('Good') && isNear(atSeconds, fromMs) && isNear(atSeconds + seconds, untilMs);
}

async function examine(seed, tally) {
  const { capture, calls, tones } = busyPbx(seed, CALLS_IN_A_CAPTURE);
  const found = await readCalls(capture, { withoutAudio: true });
  const reports = new Map(found.calls.map((call) => [call, new CallReport(call)]));
  await found.decode({ concealment: 'wsola' }).into(({ call }) => reports.get(call).concealed);
  const pages = new Map(calls.map((truth) => [truth, []]));
  for (const [call, report] of reports) {
    const ssrcs = call.sides.flatMap(({ streams }) => streams.map(({ ssrc }) => parseInt(ssrc, 16)));
    const truth = calls.find((each) =>
      call.from ? each.from === call.from : each.ssrcs.some((ssrc) => ssrcs.includes(ssrc)),
    );
    pages.get(truth)?.push(report);
    if (!truth || foreignTones(report.concealed.samples, truth.tones, tones).length > 0)
      tally.leaks.push(`seed ${seed}: ${call.from} at ${call.startSeconds} s`);
  }
  for (const [truth, [report, ...more]] of pages) {
    if (truth.shape === 'no SIP') continue;
    const name = `seed ${seed}: ${truth.from}, ${truth.shape}, ${truth.fault} on side ${truth.side}`;
    tally.calls++;
    const isWhole =
      more.length === 0 && report?.call.sides.every(({ receivedAudioMs }, n) => receivedAudioMs === truth.talkMs[n]);
    if (!isWhole) tally.split.push(name);
    else if (!namesFault(report, truth))
      tally.misjudged.push(`${name}: ${JSON.stringify([0, 1].map((n) => report.verdict(n).faults))}`);
  }
}

describe(`${CALLS} calls of a busy PBX`, () => {
  const tally = { calls: 0, leaks: [], split: [], misjudged: [] };
  before(async function () {
    this.timeout(2000 * CALLS);
    for (let seed = 1; seed <= CALLS / CALLS_IN_A_CAPTURE; seed++) await examine(seed, tally);
    expect(tally.calls).to.be.above(0.8 * CALLS);
  });

  it("never have another call's tone", () => expect(tally.leaks).to.deep.equal([]));
  it('come out whole, if they have SIP', () => expect(tally.split).to.deep.equal([]));
  it('have their fault and its time in the verdict, and no other', () => expect(tally.misjudged).to.deep.equal([]));
});
