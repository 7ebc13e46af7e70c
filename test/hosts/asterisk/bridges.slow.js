// Calls in which Asterisk passes the concealed audio on: to another phone, or to MixMonitor.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { concat, decodePackets, encodePackets, expectSameSamples } from '../../support/audio.js';
import { inOrder, keyPress, play, statsOf } from './support/calls.js';
import { answerAt, dial, PAYLOAD_TYPES } from './support/phone.js';
import { until } from './support/server.js';
import { likeness, needSpeech, withEachAsterisk } from './support/suites.js';

const dialplan = `
exten => _ulaw-XXXX,1,Dial(PJSIP/ulaw/sip:127.0.0.1:\${EXTEN:5})
exten => _ilbc-XXXX,1,Dial(PJSIP/ilbc/sip:127.0.0.1:\${EXTEN:5})
exten => _g722-XXXX,1,Dial(PJSIP/g722/sip:127.0.0.1:\${EXTEN:5})
exten => monitored,1,MixMonitor(\${FOLDER}/call.sln16)
same => n,Goto(g722-6000,1)
exten => first,1,MixMonitor(\${FOLDER}/transfer.sln16)
same => n,Set(GLOBAL(FIRST)=\${CHANNEL})
same => n,Answer()
same => n,Wait(600)
exten => next,1,Answer()
same => n,Bridge(\${FIRST})
exten => prompt,1,Playback(\${FOLDER}/prompt)`;

const payloadsOf = (datagrams) => datagrams.map((datagram) => datagram.subarray(12));

/** Sends packets through a bridge, and gives the datagrams, at least `count`, that the other phone gets. */
async function bridge(asterisk, extension, packets, count, { port = 6000, from, to }) {
  const called = await answerAt(asterisk, port, to);
  const call = await dial(asterisk, extension, from);
  // The caller is answered just before the bridge is made.
  await sleep(700);
  await play(asterisk, call, packets);
  await until(`${count} packets`, () => called.received.length >= count);
  await call.hangUp();
  return called.received;
}

/** A phone would take a step back or a repeat for a late packet. */
function expectEvenTimestamps(datagrams, ticks) {
  const steps = datagrams.slice(1).map((datagram, n) => (datagram.readUInt32BE(4) - datagrams[n].readUInt32BE(4)) | 0);
  expect(
    steps.filter((step) => Math.abs(step - ticks) > 8),
    'uneven steps of the timestamp',
  ).to.eql([]);
}

