// Senders that break RTP's rules, each simulated in several forms, through the live loop and the recorder.
import { expect } from 'chai';
import { Intake, Ledger, StreamStats } from '../../../dist/internal/index.js';
import { recordFrames, expectSameSamples, seededRandom } from '../../support/audio.js';
import { datagramOf, delay, plainDecode, play, record, shift, talk, tone, withKey, without } from '../calls.js';

/** A delay that covers the jitter, so that whatever is not played is the intake's doing. */
const PATIENT = { sampleRate: 8000, minDelayMs: 200, maxDelayMs: 1000 };
const pcmu = (packets) => plainDecode(packets, 'pcmu');

function expectUnbroken(packets, expected = pcmu(packets)) {
  expectSameSamples(record(packets).audio, expected);
  const live = play(packets, PATIENT);
  expect(live.stats).to.include({
    concealedSamples: 0,
    packetsDiscarded: 0,
    jitterBufferEmittedCount: expected.length,
  });
  return live;
}

/** The pauses that the timestamps still have when they reach the live loop, which cannot look ahead. */
function pausesMs(packets) {
  let [totalMs, endTicks] = [0, undefined];
  function accept({ timestamp, durationMs }) {
    totalMs += Math.max(0, (timestamp - endTicks) | 0) / 8;
    endTicks = timestamp + 8 * durationMs;
  }
  const intake = new Intake({}, { widestGapMs: Infinity, accept }, new Ledger(new StreamStats()));
  for (const packet of packets) intake.push(datagramOf(packet), packet.atMs);
  return totalMs;
}

describe('a sender that stamps packets from a wall clock', () => {
  /** Each packet is sent `lateMsOf` after it is due, but never before the last, and is stamped then. */
  function stamped(packets, lateMsOf, ticksPerMs = 8) {
    let atMs = 0;
    return packets.map((packet, i) => {
      atMs = Math.max(atMs, packet.atMs + lateMsOf(i));
      return { ...packet, atMs, timestamp: 2 ** 32 - 9000 + Math.round(ticksPerMs * atMs) };
    });
  }

  for (const [name, packetMs, lateMsOf, mostPausesMs] of [
    ['wanders by 15 ms', 20, (i, random) => 15 * random(), 0],
    ['wanders by 15 ms, in 10 ms packets', 10, (i, random) => 15 * random(), 15],
    ['wanders by 40 ms', 20, (i, random) => 40 * random(), 40],
    ['wanders by 25 ms, in 30 ms packets', 30, (i, random) => 25 * random(), 0],
    ['ticks every 15.6 ms', 20, (i) => 15.625 * Math.ceil((20 * i) / 15.625) - 20 * i, 0],
    ['sends three packets at a time', 20, (i) => 40 - 20 * (i % 3), 0],
    ['wanders by 5 ms, and once stalls for 120', 20, (i, random) => (i === 300 ? 120 : 5 * random()), 125],
  ]) {
    it(`is recorded unbroken, and played with at most ${mostPausesMs} ms of pauses, if it ${name}`, () => {
      for (const seed of [1, 2, 3]) {
        const random = seededRandom(seed);
        const packets = stamped(tone(600, 440, { packetMs }), (i) => lateMsOf(i, random));
        expectSameSamples(record(packets).audio, pcmu(packets));
        const { stats, kinds } = play(packets, PATIENT);
        // After a stretch the call's audio ends within the last frame, and concealment fills the rest of it.
        expect(kinds.slice(0, -1)).not.to.include('concealed');
        expect(stats).to.include({ jitterBufferEmittedCount: 600 * 8 * packetMs });
        expect(pausesMs(packets)).to.be.at.most(mostPausesMs);
      }
    });
  }

  it('has each loss concealed at its true length, and late packets put in their places', () => {
    const random = seededRandom(4);
    const packets = stamped(tone(600, 440), () => 15 * random());
    const isLost = (i) => i % 23 === 22 || i % 69 === 21;
    const arrived = delay(packets, () => 50 * random()).filter((_, i) => !isLost(i));
    const payloads = packets.map(({ payload }) => payload);
    expectSameSamples(record(arrived).audio, recordFrames({ codec: 'pcmu' }, payloads, isLost));
    expect(play(arrived, PATIENT).concealedMs).to.equal(20 * (600 - arrived.length));
  });

  for (const ticksPerMs of [8, 16]) {
    it(`has its clock of ${ticksPerMs} kHz found, and its G.722 recorded unbroken`, () => {
      const random = seededRandom(7);
      for (const lateMsOf of [() => 15 * random(), () => Math.round(25 * random()), (i) => 20 - 20 * (i % 2)]) {
        const packets = stamped(talk(300), lateMsOf, ticksPerMs);
        const { audio, stats } = record(packets);
        expectSameSamples(audio, plainDecode(packets));
        expect(stats.rtpClockRate).to.equal(1000 * ticksPerMs);
      }
    });
  }

  it('keeps a true pause, marked or not', () => {
    const random = seededRandom(5);
    for (const marker of [true, false]) {
      const packets = stamped(shift(tone(200, 440), 100, { atMs: 300 }), () => 15 * random());
      packets[100].marker = marker;
      expect(record(packets).ms).to.be.closeTo(4300, 15);
      expect(play(packets, PATIENT).heard.length / 8).to.be.closeTo(4300, 40);
    }
  });

  it("has RFC 3550's jitter from the timestamps as they were sent", () => {
    const random = seededRandom(6);
    expect(record(stamped(tone(200, 440), () => 15 * random())).stats.maxJitter).to.be.below(0.0001);
  });
});

