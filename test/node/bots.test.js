// The examples that serve calls, with mock callers. test/hosts/two-way calls them from Asterisk.
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { WebSocket } from 'ws';
import { bindPair } from '../../dist/internal/index.js';
import { speech } from '../../examples/speaker.mjs';
import { decodePackets, encodePackets, expectSameSamples, readSamples, rms, split, vowel } from '../support/audio.js';
import { ROOT } from '../support/needs.js';

describe('the examples that serve calls', () => {
  let cleanUps, cwd, child;
  beforeEach(() => (cleanUps = []));
  afterEach(() => cleanUps.reverse().forEach((cleanUp) => cleanUp()));

  /** Returns the port that the example has taken. */
  async function start(example) {
    cwd = mkdtempSync(join(tmpdir(), 'voxmend-test-'));
    const args = ['--import', new URL('loopback-only.js', import.meta.url), join(ROOT, 'examples', example), '0'];
    child = spawn(process.execPath, args, { cwd });
    cleanUps.push(
      () => rmSync(cwd, { recursive: true }),
      () => child.kill(),
    );
    return Number(/(\d+)\n/.exec(await once(child.stdout, 'data'))[1]);
  }

  async function socket() {
    const pair = await bindPair('127.0.0.1');
    cleanUps.push(() => pair.forEach((udp) => udp.close()));
    return pair[0];
  }

  it('the bot refuses a codec that it lacks, declines video, and follows a hold, a move and a re-INVITE without SDP', async () => {
    const [port, sip, first, second] = await Promise.all([start('sip-bot/main.mjs'), socket(), socket(), socket()]);
    const here = `127.0.0.1:${sip.address().port}`;
    let [sequence, to] = [0, '<sip:bot@127.0.0.1>'];
    function send(method, callId, body = '') {
      const lines = [
        ...[`${method} sip:bot@127.0.0.1 SIP/2.0`, `Via: SIP/2.0/UDP ${here};branch=z9hG4bK${method}${sequence}`],
        ...[`From: <sip:caller@${here}>;tag=1`, `To: ${to}`, `Call-ID: ${callId}`, `CSeq: ${sequence} ${method}`],
        ...[`Contact: <sip:caller@${here}>`, 'Content-Type: application/sdp', `Content-Length: ${body.length}`],
      ];
      sip.send([...lines, '', body].join('\r\n'), port, '127.0.0.1');
    }
    const describeCall = (rtp, types, last) =>
      `v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio ${rtp.address().port} RTP/AVP ${types}\r\n${last}\r\n`;
    const invite = (callId, ...media) => exchange(callId, describeCall(...media));
    async function exchange(callId, offer, answer) {
      sequence++;
      send('INVITE', callId, offer);
      for await (const [bytes] of on(sip, 'message')) {
        const response = String(bytes);
        if (/^SIP\S+ 1/.test(response) || !response.includes(`CSeq: ${sequence} `)) continue;
        if (response.includes(' 200 ')) {
          [, to] = /^To: (.*)/m.exec(response);
          send('ACK', callId, answer);
        }
        return response;
      }
    }

    expect(await invite('refused', first, '18', 'a=sendrecv')).to.match(/^SIP\S+ 488/);
    expect(await invite('call', first, '18 8 0', 'm=video 9 RTP/AVP 31')).to.match(/AVP 8\r[^]*m=video 0 /);
    const [before] = await once(first, 'message');
    expect(await invite('call', first, '8', 'a=sendonly')).to.include('a=recvonly');
    const [[after]] = await Promise.all([once(second, 'message'), invite('call', second, '0', 'a=sendrecv')]);
    expect([before[1] & 127, after[1] & 127, after.readUInt32BE(8)]).to.eql([8, 0, before.readUInt32BE(8)]);

    expect(await invite('call', second, '0', 'a=inactive')).to.include('a=inactive');
    const third = await socket();
    const resuming = exchange('call', '', describeCall(third, '9', 'a=sendrecv'));
    const [[resumed], offer] = await Promise.all([once(third, 'message'), resuming]);
    expect(offer).to.match(/m=audio \d*[02468] RTP\/AVP 9 0 8 [^]*a=sendrecv/);
    expect(resumed[1] & 127).to.equal(9);
  });

  it('the AudioSocket server plays its prompt, and records messages however TCP cuts them', async () => {
    const client = connect(await start('audiosocket.mjs'), '127.0.0.1');
    cleanUps.push(() => client.destroy());
    const message = (kind, payload) => Buffer.concat([Buffer.of(kind, payload.length >> 8, payload.length), payload]);
    let prompt = Buffer.alloc(0);
    for await (const [bytes] of on(client, 'data'))
      if ((prompt = Buffer.concat([prompt, bytes])).length >= 20 * 323) break;
    const messages = split(prompt, 323).slice(0, 20);
    expect(new Set(messages.map((bytes) => bytes.toString('hex', 0, 3)))).to.eql(new Set(['100140']));
    const heard = new Int16Array(new Uint8Array(Buffer.concat(messages.map((bytes) => bytes.subarray(3)))).buffer);
    expect(rms(heard) / rms(speech.subarray(0, 6400))).to.be.closeTo(1, 0.1);

    const frames = split(Buffer.from(vowel(0.2).buffer), 640).map((payload) => message(0x12, payload));
    const call = Buffer.concat([message(1, Buffer.alloc(16, 0xab)), ...frames, message(0, Buffer.of())]);
    for (const piece of split(call, 500)) client.write(piece);
    await once(child.stdout, 'data');
    const recorded = readSamples(join(cwd, `${'ab'.repeat(16)}.sln16`));
    // The frames came all at once, so the receiver may have shed up to 80 ms of them.
    expect((rms(recorded) ** 2 * recorded.length) / (rms(vowel(0.2)) ** 2 * 3200)).to.be.above(0.55);
  });

  it('the WebSocket server echoes μ-law frames, and closes on nonsense', async () => {
    const client = new WebSocket(`ws://127.0.0.1:${await start('websocket.mjs')}`);
    await once(client, 'open');
    const frames = encodePackets('pcmu', vowel(0.06, 8000));
    client.send(JSON.stringify({ event: 'start' }));
    frames.forEach((frame, n) => {
      const media = { timestamp: String(20 * n), payload: Buffer.from(frame).toString('base64') };
      client.send(JSON.stringify({ event: 'media', streamSid: 'call', media }));
    });
    for await (const [text] of on(client, 'message')) {
      const echo = decodePackets({ codec: 'pcmu' }, [Buffer.from(JSON.parse(text).media.payload, 'base64')]);
      if (echo.every((sample) => sample === 0)) continue;
      expectSameSamples(echo.subarray(0, 40), decodePackets({ codec: 'pcmu' }, frames).subarray(0, 40));
      break;
    }
    client.send('nonsense');
    expect((await once(client, 'close'))[0]).to.equal(1007);
  });
});
