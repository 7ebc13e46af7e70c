// The module in a real FreeSWITCH. CI has none, so these are a suite of their own: npm run test:freeswitch.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import {
  decodePackets,
  encodePackets,
  expectSameSamples,
  rms,
  seededRandom,
  split,
  vowel,
} from '../../support/audio.js';
import { inOrder, sendInTime } from '../asterisk/support/calls.js';
import { answerAt, dial, PAYLOAD_TYPES } from '../asterisk/support/phone.js';
import { bridgeTo, DIALPLAN, extensionOf, FILE, nextNumber, readChannels } from './support/conversations.js';
import { findFreeSwitch } from './support/installation.js';
import { startFreeSwitch } from './support/server.js';

const dialplan = {
  ...DIALPLAN,
  off: ['set voxmend=false', 'answer', `record ${FILE}`],
  findable: ['set_global uuid_${sip_from_user}=${uuid}', bridgeTo('PCMU')],
  ...Object.fromEntries(['PCMA', 'iLBC'].map((codec) => [codec, [bridgeTo(codec)]])),
};
const [RECORD, PARKED] = ['record', 'record_session, parked'].map((name) => extensionOf(name));

const rateOf = (codec) => (codec === 'g722' ? 16000 : 8000);
const payloadsOf = ({ codec = 'g722', frameMs = 20 } = {}, seconds = 3) =>
  encodePackets(codec, vowel(seconds, rateOf(codec)), frameMs);
const losing = (packets) => packets.filter((_, n) => n % 10 !== 5);
const bodiesOf = ({ received }) => received.map((datagram) => datagram.subarray(12));
/** How many milliseconds of a steady vowel are missing, leaving out its two ends. */
const holesMs = (pcm, sampleRate = 16000) =>
  10 *
  split(pcm, sampleRate / 100)
    .slice(5, -25)
    .filter((piece) => rms(piece) < 200).length;

/** Each run of sound, in packets. */
function spurtsOf(pcm) {
  const marks = split(pcm, 320).map((frame) => (rms(frame) > 200 ? '#' : ' '));
  return marks
    .join('')
    .trim()
    .split(/ +/)
    .map(({ length }) => length);
}

