import { expect } from 'chai';
import { listStreams, readCalls, readStreams } from 'voxmend/recording';
import { readSipDatagram } from '../../dist/internal/index.js';
import { pcap, sdp } from '../formats/frames.js';
import { seededRandom } from '../support/audio.js';
import { byTime } from './calls.js';
import { answered, flow, sendRtp, sendTo, SipCall } from './sip-calls.js';

const [A, B, C] = ['192.0.2.1:4000', '192.0.2.2:20000', '192.0.2.3:6000'];
const STRANGER = '192.0.2.77:4000';
const talk = (fromMs, untilMs, [one, other] = [1, 2], [a, b] = [A, B]) => [
  ...flow(one, a, b, fromMs, untilMs),
  ...flow(other, b, a, fromMs, untilMs),
];
const captureOf = (...parts) => pcap(byTime(...parts.map((part) => part.records ?? part)));

/** Each call as its caller's initial and the last digits of its SSRCs, such as 'a 1|23'. */
async function callsOf(...parts) {
  const { calls } = await readCalls(captureOf(...parts));
  const digitsOf = ({ streams }) => streams.map(({ ssrc }) => ssrc.at(-1)).join('');
  return calls.map(({ from, sides }) => `${from?.[4] ?? '?'} ${sides.map(digitsOf).join('|')}`);
}

describe("a stranger's stream stays out of a call", () => {
  const alice = (ms = 0) => [answered(ms, A, B).bye(ms + 4100), talk(ms + 100, ms + 4100)];
  const carol = { caller: 'carol' };
  for (const [situation, parts, expected] of [
    ['before its INVITE', () => [talk(0, 3000, [7, 8], [STRANGER, B]), ...alice(3100)], ['? 7|8', 'a 1|2']],
    ['just after its BYE, on the same two ports', () => [...alice(), talk(4200, 6000, [7, 8])], ['a 1|2', '? 7|8']],
    ['after its BYE, with the same SSRCs too', () => [...alice(), talk(5000, 7000)], ['a 1|2', '? 1|2']],
    [
      'that shares only its port numbers',
      () => [...alice(), talk(200, 3000, [7, 8], [STRANGER, '192.0.2.88:20000'])],
      ['a 1|2', '? 7|8'],
    ],
    ['that is sent to its port while it lasts', () => [...alice(), flow(7, STRANGER, B, 200, 3000)], ['a 1|2', '? 7|']],
    [
      'that comes from its trunk while it lasts',
      () => [...alice(), flow(7, '192.0.2.1:4002', B, 50, 3000)],
      ['? 7|', 'a 1|2'],
    ],
    [
      'that takes a port which it has given up',
      () => [
        answered(0, A, B).reinvite(1000, C, A).bye(9000),
        talk(100, 1000),
        talk(1000, 9000, [1, 3], [A, C]),
        talk(5000, 8000, [7, 8], [STRANGER, B]),
      ],
      ['a 1|23', '? 7|8'],
    ],
    [
      'whose BYE the capture lacks',
      () => [answered(0, A, B), talk(100, 4000), talk(9000, 12_000, [7, 8])],
      ['a 1|2', '? 7|8'],
    ],
    [
      'that has its Call-ID, SSRCs and ports again',
      () => [...alice(), answered(4110, A, B, carol), talk(4200, 6000)],
      ['a 1|2', 'c 1|2'],
    ],
    ['that has its Call-ID and tags again', () => [...alice(), ...alice(5000)], ['a 1|2', 'a 1|2']],
    [
      'that is one-way between the hosts of a trunk',
      () => [
        flow(1, A, B, 0, 3000),
        flow(7, '192.0.2.2:20002', '192.0.2.1:4002', 0, 3000),
        flow(8, '192.0.2.1:4004', '192.0.2.2:20004', 0, 3000),
      ],
      ['? 1|', '? 7|', '? 8|'],
    ],
  ]) {
    it(situation, async () => expect(await callsOf(...parts())).to.deep.equal(expected));
  }

  it('with a warning that says why', async () => {
    const { warnings } = await readCalls(captureOf(...alice(), flow(7, STRANGER, B, 200, 3000)));
    expect(warnings.join()).to.match(/00000007 .* kept apart: another stream fits/);
  });

  it('with the keys that it sends under an SSRC of their own', async () => {
    const keys = [1, 2, 3, 4, 5].map((n) =>
      sendRtp(9000 + 20 * n, A, B, { ssrc: 9, sequence: n, timestamp: 0, payloadType: 101 }, [
        4,
        n > 3 ? 0x8a : 10,
        n,
        0,
      ]),
    );
    const { calls } = await readCalls(captureOf(talk(0, 2000), keys));
    expect(calls.flatMap(({ sides }) => sides.flatMap(({ keyPresses }) => keyPresses))).to.deep.equal([]);
  });
});

