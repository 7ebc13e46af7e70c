import { expect } from 'chai';
import fc from 'fast-check';
import { RtpReceiver, RtpSender } from 'voxmend';
import { Resampler } from '../../../dist/internal/index.js';
import {
  concat,
  decodePackets,
  encodePackets,
  expectSameSamples,
  seededRandom,
  split,
  vowel,
} from '../../support/audio.js';
import { drain, fieldsOf } from './support.js';

const FROM_ZERO = { timestamp: 0, sequenceNumber: 0 };
const narrow = (options) => new RtpSender({ codec: 'pcmu', sampleRate: 8000, ...FROM_ZERO, ...options });
const audio = (ms) => vowel(ms / 1000, 8000);
const timesOf = (packets) => packets.map(({ sentMs, timestamp, marker }) => [sentMs, timestamp / 8, marker]);

/** What a receiver plays of the packets, from its first frame of received audio on. */
function hear(packets, options) {
  const receiver = new RtpReceiver({ frameMs: 10, ...options });
  const frames = [];
  for (let nowMs = 0, index = 0; index < packets.length || receiver.bufferedMs > 0; nowMs += 10) {
    for (; packets[index]?.sentMs <= nowMs; index++) receiver.push(packets[index].datagram, nowMs);
    frames.push(receiver.pull(nowMs));
  }
  return { samples: concat(frames.slice(frames.findIndex(({ kind }) => kind === 'decoded'))), stats: receiver.stats };
}

