// Real SIP calls into Record(), with no jitter buffer.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { decodePackets, expectSameSamples } from '../../support/audio.js';
import { inOrder, keyPress, play, record, recorder, statsOf } from './support/calls.js';
import { PAYLOAD_TYPES } from './support/phone.js';
import { expectConcealed, needSpeech, STARTS, withEachAsterisk } from './support/suites.js';

const dialplan = recorder('direct') + recorder('narrow', [], 'sln');
const G722 = { codec: 'g722' };

withEachAsterisk('with no jitter buffer', (using) => {
  it('conceals ge10 with next, from low, high and wrapping numbers', function () {
    const speech = needSpeech(this, { seconds: 5 });
    const starts = [...STARTS, { timestamp: 2 ** 32 - 8000 }];
    return using({ dialplan }, async (asterisk) => {
      const recordings = await Promise.all(starts.map((start) => record(asterisk, 'direct', speech.lossy(start))));
      for (const recording of recordings) expectConcealed(recording, speech.concealed());
      const stats = await statsOf(asterisk);
      expect(stats).to.include({ audioS: 4 * 5, concealedS: (4 * speech.lostCount) / 50, dropped: 0, bad: 0 });
      expect(stats.withNext).to.equal(stats.gaps).and.be.above(20);
    });
  });

  it('conceals iLBC, G.711 and other packet lengths in the same way, and changes nothing without loss', function () {
    const kinds = [
      ...[20, 30].map((frameMs) => ({ codec: 'ilbc', frameMs })),
      ...['pcmu', 'pcma'].map((codec) => ({ codec })),
      ...[10, 20, 60].map((frameMs) => ({ codec: 'g722', frameMs })),
    ].map((media) => [media, needSpeech(this, media)]);
    return using({ dialplan }, (asterisk) =>
      Promise.all(
        kinds.map(async ([media, speech]) => {
          const extension = media.codec === 'g722' ? 'direct' : 'narrow';
          const calls = [speech.lossy(), inOrder(speech.payloads, media)];
          const [lossy, whole] = await Promise.all(calls.map((packets) => record(asterisk, extension, packets, media)));
          expectConcealed(lossy, speech.concealed(), speech.rate);
          expectSameSamples(whole, decodePackets(media, speech.payloads));
        }),
      ),
    );
  });

  it('plays reordered and delayed packets whole, and drops repeated ones', function () {
    const { payloads } = needSpeech(this);
    const packets = inOrder(payloads, { sequence: 65500 });
    // Some are overtaken by two others, and the network stalls for 400 ms.
    const timeOf = ({ atMs }, n) => (n > 100 && n < 120 ? 2400 : atMs + (n % 7 === 3 ? 41 : 0));
    const delayed = packets.map((packet, n) => ({ ...packet, atMs: timeOf(packet, n) }));
    const repeats = delayed.filter((_, n) => n % 5 === 0);
    return using({ dialplan }, async (asterisk) => {
      expectSameSamples(await record(asterisk, 'direct', [...delayed, ...repeats]), decodePackets(G722, payloads));
      expect(await statsOf(asterisk)).to.include({ dropped: repeats.length, concealedS: 0 });
    });
  });

  it('takes no key, pause, hold or new source for a loss', function () {
    const { payloads } = needSpeech(this, { seconds: 2 });
    const [before, after] = [inOrder(payloads.slice(0, 50)), payloads.slice(50)];
    const next = { atMs: 1000, sequence: 150, timestamp: 16000, ssrc: 1 };
    const resumed = (start) => inOrder(after, { ...next, ...start });
    const afterPause = { atMs: 1300, timestamp: next.timestamp + 2400 };
    const key = keyPress(next);
    const noise = { ...next, type: PAYLOAD_TYPES.noise, payload: Uint8Array.of(70) };
    const calls = [
      [...key, ...resumed({ atMs: 1160, sequence: 160, timestamp: next.timestamp + 1280 })],
      resumed(afterPause),
      [noise, ...resumed({ ...afterPause, sequence: 151 })],
      ...[120, 200, 20000, 50000].map((sequence) => resumed({ ssrc: 2, sequence, timestamp: 7e6 })),
    ].map((rest) => [...before, ...rest]);

    return using({ dialplan }, async (asterisk) => {
      async function holdAndResume(call) {
        await play(asterisk, call, before);
        await call.hold();
        await sleep(300);
        await call.resume();
        await play(asterisk, call, resumed({ ...afterPause, atMs: 0 }));
      }
      const recordings = await Promise.all([...calls, holdAndResume].map((talk) => record(asterisk, 'direct', talk)));
      for (const recording of recordings) expectSameSamples(recording, decodePackets(G722, payloads));
      expect(await statsOf(asterisk)).to.include({ concealedS: 0, dropped: 0 });
    });
  });

  it('fills an outage of 2 s, but not a jump in the numbers for which no time has passed', function () {
    const packets = inOrder(needSpeech(this).payloads);
    const jumping = (missing) =>
      packets.map((packet, n) =>
        n < 25
          ? packet
          : { ...packet, sequence: packet.sequence + missing, timestamp: packet.timestamp + 160 * missing },
      );
    const calls = [packets.toSpliced(25, 100), ...[200, 2999, 30000].map(jumping)];
    return using({ dialplan }, (asterisk) =>
      Promise.all(calls.map(async (each) => expect(await record(asterisk, 'direct', each)).to.have.length(48000))),
    );
  });

  it('conceals and counts a bad payload, without a line in the log', function () {
    const media = { codec: 'ilbc', frameMs: 20 };
    const speech = needSpeech(this, media);
    const spoil = (packet, n) =>
      speech.isLost(n) ? { ...packet, payload: new Uint8Array([7, 39, 1001][n % 3]) } : packet;
    return using({ dialplan }, async (asterisk) => {
      const recording = await record(asterisk, 'narrow', inOrder(speech.payloads, media).map(spoil), media);
      expectConcealed(recording, speech.concealed(), 8000);
      expect(await statsOf(asterisk, 'ilbc')).to.include({ bad: speech.lostCount });
    });
  });
});