describe('mod_voxmend', function () {
  // These calls run in real time, and a machine that stops for a moment changes what a recording has.
  this.retries(2);
  let ours, stock;
  before(async function () {
    const installation = await findFreeSwitch();
    [ours, stock] = await Promise.all(
      [true, false].map((hasModule) => startFreeSwitch(installation, { hasModule, dialplan })),
    );
  });
  afterEach(() =>
    expect(ours.log.splice(0).filter((line) => /voxmend|odec|CRIT/.test(line) && !/unloadable/.test(line))).to.eql([]),
  );
  after(() => Promise.all([ours?.stop(), stock?.stop()]));

  /** `talk` is packets, or a function of the call. Gives the call's last event, and its phones. */
  async function call(server, extension, talk, { media, calleeMedia } = {}) {
    const from = String(nextNumber());
    const callee = calleeMedia && (await answerAt(server, Number(from), calleeMedia));
    const caller = await dial(server, extension, { ...media, from });
    await sleep(500);
    await (Array.isArray(talk) ? sendInTime(caller, talk) : talk(caller, from));
    await sleep(150);
    await caller.hangUp();
    const event = await server.ended(from);
    return { event, caller, callee, read: (channels) => readChannels(server, from, channels) };
  }
  const onBoth = (...args) => Promise.all([ours, stock].map((server) => call(server, ...args)));
  const figureOf = ({ event }, name) => Number(event[`variable_voxmend_${name}`] ?? NaN);

  it('records the same samples as stock when nothing is lost, and holds nothing for `record`', async function () {
    const checks = ['g722', 'pcmu', 'pcma'].map(async (codec) => {
      const both = await onBoth(RECORD, inOrder(payloadsOf({ codec }), { codec }), { media: { codec } });
      const [a, b] = both.map(({ read }) => read()[0]);
      expectSameSamples(a, b);
      expect(figureOf(both[0], 'hold_ms')).to.equal(0);
    });
    await Promise.all(checks);
  });

  it('holds one packet for a recording on a steady network', async function () {
    expect(figureOf(await call(ours, PARKED, inOrder(payloadsOf())), 'hold_ms')).to.be.within(20, 29);
  });

  it('conceals each codec and packet length, keeps the length, and counts the losses', async function () {
    const packings = [
      ['g722', 20],
      ['g722', 30],
      ['pcmu', 10],
      ['pcmu', 20],
      ['pcma', 40],
      ['ilbc', 20],
      ['ilbc', 30],
    ];
    const checks = packings.map(async ([codec, frameMs]) => {
      const media = { codec, frameMs };
      const packets = inOrder(payloadsOf(media), media);
      const ended = await call(ours, RECORD, losing(packets), { media });
      const [pcm] = ended.read();
      const name = `${codec} in ${frameMs} ms`;
      expect((1000 * pcm.length) / rateOf(codec), name).to.be.within(2980, 3250);
      expect(holesMs(pcm, rateOf(codec)), name).to.equal(0);
      // FreeSWITCH itself drops a packet that misses its tick. The first packet only shows the module who listens.
      const [received, lost] = ['received_packets', 'lost_packets'].map((figure) => figureOf(ended, figure));
      expect(lost, name).to.be.at.least(packets.length - losing(packets).length);
      expect(received + lost, name).to.equal(packets.length - 1);
      expect(figureOf(ended, 'longest_gap_ms'), name).to.be.within(frameMs, 2 * frameMs);
    });
    await Promise.all(checks);
    expect(await ours.api('voxmend stats'))
      .to.match(/^iLBC +0 +[1-9]\d+ +[1-9]\d+ /m)
      .and.not.to.contain('not concealed');
  });

  it('sends at the level of stock, and answers with the same SDP', async function () {
    const checks = [
      ['pcmu', 'Equal-codec bridge', 'g722'],
      ['g722', 'Transcoding bridge', 'pcmu'],
    ].map(async ([codec, name, to]) => {
      const options = { media: { codec }, calleeMedia: { codec: to } };
      const both = await onBoth(extensionOf(name), inOrder(payloadsOf({ codec }), { codec }), options);
      const [a, b] = both.map(({ callee }) => rms(decodePackets({ codec: to }, bodiesOf(callee))));
      expect(20 * Math.log10(a / b)).to.be.closeTo(0, 0.1);
      const [ourSdp, stockSdp] = both.map(({ caller }) => caller.sdp.match(/^a=(rtpmap|ptime|fmtp).*/gm));
      expect(ourSdp).to.eql(stockSdp);
    });
    await Promise.all(checks);
  });

  it('gives the far end of a lossy transcoding bridge every packet, with even timestamps', async function () {
    const checks = [
      ['PCMA', 20],
      ['iLBC', 30],
    ].map(async ([name, frameMs]) => {
      const calleeMedia = { codec: name.toLowerCase(), frameMs };
      const { callee } = await call(ours, name, losing(inOrder(payloadsOf())), { calleeMedia });
      const pcm = decodePackets(calleeMedia, bodiesOf(callee));
      expect(pcm.length / 8, name).to.be.within(2900, 3250);
      // The first three losses show that the network is lossy.
      expect(holesMs(pcm, 8000), name).to.equal(0);
      const stamps = callee.received.map((datagram) => datagram.readUInt32BE(4));
      expect(
        stamps.filter((stamp, n) => n > 0 && ((stamp - stamps[n - 1]) | 0) <= 0),
        name,
      ).to.eql([]);
    });
    await Promise.all(checks);
  });

  it('forwards only what came through a bridge of equal codecs, and still conceals its recording', async function () {
    const packets = losing(inOrder(payloadsOf()));
    const checks = ['Equal-codec bridge', 'Equal-codec bridge, recorded'].map((name) =>
      call(ours, extensionOf(name), packets, { calleeMedia: {} }),
    );
    const [plain, recorded] = await Promise.all(checks);
    for (const { callee } of [plain, recorded]) {
      expect(Buffer.concat(bodiesOf(callee)).equals(Buffer.concat(packets.map(({ payload }) => payload)))).to.equal(
        true,
      );
    }
    expect(holesMs(recorded.read(2)[0])).to.equal(0);
  });

  it('makes up no audio for a transcoding bridge whose packets are only held up', async function () {
    const packets = inOrder(payloadsOf())
      .filter((_, n) => n !== 20)
      .map((packet, n) => (n >= 60 && n < 65 ? { ...packet, atMs: 66 * 20 } : packet));
    const { callee } = await call(ours, extensionOf('Transcoding bridge'), packets, { calleeMedia: { codec: 'pcmu' } });
    const stamps = callee.received.map((datagram) => datagram.readUInt32BE(4));
    expect(((stamps.at(-1) - stamps[0]) | 0) / 160).to.equal(149);
  });

  it('is stock for a call with voxmend=false', async function () {
    const both = await onBoth('off', losing(inOrder(payloadsOf({ codec: 'pcmu' }), { codec: 'pcmu' })), {
      media: { codec: 'pcmu' },
    });
    const [a, b] = both.map(({ read }) => Buffer.from(read()[0].buffer));
    expect(a.equals(b)).to.equal(true);
    expect(figureOf(both[0], 'lost_packets')).to.eql(NaN);
  });

  it('passes keys on, and takes them for no loss', async function () {
    const audio = inOrder(payloadsOf());
    const packets = audio.map((packet, n) => {
      const [key, step] = [Math.floor(n / 40), (n % 40) - 30];
      if (step < 0) return packet;
      const [hasEnded, duration] = [step >= 7, 160 * Math.min(step + 1, 8)];
      const payload = Uint8Array.of(key + 1, hasEnded ? 0x8a : 0x0a, duration >> 8, duration);
      return { ...packet, type: PAYLOAD_TYPES.event, timestamp: audio[n - step].timestamp, payload };
    });
    const both = await onBoth(PARKED, packets);
    expect(both.map(({ event }) => event.variable_digits_dialed)).to.eql(['123', '123']);
    expect(figureOf(both[0], 'lost_packets')).to.equal(0);
    const [ourSpurts, stockSpurts] = both.map(({ read }) => spurtsOf(read()[0]).filter((length) => length > 2));
    for (const n of [0, 1, 2]) expect(ourSpurts[n]).to.be.closeTo(stockSpurts[n], 2);
  });

  it('conceals again after hold, and takes the hold for no loss', async function () {
    const payloads = payloadsOf({}, 2);
    const ended = await call(ours, RECORD, async (caller) => {
      await sendInTime(caller, inOrder(payloads));
      await caller.hold();
      await sleep(1000);
      await caller.resume();
      await sleep(300);
      await sendInTime(caller, losing(inOrder(payloads, { sequence: 200, timestamp: 8000 + 8 * 3300 })));
    });
    expect(figureOf(ended, 'lost_packets')).to.equal(10);
    expect(ended.read()[0].length / 16).to.be.within(3950, 4250);
  });

  it('follows a re-INVITE to another codec, and back', async function () {
    const talk = async (caller) => {
      for (const [n, codec] of ['g722', 'pcma', 'g722'].entries()) {
        if (n > 0) await caller.change({ codec });
        await sleep(400);
        const start = { codec, sequence: 100 + 100 * n, timestamp: 20000 * n + 8000 };
        await sendInTime(caller, losing(inOrder(payloadsOf({ codec }, 2), start)));
        await sleep(100);
      }
    };
    const both = await onBoth(extensionOf('Transcoding bridge'), talk, { calleeMedia: { codec: 'pcmu' } });
    const [ourSound, stockSound] = both.map(({ callee }) =>
      bodiesOf(callee).filter((body) => rms(decodePackets({ codec: 'pcmu' }, [body])) > 200),
    );
    // The first three are left alone, and FreeSWITCH itself drops some as it changes codec.
    expect(figureOf(both[0], 'lost_packets')).to.be.within(27, 33);
    expect(ourSound.length)
      .to.be.above(stockSound.length + 22)
      .and.below(335);
  });

  it('follows a transfer from a bridge to a recording, and a new source', async function () {
    const payloads = payloadsOf({}, 2);
    const talk = async (caller, from) => {
      await sendInTime(caller, losing(inOrder(payloads)));
      const uuid = await ours.api(`global_getvar uuid_${from}`);
      expect(await ours.api(`uuid_transfer ${uuid} ${RECORD} XML calls`)).to.contain('+OK');
      await sleep(600);
      await sendInTime(caller, losing(inOrder(payloads, { sequence: 200, timestamp: 8000 + 8 * 2600 })));
      await sendInTime(caller, losing(inOrder(payloads, { atMs: 20, ssrc: 5, sequence: 290, timestamp: 999 })));
    };
    const [pcm] = (await call(ours, 'findable', talk, { calleeMedia: { codec: 'pcmu' } })).read();
    expect(pcm.length / 16).to.be.within(3900, 4500);
    expect(holesMs(pcm.subarray(16 * 400))).to.equal(0);
  });

  it('conceals and counts bad payloads', async function () {
    const media = { codec: 'ilbc', frameMs: 20 };
    const packets = inOrder(payloadsOf(media), media).map((packet, n) =>
      n % 10 === 5 ? { ...packet, payload: new Uint8Array(37) } : packet,
    );
    const ended = await call(ours, RECORD, packets, { media });
    expect(figureOf(ended, 'bad_packets')).to.equal(15);
    expect(holesMs(ended.read()[0], 8000)).to.equal(0);
  });

  it('survives packets of any length, order and time', async function () {
    const names = [
      'record',
      'record_session, parked',
      'Conference',
      'Transcoding bridge',
      'Equal-codec bridge, recorded',
    ];
    const calls = ['g722', 'pcmu', 'ilbc'].flatMap((codec, c) =>
      names.map((name, n) => {
        const random = seededRandom(10 * c + n + Number(process.env.SEED ?? 1));
        const below = (limit) => Math.floor(random() * limit);
        const packets = inOrder(payloadsOf({ codec }), { codec }).map((packet) => ({
          ...packet,
          atMs: packet.atMs + below(100),
          sequence: packet.sequence + (below(20) ? 0 : below(2 ** 16)),
          timestamp: packet.timestamp + (below(20) ? 0 : below(2 ** 31)),
          payload: below(4) ? packet.payload : Uint8Array.from({ length: below(1400) }, () => below(256)),
        }));
        const calleeMedia = { codec: name.startsWith('Transcoding') ? 'pcmu' : 'g722' };
        return call(ours, extensionOf(name, n % 2 === c % 2), packets, { media: { codec }, calleeMedia });
      }),
    );
    for (const { event } of await Promise.all(calls))
      expect(event.variable_sip_hangup_disposition).to.equal('recv_bye');
  });

  it('can be loaded during a call, and then refuses to be unloaded', async function () {
    const server = await startFreeSwitch(await findFreeSwitch(), { hasModule: false, dialplan });
    try {
      const packets = losing(inOrder(payloadsOf()));
      const during = (commands) => async (caller) => {
        const sending = sendInTime(caller, packets);
        for (const [command, answer] of commands) expect(await server.api(command)).to.contain(answer);
        await sending;
      };
      const earlier = await call(server, RECORD, during([['load mod_voxmend', '+OK']]));
      const refusals = ['unload', 'unload -f', 'reload'].map((verb) => [`${verb} mod_voxmend`, 'not unloadable']);
      const later = await call(server, RECORD, during(refusals));
      expect([earlier, later].map((ended) => figureOf(ended, 'lost_packets'))).to.eql([NaN, 15]);

      await server.api('reload mod_spandsp');
      expect(await server.api('voxmend stats')).to.contain('G722 is not concealed, because mod_spandsp');
    } finally {
      await server.stop();
    }
  });
});