describe('a sender that starts again from the same numbers', () => {
  for (const [firstCount, secondCount, waitMs] of [
    [80, 80, 3000],
    [80, 80, 0],
    [10, 60, 500],
    [99, 5, 2000],
    [300, 50, 1000],
  ]) {
    it(`is heard whole, with ${secondCount} packets ${waitMs} ms after ${firstCount}`, () => {
      const second = tone(secondCount, 1000, { atMs: 20 * firstCount + waitMs });
      const packets = [...tone(firstCount, 440), ...second];
      const { audio, ms, stats } = record(packets);
      expectSameSamples(audio.subarray(-160 * secondCount), pcmu(second));
      expect([ms, stats.packetsDuplicated]).to.deep.equal([20 * packets.length + waitMs, 0]);
      expect(play(packets, PATIENT).stats.jitterBufferEmittedCount).to.equal(160 * packets.length);
    });
  }

  it('is heard whole when both prompts begin with the same silence', () => {
    const withSilence = (packets) =>
      packets.map((each, i) => (i < 10 ? { ...each, payload: new Uint8Array(160).fill(255) } : each));
    const second = withSilence(tone(50, 1000, { atMs: 3000 }));
    const { audio, ms } = record([...withSilence(tone(50, 440)), ...second]);
    expectSameSamples(audio.subarray(-160 * 50), pcmu(second));
    expect(ms).to.equal(4000);
  });

  it("does not fill the first prompt's holes from the second", () => {
    const second = tone(40, 1000, { atMs: 2000 });
    const { audio, stats } = record([...without(tone(40, 440), 1), ...second]);
    expectSameSamples(audio.subarray(-160 * 40), pcmu(second));
    expect(stats.packetsMissing).to.equal(1);
  });

  it('is told from a path that repeats every packet a second later', () => {
    const packets = tone(100, 440);
    const twice = [...packets, ...delay(packets, () => 1005)];
    expectSameSamples(record(twice).audio, pcmu(packets));
    expect(play(twice, PATIENT).stats).to.include({ packetsDuplicated: 100, jitterBufferEmittedCount: 16000 });
  });
});

