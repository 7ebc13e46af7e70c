import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { decodeAhead, recordFrames, decodePackets, expectSameSamples, rms } from '../../support/audio.js';
import { delay, peak, plainDecode, play, record, shift, talk, without } from '../calls.js';

/** Both halves of the loop give the plain decode, with nothing concealed or stretched. */
function expectUntouched(packets, expected = plainDecode(packets)) {
  const live = play(packets);
  expectSameSamples(live.heard, expected);
  expectSameSamples(record(packets).audio, expected);
  expect(live.concealedMs).to.equal(0);
  return live;
}

describe('the timeline', () => {
  describe('G.722 and its two clocks', () => {
    for (const ticksPerMs of [8, 16]) {
      it(`gives 320 samples a packet, and reports the clock, for a timestamp step of ${20 * ticksPerMs}`, () => {
        expect(expectUntouched(talk(100, { ticksPerMs })).stats.rtpClockRate).to.equal(1000 * ticksPerMs);
      });

      it(`conceals 20 ms for a lost second packet at a step of ${20 * ticksPerMs}`, () => {
        const packets = without(talk(50, { ticksPerMs }), 1);
        expect(record(packets).concealed).to.deep.equal([[320, 320]]);
        expect(play(packets).concealedMs).to.equal(20);
      });
    }

    it('does not take a pause of one packet for the other clock', () => {
      const { ms, stats } = record(shift(talk(50), 20, { timestamp: 160, atMs: 20 }));
      expect([ms, stats.rtpClockRate]).to.deep.equal([1020, 8000]);
    });

    for (const [codec, ticksPerMs, marker] of [
      ['g722', 16, true],
      ['g722', 48, false],
      ['pcmu', 16, false],
      ['pcm', 8, false],
    ]) {
      it(`inserts no pause in ${codec} on a clock of ${ticksPerMs} kHz, marker ${marker} throughout`, () => {
        const packets = talk(50, { codec, ticksPerMs }).map((packet) => ({ ...packet, marker }));
        const live = play(packets);
        expect([live.msOf('decoded'), live.maxDelayMs, record(packets).ms]).to.deep.equal([1000, 40, 1000]);
        expect(live.stats).to.include({ rtpClockRate: 1000 * ticksPerMs, jitter: 0 });
      });
    }

    it('keeps a pause of 20 ms after the first packet of G.711', () => {
      expect(record(shift(talk(50, { codec: 'pcmu' }), 1, { timestamp: 160, atMs: 20 })).ms).to.equal(1020);
    });

    it('records 16 kHz, as long as the call, when the SDP says G722/16000', () => {
      const { sampleRate, ms } = record(talk(100), { sdp: 'm=audio 4000 RTP/AVP 9\r\na=rtpmap:9 G722/16000\r\n' });
      expect([sampleRate, ms]).to.deep.equal([16000, 2000]);
    });
  });

  describe('changes of codec and length', () => {
    const switching = [
      ...talk(50),
      ...talk(50, { codec: 'pcma', sequence: 1050, timestamp: 58000, atMs: 1000 }),
      ...talk(100, { sequence: 1050, timestamp: 58000, atMs: 1000 }).slice(50),
    ];

    for (const sampleRate of [8000, 16000, 44100, 48000]) {
      it(`stays steady at ${sampleRate} Hz when one SSRC moves between types 9 and 8`, () => {
        const live = play(switching, { sampleRate });
        expect([live.msOf('decoded'), live.concealedMs, live.maxDelayMs]).to.deep.equal([3000, 0, 40]);
        const { audio, ms } = record(switching, { sampleRate });
        expect(ms).to.equal(3000);
        for (const samples of [live.heard, audio]) {
          const levels = [0, 1, 2].map((second) =>
            rms(samples.subarray(second * sampleRate, (second + 1) * sampleRate)),
          );
          expect(Math.max(...levels) / Math.min(...levels)).to.be.below(1.05);
        }
      });
    }

    it('follows a change of packet length', () => {
      const lengths = [...talk(30), ...talk(30, { packetMs: 10, sequence: 1030, timestamp: 54800, atMs: 600 })];
      expectUntouched(lengths);
    });

    it('takes a second SDP that renumbers a dynamic type, and counts the old number as unknown', () => {
      const sdp = (type) => `m=audio 4000 RTP/AVP ${type}\na=rtpmap:${type} G722/8000`;
      const packets = talk(60).map((packet, i) => ({ ...packet, type: i < 30 || i >= 55 ? 96 : 98 }));
      packets[30].before = (receiver) => receiver.setSdp(sdp(98));
      const { heard, stats } = play(packets, { sdp: sdp(96) });
      expectSameSamples(heard.subarray(0, 55 * 320), plainDecode(packets.slice(0, 55)));
      expect([stats.rejected.unknownPayloadType, stats.packetsLost]).to.deep.equal([5, 0]);
      expect(stats.jitterBufferEmittedCount).to.equal(55 * 320);
    });
  });

  describe('loss', () => {
    it('conceals a lost packet in the PCM domain, and invents no payload', () => {
      const packets = talk(50);
      const payloads = packets.map(({ payload }) => payload);
      const options = { concealment: 'appendix-iv' };
      const expected = decodePackets({ codec: 'g722', ...options }, payloads, (i) => i === 20);
      expectSameSamples(play(without(packets, 20), options).heard, expected);
      expectSameSamples(record(without(packets, 20), options).audio, expected);
    });

    it('passes the packets after a loss to the decoder when they are there', () => {
      const packets = talk(50);
      const payloads = packets.map(({ payload }) => payload);
      // With 40 ms of delay, the buffer holds two packets after the lost one.
      const arrived = payloads.with(20, null);
      expectSameSamples(
        play(without(packets, 20)).heard,
        decodeAhead(createDecoder({ codec: 'g722' }), arrived, 320, 2),
      );
      expectSameSamples(
        record(without(packets, 20)).audio,
        recordFrames({ codec: 'g722' }, payloads, (i) => i === 20),
      );
      expectSameSamples(
        record(without(packets, 20), { lookahead: false }).audio,
        decodePackets({ codec: 'g722' }, arrived),
      );
    });

    for (const count of [2, 5, 13, 50]) {
      it(`conceals all of ${count} packets lost in a row, and comes back at the same delay`, () => {
        const packets = without(talk(150), 40, count);
        const live = play(packets);
        expect([live.concealedMs, live.heard.length / 16, live.maxDelayMs]).to.deep.equal([20 * count, 3000, 40]);
        expect(live.stats).to.deep.include({ packetsLost: count, concealmentEvents: 1, lossBursts: { [count]: 1 } });
        expect(rms(live.heard.subarray(-8000))).to.be.above(2000);
        expect(record(packets).concealed).to.deep.equal([[40 * 320, count * 320]]);
      });
    }

    it('fades to silence within 1000 ms when a stream just stops', () => {
      const { heard, kinds, concealedMs } = play(talk(50), { tailMs: 3000 });
      expect(rms(heard.subarray(16000, 16160))).to.be.above(1000);
      expect(concealedMs).to.be.within(20, 1000);
      expect(peak(heard.subarray(16 * 2020))).to.equal(0);
      expect(kinds.at(-1)).to.equal('silence');
    });

    for (const count of [30, 60, 500]) {
      it(`keeps the length of a loss of ${count} packets from a sender that is not paced`, () => {
        const { ms, concealed, stats } = record(
          without(talk(700), 60, count).map((packet) => ({ ...packet, atMs: 0 })),
        );
        expect([ms, concealed, stats.packetsLost]).to.deep.equal([14000, [[60 * 320, count * 320]], count]);
      });
    }
  });

  describe('pauses', () => {
    it('fades out and restarts at normal delay for talk, 5 s with no packets, talk, repeated', () => {
      const pause = { timestamp: 40000, atMs: 5000 };
      const packets = shift(shift(talk(150), 50, pause), 100, pause);
      const live = play(packets);
      expect([live.msOf('decoded'), live.maxDelayMs, live.stats.packetsLost]).to.deep.equal([3000, 40, 0]);
      expect(live.concealedMs).to.be.at.most(2000);
      expect(peak(live.heard.subarray(16 * 2020, 16 * 6000))).to.equal(0);
      expect(record(packets)).to.deep.include({ ms: 13000, concealed: [] });
    });

    it('inserts a hold once, when a late packet has the old timestamp and the next includes the hold', () => {
      const packets = shift(shift(talk(100), 50, { atMs: 8000 }), 51, { timestamp: 64000 });
      expect(record(packets).ms).to.equal(10000);
      const live = play(packets);
      expect(live.heard.length / 16).to.be.closeTo(10000, 20);
      expect(live.maxDelayMs).to.be.at.most(60);
    });

    for (const [marker, pauseMs] of [
      [true, 3000],
      [true, 250],
      [false, 3000],
    ]) {
      it(`goes by arrival for a gap of ${pauseMs} ms with an ordinary timestamp step, marker ${marker}`, () => {
        const packets = shift(talk(100), 50, { atMs: pauseMs });
        packets[50].marker = marker;
        expect(record(packets)).to.deep.include({ ms: 2000 + pauseMs, concealed: [] });
        const { maxDelayMs, stats } = play(packets);
        expect(maxDelayMs).to.be.at.most(60);
        expect(stats.packetsDiscarded).to.equal(0);
      });
    }

    it('does not record a stall of the network as a pause', () => {
      const packets = talk(300);
      const stalled = packets.map((packet) => ({
        ...packet,
        atMs: packet.atMs > 1000 ? Math.max(packet.atMs, 4000) : packet.atMs,
      }));
      expectSameSamples(record(stalled).audio, plainDecode(packets));
    });

    for (const leapMs of [550000, 2000, -550000]) {
      it(`ignores a timestamp leap of ${leapMs} ms that the arrival times contradict`, () => {
        const { discontinuities } = expectUntouched(shift(talk(100), 50, { timestamp: 8 * leapMs }));
        expect(discontinuities).to.deep.equal(['timestamp']);
      });
    }

    it('inserts no pause for a step of 100 ms in the timestamps, or one wrong by 150 ms, that arrives on time', () => {
      expectUntouched(shift(talk(100), 50, { timestamp: 800 }));
      expectUntouched(shift(shift(talk(100), 50, { timestamp: 1200 }), 51, { timestamp: -1200 }));
    });

    it('keeps a marked pause of up to 10 s from a sender that is not paced', () => {
      const unpaced = talk(100).map((packet, i) => ({ ...packet, atMs: i / 1000, marker: i === 50 }));
      expect(record(shift(unpaced, 50, { timestamp: 8 * 3000 })).ms).to.equal(5000);
      expect(record(shift(unpaced, 50, { timestamp: 8 * 11000 })).ms).to.equal(2000);
    });

    it('plays on through timestamps that wander off the packet grid', () => {
      expectUntouched(talk(100).map((packet, i) => ({ ...packet, timestamp: packet.timestamp + ((i * 37) % 50) })));
    });
  });

  describe('order', () => {
    it('reorders across the wrap of sequence numbers 65530 through 5, and of timestamps', () => {
      const packets = talk(30, { sequence: 65520, timestamp: 2 ** 32 - 2000 });
      const { stats } = expectUntouched(delay(packets, (i) => (i === 12 || i === 15 ? 25 : 0)));
      expect(stats).to.include({ packetsLost: 0, packetsReordered: 2, discontinuities: 0 });
    });

    it('plays a duplicate once, and counts it as RFC 3550 does', () => {
      const packets = talk(200);
      const copies = delay([packets[10], packets[11], packets[20]], (i) => [1, 300, 3000][i]);
      const { stats } = expectUntouched([...packets, ...copies], plainDecode(packets));
      expect(stats).to.include({ packetsReceived: 203, packetsLost: -3, packetsDuplicated: 3, packetsMissing: 0 });
    });

    for (const [name, isLate] of [
      ['one packet', (i) => i === 20],
      ['the first packet', (i) => i === 0],
      ['ten packets in a row', (i) => i >= 20 && i < 30],
    ]) {
      for (const lateMs of [500, 4000, 20000]) {
        it(`records ${name} ${lateMs} ms late in its place`, () => {
          const packets = talk(300);
          expectSameSamples(record(delay(packets, (i) => (isLate(i) ? lateMs : 0))).audio, plainDecode(packets));
        });
      }
    }

    it('records a packet that overtook forty others in its place', () => {
      const packets = talk(100);
      expectSameSamples(record(delay(packets, (i) => (i === 60 ? -800 : 0))).audio, plainDecode(packets));
    });

    it('drops single late packets, however far back, without a restart', () => {
      const { stats, concealedMs, maxDelayMs } = play(delay(talk(300), (i) => ({ 20: 200, 40: 4000 })[i] ?? 0));
      expect(stats).to.include({ packetsDiscarded: 2, packetsLost: 0, discontinuities: 0 });
      expect(concealedMs).to.equal(40);
      expect(maxDelayMs).to.be.at.most(400);
    });
  });

  describe('restarts and other senders', () => {
    it('starts a new timeline and decoder for a new SSRC with unrelated numbers', () => {
      const first = talk(50);
      const second = talk(50, { ssrc: 7, sequence: 40000, timestamp: 3e9, atMs: 1000 });
      const { audio, discontinuities } = record([...first, ...second]);
      expectSameSamples(audio.subarray(16000), plainDecode(second));
      expect(discontinuities).to.deep.equal(['ssrc']);
      const live = play([...first, ...second]);
      expectSameSamples(live.heard.subarray(16000 + 48), plainDecode(second).subarray(48));
      expect(live.stats).to.include({ ssrc: 7, packetsLost: 0, packetsReceived: 100 });
    });

    for (const [name, changes] of [
      ['falls from 21294 to 12676', { sequence: 12676 - 21295 }],
      ['jumps ahead by 20000', { sequence: 20000 }],
      ['jumps ahead by 500, with its timestamp', { sequence: 500, timestamp: 80000 }],
      ['and the timestamp start again under the same SSRC', { sequence: -150, timestamp: -24000 }],
      ['falls by 30 under a new timestamp', { sequence: -30, timestamp: 777777 }],
    ]) {
      it(`resyncs, with one discontinuity, when the sequence number ${name}`, () => {
        const { stats, discontinuities } = expectUntouched(shift(talk(200, { sequence: 21145 }), 150, changes));
        expect(discontinuities).to.deep.equal(['sequence']);
        expect(stats.packetsLost).to.equal(0);
      });
    }

    it('resyncs, with one discontinuity, after a gap wider than the buffer', () => {
      const live = play(without(talk(3500), 100, 3300));
      expect(live.discontinuities).to.deep.equal(['gap']);
      expect([live.stats.packetsLost, live.msOf('decoded'), live.maxDelayMs]).to.deep.equal([3300, 4000, 40]);
    });

    it('is not taken over by a stray packet, a burst of them, or a stray sequence number', () => {
      const packets = talk(100);
      const strays = [
        ...talk(1, { ssrc: 5, atMs: 205 }),
        ...talk(6, { ssrc: 6 }).map((packet) => ({ ...packet, atMs: 605 })),
        ...talk(1, { sequence: 1500, timestamp: 9, atMs: 1005 }),
      ];
      const { stats } = expectUntouched([...packets, ...strays], plainDecode(packets));
      expect([stats.rejected.stray, stats.packetsLost, stats.discontinuities]).to.deep.equal([8, 0, 0]);
    });

    it('does not take a stray sequence number far before the first for the start of a long loss', () => {
      const packets = talk(50, { sequence: 30000 });
      expectSameSamples(record([...packets, ...talk(1, { sequence: 9000, atMs: 105 })]).audio, plainDecode(packets));
    });

    it('follows a transfer within 40 ms when the two senders overlap by 200 ms', () => {
      const live = play([...talk(60), ...talk(60, { ssrc: 5, sequence: 9, atMs: 1003 })]);
      expect(live.discontinuities).to.deep.equal(['ssrc']);
      expect(live.stats.packetsDiscarded).to.equal(0);
      expect(live.concealedMs).to.be.at.most(40);
    });

    it('is not taken over by a second sender during a burst of loss', () => {
      const { stats } = play([...without(talk(150), 60, 10), ...talk(130, { ssrc: 5, atMs: 105 })]);
      expect(stats).to.include({ packetsReceived: 140, discontinuities: 0 });
    });

    it('does not record a stray packet that came before the call', () => {
      const packets = talk(50, { atMs: 5000 });
      expectSameSamples(record([...talk(1, { ssrc: 5 }), ...packets]).audio, plainDecode(packets));
    });

    it('follows only the SSRC that it was given', () => {
      const wanted = talk(50, { ssrc: 5, atMs: 100 });
      expectSameSamples(play([...talk(50), ...wanted], { ssrc: 5 }).heard, plainDecode(wanted));
    });
  });
});