describe('RtpSender', () => {
  for (const [codec, sampleRate, frameMs, ticks] of [
    ['g722', 16000, 20, 160],
    ['g722', 16000, 10, 80],
    ['ilbc', 8000, 20, 160],
    ['ilbc', 8000, 30, 240],
    ['pcmu', 8000, 20, 160],
    ['pcma', 8000, 40, 320],
    ['pcm', 16000, 20, 320],
  ]) {
    it(`gives a receiver exactly the plain round trip of ${codec} in ${frameMs} ms packets, across both wraps`, () => {
      const pcm = vowel(2.4, sampleRate);
      const start = { ssrc: 0xfedcba98, sequenceNumber: 65530, timestamp: 2 ** 32 - 1000 };
      const sender = new RtpSender({ codec, sampleRate, frameMs, payloadType: 96, ...start });
      for (const part of split(pcm, 333)) sender.write(part);
      const packets = drain(sender);
      packets.forEach((packet, n) => {
        expect(packet).to.include({ sentMs: n * frameMs, marker: n === 0, payloadType: 96, ssrc: start.ssrc });
        expect(packet.sequenceNumber).to.equal((start.sequenceNumber + n) % 2 ** 16);
        expect(packet.timestamp).to.equal((start.timestamp + n * ticks) % 2 ** 32);
      });
      const { samples, stats } = hear(packets, { sampleRate, payloadTypes: { 96: codec } });
      expectSameSamples(samples, decodePackets({ codec, frameMs }, encodePackets(codec, pcm, frameMs)));
      expect(sender.stats).to.eql({
        ssrc: stats.ssrc,
        packetsSent: stats.packetsReceived,
        bytesSent: stats.bytesReceived,
      });
    });
  }

  it('resamples from any rate as if in one piece, to the last sample, however it is written', () => {
    const rates = fc.oneof(
      fc.constantFrom(8000, 11025, 22050, 24000, 44100, 48000),
      fc.integer({ min: 8000, max: 15999 }),
    );
    const lengths = fc.integer({ min: 1, max: 9000 });
    const property = fc.property(rates, lengths, lengths, (sampleRate, length, pieceLength) => {
      const pcm = vowel(length / sampleRate, sampleRate);
      const sender = new RtpSender({ codec: 'l16', payloadType: 118, sampleRate });
      for (const piece of split(pcm, pieceLength)) sender.write(piece);
      const bytes = Buffer.concat(drain(sender).map(({ payload }) => payload)).swap16();
      const sent = new Int16Array(new Uint8Array(bytes).buffer);
      const resampler = new Resampler(sampleRate, 16000);
      const whole = new Int16Array(30000);
      resampler.process(concat([pcm, new Int16Array(sampleRate >> 4)]), whole);
      expectSameSamples(sent, whole.subarray(0, sent.length));
      expect(sent.length - ((length + resampler.delaySamples) * 16000) / sampleRate).to.be.within(-2, 322);
    });
    fc.assert(property, { numRuns: 60 });
  });

  it('copies what is written', () => {
    const [sender, pcm] = [narrow(), audio(20)];
    sender.write(pcm);
    pcm.fill(0);
    expectSameSamples(drain(sender)[0].payload, encodePackets('pcmu', audio(20))[0]);
  });

  it('sends the end of a long prompt on time, then nothing, and marks the next with a timestamp that kept running', () => {
    const sender = narrow();
    sender.write(audio(2050));
    const packets = drain(sender, { untilMs: 3100, stepMs: 1, at: { 3007: () => sender.write(audio(40)) } }).slice(101);
    expect(timesOf(packets)).to.eql([
      [2020, 2020, false],
      [2040, 2040, false],
      [3007, 3007, true],
      [3027, 3027, false],
    ]);
    expect(packets.map(({ sequenceNumber }) => sequenceNumber)).to.eql([101, 102, 103, 104]);
  });

  it('waits 30 ms for the rest of a packet after a short write, which may be live, and then pads it', () => {
    const sender = narrow({ idle: 'silence' });
    sender.write(audio(50));
    expect(drain(sender, { untilMs: 101 }).map(({ sentMs }) => sentMs)).to.eql([0, 20, 70, 70, 80, 100]);
  });

  it('leaves live audio unbroken and paces it evenly, whatever the length of its chunks', () => {
    const whole = audio(3000);
    const cases = fc.record({
      chunkMs: fc.oneof(fc.constantFrom(16, 32, 256), fc.integer({ min: 1, max: 1100 })),
      startMs: fc.nat(40),
      stepMs: fc.constantFrom(1, 5, 10, 20),
      idle: fc.constantFrom('pause', 'silence'),
    });
    const property = fc.property(cases, ({ chunkMs, startMs, stepMs, idle }) => {
      const sender = narrow({ codec: 'pcm', clockRate: 8000, idle });
      const chunks = split(
        whole.map((sample) => sample | 1),
        8 * chunkMs,
      );
      const packets = [];
      for (let nowMs = 0, index = 0; nowMs < 3200; nowMs += stepMs) {
        for (; index < chunks.length && startMs + index * chunkMs <= nowMs; index++) sender.write(chunks[index]);
        packets.push(...drain(sender, { fromMs: nowMs, untilMs: nowMs + 1 }));
      }
      const spoken = packets.filter(({ payload }) => payload[0] !== 0);
      expectSameSamples(
        new Int16Array(concat(spoken.map(({ payload }) => new Uint8Array(payload))).buffer).subarray(0, whole.length),
        concat(chunks),
      );
      expect(spoken.at(-1).timestamp - spoken[0].timestamp).to.equal(whole.length - 160);
      const steps = spoken.slice(1).map(({ sentMs }, n) => sentMs - spoken[n].sentMs);
      expect(Math.min(...steps.slice(0, -1))).to.be.at.least(15);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('takes bytes that are cut anywhere and lie at any address, and forgets half a sample on barge-in', () => {
    const bytes = Buffer.concat([Buffer.of(0), Buffer.from(audio(100).buffer)]).subarray(1);
    for (const length of [1, 2, 3, 333, 1600]) {
      const sender = narrow();
      sender.write(Buffer.of(1, 2, 3));
      sender.clear();
      for (const piece of split(bytes, length)) [piece, Buffer.of()].forEach((each) => sender.write(each));
      expectSameSamples(concat(drain(sender).map(({ payload }) => payload)), concat(encodePackets('pcmu', audio(100))));
    }
  });

  it('gives the same payloads as frames, with their times, and passes over keys', () => {
    const [sender, twin] = [0, 1].map(() => new RtpSender({ codec: 'pcmu', sampleRate: 24000, ...FROM_ZERO }));
    for (const each of [sender, twin]) {
      each.write(vowel(0.05, 24000));
      each.sendDigits('1');
      each.write(vowel(0.05, 24000));
    }
    const frames = Array.from({ length: 40 }, (_, tick) => sender.pullFrame(10 * tick)).filter(Boolean);
    const packets = drain(twin).filter(({ payloadType }) => payloadType === 0);
    expect(frames).to.eql(
      packets.map(({ payload, timestamp }) => ({ payload: new Uint8Array(payload), timestampMs: timestamp / 8 })),
    );
    expect(() => narrow({ redundancy: 1, redPayloadType: 99 }).pullFrame(0)).to.throw(/leave out redundancy/);
  });

  it('puts no silence into live audio that comes in pieces smaller than a packet', () => {
    const sender = narrow();
    const pieces = split(audio(700), 56);
    const at = Object.fromEntries(pieces.map((piece, n) => [7 * n, () => sender.write(piece)]));
    const packets = drain(sender, { untilMs: 800, stepMs: 1, at });
    expectSameSamples(concat(packets.map(({ payload }) => payload)), concat(encodePackets('pcmu', audio(700))));
    expect(packets.filter(({ marker }) => marker)).to.have.length(1);
  });

  it("with idle: 'silence' never pauses", () => {
    const sender = narrow({ idle: 'silence' });
    const packets = drain(sender, { untilMs: 200, at: { 100: () => sender.write(audio(20)) } });
    expect(timesOf(packets)).to.eql(Array.from({ length: 10 }, (_, n) => [20 * n, 20 * n, n === 0]));
    expect(packets.map(({ payload }) => Number(payload.some((byte) => byte !== 0xff))).join('')).to.equal('0000010000');
  });

  it('makes up for a short stall, turns a long one into a pause, and goes on when the clock is set back', () => {
    const sender = narrow();
    sender.write(audio(1000));
    const due = (nowMs) => drain(sender, { fromMs: nowMs, untilMs: nowMs + 1 }).map(({ timestamp }) => timestamp / 8);
    expect([0, 60, 5000, 5020, -9000, -8980].map(due)).to.eql([[0], [20, 40, 60], [5000], [5020], [], [5040]]);
  });

  it('does not drift in a day of ticks that wander, with one packet for each', () => {
    const sender = new RtpSender({ codec: 'pcmu', sampleRate: 8000, frameMs: 120, ...FROM_ZERO });
    const [random, frame, ticks] = [seededRandom(1), audio(120), (24 * 3_600_000) / 120];
    let datagram;
    for (let tick = 0; tick < ticks; tick++) {
      sender.write(frame);
      datagram = sender.pull(120 * tick + 8 * random());
    }
    const last = ticks - 1;
    expect(fieldsOf(datagram)).to.include({ timestamp: 960 * last, sequenceNumber: last % 2 ** 16 });
    expect([sender.stats.packetsSent, sender.queuedMs]).to.eql([ticks, 0]);
  });

  it('keeps its timestamps on the clock through a day of prompts and pauses', () => {
    const sender = new RtpSender({ codec: 'l16', payloadType: 96, clockRate: 44100, sampleRate: 22050, ...FROM_ZERO });
    const [random, prompt] = [seededRandom(2), vowel(0.05, 22050)];
    for (let nowMs = 0; nowMs < 24 * 3_600_000; nowMs += 200 + 60_000 * random()) {
      sender.write(prompt);
      const [{ timestamp }] = drain(sender, { fromMs: nowMs, untilMs: nowMs + 100 });
      expect(Math.abs((timestamp - 44.1 * nowMs) | 0)).to.be.below(44.1);
    }
  });

  it('says how much is queued, and on barge-in drops all of it, even from the resampler', () => {
    const sender = new RtpSender({ codec: 'pcmu', sampleRate: 24000, idle: 'silence' });
    sender.write(vowel(1, 24000));
    sender.sendDigits('12');
    expect(sender.queuedMs).to.equal(1400);
    drain(sender, { untilMs: 100 });
    expect([sender.clear(), sender.queuedMs]).to.eql([1300, 0]);
    expect([...new Set(drain(sender, { fromMs: 100, untilMs: 200 }).flatMap(({ payload }) => [...payload]))]).to.eql([
      0xff,
    ]);
  });

  it('refuses what does not fit its queue, and keeps what it had', () => {
    const sender = narrow({ maxQueuedMs: 1000 });
    sender.write(audio(900));
    for (const overfill of [() => sender.write(audio(101)), () => sender.sendDigits('1')]) {
      expect(overfill)
        .to.throw(RangeError, /queue is full: \d+ ms more on 900 .* 1000/)
        .with.property('code', 'ERR_QUEUE_FULL');
    }
    sender.write(audio(100));
    expect(drain(sender)).to.have.length(50);
  });

  describe('keys', () => {
    it('go out as RFC 4733 says, between the audio before and after them', () => {
      const sender = new RtpSender({ codec: 'g722', ...FROM_ZERO });
      sender.write(vowel(0.01));
      sender.sendDigits('#', { durationMs: 50, gapMs: 70 });
      sender.write(vowel(0.02));
      const show = ({ sentMs, payloadType, marker, timestamp, payload }) =>
        [
          sentMs,
          payloadType,
          Number(marker),
          timestamp,
          ...(payloadType === 101 ? [payload.toString('hex')] : []),
        ].join(' ');
      expect(drain(sender).map(show)).to.eql([
        '0 9 1 0',
        '20 101 1 160 0b0a00a0',
        '40 101 0 160 0b0a0140',
        '60 101 0 160 0b8a0190',
        '80 101 0 160 0b8a0190',
        '100 101 0 160 0b8a0190',
        '140 9 1 1120',
      ]);
    });

    for (const options of [{}, { frameMs: 120 }, { idle: 'silence', redundancy: 1, redPayloadType: 99 }]) {
      it(`all reach a receiver, with ${JSON.stringify(options)}`, () => {
        const sender = narrow(options);
        sender.write(audio(240));
        sender.sendDigits('00123456789*#abcD', { durationMs: 80, gapMs: 40 });
        const events = [];
        const payloadTypes = { 99: 'red', 101: 'telephone-event' };
        hear(drain(sender), { payloadTypes, onTelephoneEvent: (event) => events.push(event) });
        expect(events.map(({ digit }) => digit).join('')).to.equal('00123456789*#ABCD');
        expect(events.map(({ durationMs }) => durationMs)).to.eql(Array(17).fill(80));
      });
    }

    it('that are down at barge-in still end', () => {
      const sender = narrow();
      sender.sendDigits('12');
      const packets = drain(sender, { at: { 40: () => sender.clear() } });
      expect(packets.map(({ payload }) => [payload[0], payload[1] >> 7].join('')).join()).to.equal(
        '10,10,10,10,11,11,11',
      );
    });
  });

  it('with redundancy, lets a receiver play the plain round trip though two packets in a row are lost', () => {
    const sender = new RtpSender({ codec: 'g722', redundancy: 2, redPayloadType: 99 });
    sender.write(vowel(2));
    const arrived = drain(sender).filter((_, n) => n % 10 !== 4 && n % 10 !== 5);
    const { samples } = hear(arrived, { payloadTypes: { 99: 'red' }, minDelayMs: 80 });
    expectSameSamples(samples, decodePackets({ codec: 'g722' }, encodePackets('g722', vowel(2))));
  });

  it('repeats nothing from before a pause', () => {
    const sender = narrow({ redundancy: 1, redPayloadType: 99 });
    sender.write(audio(40));
    const packets = drain(sender, { untilMs: 600, at: { 500: () => sender.write(audio(20)) } });
    expect(packets.map(({ payload }) => payload.subarray(0, -160).toString('hex', 0, 5))).to.eql([
      '00',
      '800280a000',
      '00',
    ]);
  });

  it('refuses bad arguments, and says what is allowed', () => {
    for (const [options, message] of [
      [undefined, /must be an object with any of codec/],
      [{}, /codec, without sdp, must be one of g722, ilbc, pcmu, pcma, pcm, l16/],
      [{ codec: 'pcmu', ptime: 20 }, /Unknown option "ptime".*frameMs/],
      [{ codec: 'pcmu', sampleRate: 96000 }, /sampleRate must be .* 8000 to 48000/],
      [{ codec: 'pcmu', frameMs: 0 }, /frameMs must be .* 5 to 120/],
      [{ codec: 'pcmu', clockRate: 16000 }, /clockRate must be left out for pcmu/],
      [{ codec: 'pcmu', eventPayloadType: 0 }, /eventPayloadType must be unlike the other/],
      [{ codec: 'pcmu', redundancy: 1 }, /redPayloadType, with redundancy, must be .* 0 to 127/],
      [{ codec: 'pcmu', redPayloadType: 99 }, /needs redundancy/],
      [{ codec: 'pcmu', idle: true }, /idle must be one of pause, silence/],
      [{ codec: 'pcmu', ssrc: -1 }, /ssrc must be .* 0 to 4294967295/],
      [{ codec: 'ilbc' }, /payloadType, for ilbc, must be .* 0 to 127/],
      [{ codec: 'ilbc', payloadType: 97, frameMs: 50 }, /multiple of 20 or 30/],
      [{ codec: 'l16', payloadType: 97, clockRate: 11025 }, /whole number of samples at 11025 Hz/],
      [{ codec: 'l16', payloadType: 97, frameMs: 40, redundancy: 1, redPayloadType: 99 }, /up to 1023 bytes/],
    ]) {
      expect(() => new RtpSender(options)).to.throw(message);
    }
    expect(() => narrow().write(new Float32Array(1))).to.throw(TypeError, /pcm must be an Int16Array/);
    expect(() => narrow().pull(NaN)).to.throw(/nowMs must be/);
    expect(() => narrow().sendDigits('1'.repeat(1001))).to.throw(/up to 1000/);
    expect(() => narrow().sendDigits('1x')).to.throw(/0 to 9, \*, # and A to D/);
    expect(() => narrow().sendDigits('1', { durationMs: 9000 })).to.throw(/40 to 8191/);
  });
});