describe('a SIP call stays whole', () => {
  const opened = () => new SipCall('one', { hosts: [A, B] }).invite(0, A);
  const NAT = '203.0.113.9:51234';

  it('through a fork whose other branch rings, answers too and is sent a BYE', async () => {
    const sip = opened()
      .respond(50, '183 Ringing', C, 'x')
      .respond(60, '183 Ringing', B)
      .respond(3000, '200 OK', B)
      .respond(3010, '200 OK', C, 'x')
      .bye(3020, 'x');
    const parts = [talk(100, 3000, [1, 3], [A, C]), flow(2, B, A, 200, 9000), flow(1, A, B, 3000, 9000)];
    expect(await callsOf(sip, ...parts)).to.deep.equal(['a 1|32']);
  });

  it('behind a NAT that changes its port, also through a proxy', async () => {
    for (const signalled of [NAT, C]) {
      const sip = new SipCall('one', { hosts: [signalled, B] }).invite(0, '192.168.1.2:4000').respond(50, '200 OK', B);
      expect(await callsOf(sip, talk(100, 3000, [1, 2], [NAT, B]))).to.deep.equal(['a 1|2']);
    }
  });

  it('through a visit to a music server, with nothing lost', async () => {
    const sip = answered(0, A, B).reinvite(2000, C, A).reinvite(6000, B, A);
    const { calls } = await readCalls(
      captureOf(sip, talk(100, 2000), talk(2000, 6000, [1, 3], [A, C]), talk(6000, 8000)),
    );
    expect(
      calls.map(({ sides }) => sides.map(({ lostPackets, receivedAudioMs }) => [lostPackets, receivedAudioMs])),
    ).to.deep.equal([
      [
        [0, 7900],
        [0, 7900],
      ],
    ]);
  });

  it('when a PBX sends its two legs direct', async () => {
    const [toA, toB] = ['192.0.2.9:100', '192.0.2.9:102'];
    const legs = [answered(0, A, toA).reinvite(1000, B, A), answered(10, toB, B, { id: 'two', caller: 'pbx' })];
    const parts = [talk(100, 1000, [1, 6], [A, toA]), talk(110, 1000, [5, 2], [toB, B]), talk(1000, 5000)];
    expect(await callsOf(...legs, ...parts)).to.deep.equal(['a 1|62', 'p 5|2']);
  });

  it('when the capture begins within it, though its caller is not known', async () => {
    const { calls } = await readCalls(
      captureOf(new SipCall('one', { hosts: [A, B] }).reinvite(5000, B, A), talk(0, 7000)),
    );
    expect(calls.map(({ sides }) => sides.map(({ party, uri }) => `${party} ${uri}`))).to.deep.equal([
      ['null sip:bob@example.com', 'null sip:alice@example.com'],
    ]);
  });

  it('and is not taken for a failure, when the capture lacks its second INVITE or all its responses', async () => {
    const edited = ({ records }, was, is) =>
      records.map(({ timeMs, bytes }) => ({
        timeMs,
        bytes: Buffer.from(bytes.toString('latin1').replace(was, is), 'latin1'),
      }));
    const blank = () => new SipCall('one', { hosts: [A, B] });
    for (const sip of [
      [opened().respond(10, '407 Who'), edited(blank().respond(4000, '200 OK', B), '1 INVITE', '2 INVITE')],
      [opened(), edited(blank().bye(4000), /BYE/g, 'ACK')],
    ]) {
      const { calls } = await readCalls(captureOf(...sip, talk(4000, 5000)), { withoutAudio: true });
      expect(calls.map(({ id, signalling }) => [id, signalling.outcome === 'failed'])).to.deep.equal([['one', false]]);
    }
  });

  it('has its holds, but not one that was refused', async () => {
    const sip = answered(0, A, B)
      .reinvite(1100, B, A, 'inactive', '488 No')
      .reinvite(2100, B, A, 'inactive')
      .reinvite(4100, B, A);
    const [{ signalling }] = (await readCalls(captureOf(sip, talk(100, 5000)))).calls;
    expect(signalling.holds.filter(({ seconds }) => seconds > 0.01)).to.deep.equal([{ atSeconds: 2, seconds: 2 }]);
  });

  it('keeps all its audio, when its SIP is cut short or has damaged headers', async () => {
    const random = seededRandom(1);
    for (let run = 0; run < 60; run++) {
      const { records } = answered(0, A, B).reinvite(300, B, A).bye(600);
      const damaged = records.map(({ timeMs, bytes }) => {
        if (run % 2 === 0) return { timeMs, bytes: bytes.subarray(0, 42 + random() * (bytes.length - 42)) };
        const headBytes = bytes.indexOf('Content-Length') - 42;
        for (let n = 0; n < 4; n++) bytes[42 + Math.floor(random() * headBytes)] = 256 * random();
        return { timeMs, bytes };
      });
      const { calls } = await readCalls(captureOf(damaged, talk(100, 600)));
      expect(calls.flatMap(({ sides }) => sides).reduce((sum, { packets }) => sum + packets, 0)).to.equal(50);
    }
  });
});