describe('a sender whose sequence number does not change', () => {
  const stuck = (packets) => packets.map((packet) => ({ ...packet, sequence: 7 }));

  for (const [name, change] of [
    ['at all', stuck],
    [
      'after the first second',
      (packets) => packets.map((each) => ({ ...each, sequence: Math.min(each.sequence, 1050) })),
    ],
    ['but for every second packet', (packets) => packets.map((each, i) => ({ ...each, sequence: i >> 1 }))],
    ['and nor does its timestamp', (packets) => stuck(packets).map((each) => ({ ...each, timestamp: 0 }))],
  ]) {
    it(`is followed if it does not change ${name}`, () => {
      expect(expectUnbroken(change(tone(150, 440))).stats).to.include({ packetsLost: 0, discontinuities: 0 });
    });
  }

  for (const ticksPerMs of [8, 16]) {
    it(`has loss, reordering and duplicates told by its timestamps, on a clock of ${ticksPerMs} kHz`, () => {
      const packets = talk(150, { ticksPerMs });
      const isLost = (i) => [20, 50, 51, 52, 90].includes(i);
      const arrived = delay([...packets, packets[70]], (i) => ([30, 89, 150].includes(i) ? 70 : 0)).filter(
        (_, i) => !isLost(i),
      );
      const { audio, stats } = record(stuck(arrived));
      expectSameSamples(audio, record(arrived).audio);
      expect(stats).to.include({ packetsMissing: 5, packetsDuplicated: 1, packetsReordered: 2 });
      expect(play(stuck(arrived), PATIENT).concealedMs).to.equal(100);
    });
  }

  it('keeps its pauses and its keys, and counts no loss for them', () => {
    const packets = withKey(shift(tone(150, 440), 100, { atMs: 400, timestamp: 3200 }), 30, 6, 4);
    packets[102].marker = true;
    const { ms, events, stats } = record(stuck(packets));
    expect([ms, events.length, stats.packetsMissing, stats.concealedSamples]).to.deep.equal([3400, 1, 0, 0]);
  });

  it('can take over from another', () => {
    expectUnbroken([...tone(50, 440), ...stuck(tone(50, 1000, { ssrc: 9, atMs: 1000 }))]);
  });
});

describe('a long outage', () => {
  for (const [name, lostCount, lateMsOf] of [
    ['the next packet is 1.5 s late', 200, (i) => (i < 100 ? 0 : Math.max(0, 1500 - 15 * (i - 100)))],
    ['the next packet is 4 s late', 1000, (i) => (i < 100 ? 0 : Math.max(0, 4000 - 19 * (i - 100)))],
    ['the packet before it was 1.5 s late', 200, (i) => (i < 100 ? 15 * i : 0)],
    ['the packet before it was 1.5 s late', 90, (i) => (i < 100 ? 15 * i : 0)],
  ]) {
    it(`counts as ${lostCount} lost, and is recorded at its length, when ${name}`, () => {
      const packets = delay(without(talk(400 + lostCount), 100, lostCount), lateMsOf);
      const { ms, stats } = record(packets);
      expect([ms, stats.packetsLost, play(packets).stats.packetsLost]).to.deep.equal([
        20 * (400 + lostCount),
        lostCount,
        lostCount,
      ]);
    });
  }

  it('counts as loss when the sender also paused in it', () => {
    const packets = shift(without(talk(400), 100, 200), 100, { atMs: 4500, timestamp: 8 * 3000 });
    expect(record(packets).stats.packetsLost).to.equal(200);
  });
});

describe('a second sender', () => {
  const flood = (count, times, atMs) =>
    talk(count, { codec: 'pcma', ssrc: 9 }).map((each) => ({ ...each, atMs: atMs + each.atMs / times }));

  for (const times of [2, 50, 1000]) {
    it(`at ${times} times the rate does not take a call that is still heard, even through its losses`, () => {
      const call = without(tone(100, 440), 60, 8);
      const packets = [...call, ...flood(75 * times, times, 401)];
      expectSameSamples(record(packets).audio, record(call).audio);
      expectSameSamples(play(packets).heard, play(call).heard);
    });
  }

  it('that floods in a pause loses the call when the first is heard again', () => {
    const call = shift(tone(150, 440), 50, { atMs: 300, timestamp: 2400 });
    const { audio, stats } = record([...call, ...flood(5000, 50, 1001)]);
    expectSameSamples(audio.subarray(-160 * 95), pcmu(call.slice(-95)));
    expect(stats.ssrc).to.equal(call[0].ssrc);
  });

  it('that sends a whole prompt at once, just as the first stops, is heard whole', () => {
    const prompt = tone(45, 1000, { ssrc: 9 }).map((each) => ({ ...each, atMs: 985 }));
    const packets = [...tone(50, 440), ...prompt];
    expectSameSamples(record(packets).audio.subarray(-160 * 45), pcmu(prompt));
    expect(play(packets, { ...PATIENT, maxDelayMs: 2000 }).stats.jitterBufferEmittedCount).to.equal(160 * 95);
  });

  for (const firstCount of [5, 100]) {
    it(`follows ${firstCount} packets of the first in a capture whose times stand still`, () => {
      const packets = [...tone(firstCount, 440), ...tone(400, 1000, { ssrc: 9 })].map((each) => ({ ...each, atMs: 0 }));
      expectSameSamples(record(packets).audio, pcmu(packets));
    });
  }
});
