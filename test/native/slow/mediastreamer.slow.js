import { join } from 'node:path';
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { decodeAhead, decodePackets, encodePackets, expectSameSamples, vowel } from '../../support/audio.js';
import { installedPrefix } from '../support/builds.js';
import { packetsOf, recordWithMediastreamer, WAV_HEADER_BYTES } from '../support/receivers.js';
import { needLibrary, run } from '../support/tools.js';

/** With this, the result does not depend on how busy the machine is. */
const BUFFER_MS = 1000;
const isLost = (index) => [10, 20, 21, 22, 30, 32].includes(index);

/** The plugin shows the decoder the whole gap and the packets after it, as far as the C library's 120 ms. */
function concealed({ codec, frameMs = 20 }, payloads, isLost) {
  const decoder = createDecoder({ codec, frameMs });
  const arrived = payloads.map((payload, n) => (isLost(n) ? null : payload));
  return decodeAhead(decoder, arrived, (frameMs * decoder.sampleRate) / 1000, Math.min(120 / frameMs, 8));
}

describe('the mediastreamer2 plugin, installed', () => {
  let plugins;
  before(function () {
    needLibrary(this, 'mediastreamer');
    plugins = join(installedPrefix(this), 'lib/mediastreamer/plugins');
  });

  /** The recording goes on after the last packet, so its length shows in where the packets are. */
  async function expectHeard(packets, expected) {
    const { audio, log } = await recordWithMediastreamer(plugins, { bufferMs: BUFFER_MS }, packets);
    expectSameSamples(audio.subarray(0, expected.length), expected.fill(0, 0, WAV_HEADER_BYTES / 2));
    return log;
  }

  for (const [codec, payloadType, sampleRate, frameMs] of [
    ['g722', 9, 16000, 20],
    ['pcmu', 0, 8000, 10],
    ['pcma', 8, 8000, 30],
  ]) {
    it(`gives the library's samples with the whole gap and what follows, and logs its counts: ${codec} in ${frameMs} ms`, async () => {
      const payloads = encodePackets(codec, vowel(0.04 * frameMs, sampleRate), frameMs);
      const expected = concealed({ codec, frameMs }, payloads, isLost);
      const log = await expectHeard(packetsOf(payloads, payloadType, { frameMs, isLost }), expected);
      expect(log).to.match(/: 34 packets decoded, \d+ concealed, 0 late, 0 bad; 4 gaps with next/);
    });
  }

  const payloads = encodePackets('g722', vowel(0.8));

  it('gives the plain decode when packets are only out of order', async () => {
    const packets = packetsOf(payloads, 9).map((packet, n) => ({
      ...packet,
      sentMs: packet.timeMs + (n % 4 === 1) * 50,
    }));
    await expectHeard(packets, decodePackets({ codec: 'g722' }, payloads));
  });

  it('drops a packet that comes just after its place was concealed', async () => {
    const packets = packetsOf(encodePackets('g722', vowel(2)), 9, { isLost: (n) => n > 15 && n < 25 });
    packets[15].sentMs = packets[15].timeMs + BUFFER_MS + 170;
    const expected = concealed(
      { codec: 'g722' },
      packets.map(({ payload }) => payload),
      (n) => n >= 15 && n < 25,
    );
    await expectHeard(packets, expected);
  });

  it('conceals an empty payload', async () => {
    const packets = packetsOf(payloads.with(15, new Uint8Array(0)), 9);
    await expectHeard(
      packets,
      concealed({ codec: 'g722' }, payloads, (n) => n === 15),
    );
  });

  it('exports only its entry point', () => {
    const symbols = run('nm', ['-D', '--defined-only', '--format=just-symbols', join(plugins, 'libmsvoxmend.so')]);
    expect(symbols.match(/^[a-z].*/gm)).to.deep.equal(['libmsvoxmend_init']);
  });
});