describe('the limits on SIP', () => {
  it('refuse the 100001st call of a capture', async function () {
    this.timeout(60_000);
    // Without a Call-ID, each description is a call of its own.
    const one = pcap([sendTo(0, A, B, sdp('192.0.2.1', 4000, { 0: 'PCMU/8000' }))]);
    const many = Buffer.concat([one, ...Array(100_000).fill(one.subarray(24))]);
    expect(await listStreams(many).catch(({ message }) => message)).to.include('more than 100000 SIP calls');
  });

  it("keep a call's first 64 descriptions", async () => {
    async function callAfter(moves) {
      const sip = answered(0, A, B);
      const placeOf = (move) => `192.0.2.${100 + move}:${6000 + 2 * move}`;
      for (let move = 1; move <= moves; move++) sip.reinvite(100 + 10 * move, placeOf(move), A);
      return (await listStreams(captureOf(sip, flow(1, A, placeOf(moves), 1000, 2000))))[0].call?.id;
    }
    expect([await callAfter(62), await callAfter(63)]).to.deep.equal(['one', undefined]);
  });

  it("keep a call's first 512 holds", async () => {
    const sip = answered(0, A, B);
    for (let ms = 100; ms < 100 + 20 * 520; ms += 20) sip.reinvite(ms, B, A, 'inactive').reinvite(ms + 10, B, A);
    const [{ signalling }] = (await readCalls(captureOf(sip, talk(100, 500)))).calls;
    expect(signalling.holds).to.have.length(512);
  });
});

describe('the parties of a call', () => {
  for (const [header, uri] of [
    ['"Sales <EMEA>" <sip:real@a.example>;tag=1', 'sip:real@a.example'],
    ['"A \\" <b>" <sip:josé@a.example>', 'sip:josé@a.example'],
    ['<sip:alice:hunter2@a.example:5062;transport=tcp>;tag=1', 'sip:alice@a.example:5062'],
    ['<sip:+15551234;cpc=ordinary@a.example;user=phone>', 'sip:+15551234@a.example'],
    ['sip:a.example:5060;tag=1', 'sip:a.example:5060'],
    ['<tel:+15551234;phone-context=x>', 'tel:+15551234'],
  ]) {
    it(`are ${uri} for ${header}`, () => {
      expect(readSipDatagram(Buffer.from(`INVITE sip:b@b SIP/2.0\r\nFrom: ${header}\r\n\r\n`)).from).to.equal(uri);
    });
  }

  it('are not named by a description that came without SIP', async () => {
    const reply = sendTo(
      0,
      '192.0.2.1:2427',
      '192.0.2.9:2727',
      `200 17 OK\r\nI: 2A\r\n\r\n${sdp('192.0.2.1', 4000, { 0: 'PCMU/8000' })}`,
    );
    expect((await listStreams(captureOf([reply], talk(100, 500)))).map(({ call }) => call)).to.deep.equal([null, null]);
  });
});

describe('the audio of a capture', () => {
  async function secondsOf(decoding) {
    let seconds = 0;
    await decoding.into(({ sampleRate }) => ({ write: (samples) => (seconds += samples.length / sampleRate) }));
    return seconds;
  }

  it('has no pauses where a sender of bursts adds its waits to the timestamps', async () => {
    const bursts = flow(1, A, B, 0, 4800, {
      delayMs: (n) => -19.9 * (n % 8),
      ticksOf: (n) => 160 * n + 1120 * (n >> 3),
    });
    expect(await secondsOf((await readStreams(captureOf(bursts))).decode())).to.be.closeTo(4.8, 0.01);
  });

  it('has one allowance for the pauses of all its streams', async () => {
    const streams = [1, 2, 3].flatMap((ssrc) =>
      [0, 3.5e6].flatMap((ms) => flow(ssrc, `192.0.2.${ssrc}:4000`, B, ms, ms + 100)),
    );
    const { calls, warnings } = await readCalls(captureOf(streams));
    expect(calls.reduce((sum, { seconds }) => sum + seconds, 0)).to.be.within(3600, 3700);
    expect(warnings.join()).to.include('long pauses, which were shortened');
  });

  it('is the same call by call as all at once, and the file is not read for each', async () => {
    const bytes = captureOf(
      ...[0, 1, 2, 3, 4].map((n) => talk(100 * n, 1000, [2 * n + 1, 2 * n + 2], [`192.0.2.${10 + n}:4000`, B])),
    );
    const capture = await readCalls(bytes);
    const all = new Map(capture.calls.map((call) => [call, []]));
    for await (const { call, samples } of capture.decode()) all.get(call).push(...samples);
    for (const [n, call] of capture.calls.entries()) {
      if (n === 3) bytes.fill(0);
      const alone = [];
      for await (const { samples } of capture.decode({ call })) alone.push(...samples);
      expect(`${alone}`).to.equal(`${all.get(call)}`);
    }
  });
});