withEachAsterisk('passing audio on', (using) => {
  it('transcodes both ways without the stock codecs, with even timestamps through losses and a stall', function () {
    const [wide, narrow] = [needSpeech(this), needSpeech(this, { codec: 'pcmu' })];
    const stalled = wide
      .lossy({ sequence: 65450 })
      .map((packet) => (packet.atMs >= 2700 && packet.atMs < 2800 ? { ...packet, atMs: 2800 } : packet));
    return using({ dialplan }, async (asterisk) => {
      for (const name of ['g722', 'ulaw', 'alaw'])
        expect(await asterisk.cli(`module unload codec_${name}.so`)).to.include('Unloaded');
      const [down, up] = await Promise.all([
        bridge(asterisk, 'ulaw-6000', stalled, 150, { to: { codec: 'pcmu' } }),
        bridge(asterisk, 'g722-6001', narrow.lossy(), 150, { port: 6001, from: { codec: 'pcmu' }, to: {} }),
      ]);
      for (const datagrams of [down, up]) expectEvenTimestamps(datagrams, 160);
      expect(likeness(narrow.pcm, decodePackets({ codec: 'pcmu' }, payloadsOf(down)), 8000)).to.be.above(0.7);
      expect(likeness(wide.pcm, decodePackets({ codec: 'g722' }, payloadsOf(up)))).to.be.above(0.7);
    });
  });

  it("encodes iLBC in a caller's mode, and at 30 ms for a phone that Asterisk has called", function () {
    const from = { codec: 'pcmu' };
    const { payloads } = needSpeech(this, from);
    const speech = decodePackets(from, payloads);
    const expectEncoded = (datagrams, frameMs) =>
      expectSameSamples(Buffer.concat(payloadsOf(datagrams)), concat(encodePackets('ilbc', speech, frameMs)));
    return using({ dialplan }, async (asterisk) => {
      writeFileSync(join(asterisk.folder, 'prompt.sln'), speech);
      async function hearPrompt(frameMs) {
        const { received } = await dial(asterisk, 'prompt', { codec: 'ilbc', frameMs });
        await until('the prompt', () => received.length === 3000 / frameMs);
        expectEncoded(received, frameMs);
      }
      const bridged = bridge(asterisk, 'ilbc-6000', inOrder(payloads, from), 100, {
        from,
        to: { codec: 'ilbc', frameMs: 30 },
      });
      await Promise.all([hearPrompt(20), hearPrompt(30), bridged.then((datagrams) => expectEncoded(datagrams, 30))]);
      expectEvenTimestamps(await bridged, 240);
    });
  });

  it('leaves the packets of a G.722 bridge as they are, and conceals only for its MixMonitor', function () {
    const packets = needSpeech(this).lossy();
    const payloads = packets.map(({ payload }) => Buffer.from(payload));
    return using({ dialplan }, async (asterisk) => {
      const plain = bridge(asterisk, 'g722-6001', packets, packets.length, { port: 6001, to: {} });
      await until('a native bridge', async () => (await asterisk.cli('bridge show all')).includes('native_rtp'));
      const monitored = bridge(asterisk, 'monitored', packets, packets.length, { to: {} });
      for (const datagrams of await Promise.all([plain, monitored])) expect(payloadsOf(datagrams)).to.eql(payloads);
      expect((await statsOf(asterisk)).withNext).to.be.above(0);
    });
  });

  it('passes on a key once, and all the audio before it, while it holds packets for a MixMonitor', function () {
    const { payloads } = needSpeech(this, { seconds: 2 });
    const before = inOrder(payloads.slice(0, 50));
    const after = inOrder(payloads.slice(50), { atMs: 1400, sequence: 160, timestamp: 8000 + 8 * 1400 });
    const key = keyPress({ atMs: 1000, sequence: 150, timestamp: 16000, ssrc: 1 });
    return using({ dialplan }, async (asterisk) => {
      const datagrams = await bridge(asterisk, 'monitored', [...before, ...key, ...after], 100, { to: {} });
      const isKey = (datagram) => (datagram[1] & 0x7f) === PAYLOAD_TYPES.event;
      expect(payloadsOf(datagrams.filter((each) => !isKey(each)))).to.eql(payloads.map((each) => Buffer.from(each)));
      expect(datagrams.findIndex(isKey)).to.equal(50);
      expect(new Set(datagrams.filter(isKey).map((datagram) => datagram.readUInt32BE(4))).size).to.equal(1);
    });
  });

  it('finds no gap and drops nothing when a recorded caller is passed from party to party', function () {
    const speech = needSpeech(this, { seconds: 1 });
    return using({ dialplan }, async (asterisk) => {
      const first = await dial(asterisk, 'first');
      const hasSpoken = (count) => first.received.length >= 50 * count;
      // Each party's numbers are a little behind those of the one before, and then a little ahead.
      for (const [turn, sequence] of [1000, 1030, 1110].entries()) {
        await sleep(700);
        const party = await dial(asterisk, 'next');
        await sleep(1200);
        await play(asterisk, party, inOrder(speech.payloads, { sequence, timestamp: 160 * sequence }));
        await until('the party to be heard', () => hasSpoken(turn + 1));
      }
      expect(await statsOf(asterisk)).to.include({ withNext: 0, dropped: 0 });
      // Bridge() took the caller out of Wait() by a masquerade, after which it needs a new hook.
      await play(asterisk, first, speech.lossy());
      expect((await statsOf(asterisk)).withNext).to.be.above(0);
    });
  });
});
