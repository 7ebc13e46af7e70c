import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { MediaServer } from '../../examples/media-server/server.mjs';
import { concat, rms, split } from '../support/audio.js';
import { ROOT } from '../support/needs.js';

function run(...command) {
  const options = { cwd: ROOT, encoding: 'buffer', timeout: 60000, maxBuffer: 1e7 };
  return promisify(execFile)(process.execPath, ['--import', './test/node/loopback-only.js', ...command], options);
}

describe('the examples', () => {
  it('the media server spreads calls over its workers, and each call loses what the network lost', async () => {
    const lines = (await run('examples/media-server/main.mjs', '4', '1')).stdout.toString().trim().split('\n');
    expect(lines.map((line) => /worker (\d)/.exec(line)[1]).sort()).to.deep.equal(['1', '1', '2', '2']);
    for (const line of lines) expect(line).to.match(/: 48 packets, 2 lost, .* peak \d{4,5}$/);
  });

  it('the media server refuses a bad SDP and goes on', async () => {
    const server = new MediaServer({ workers: 1 });
    try {
      expect((await server.answer('nonsense').catch((error) => error)).message).to.match(/no m=audio line/);
      const call = await server.answer('m=audio 4000 RTP/AVP 0');
      expect((await call.hangUp()).stats.packetsReceived).to.equal(0);
    } finally {
      await server.close();
    }
  });

  it('the server of docs/rtp.md answers a call, and plays all of it by the time it hangs up', async () => {
    const blocks = readFileSync(join(ROOT, 'docs/rtp.md'), 'utf8').split(/```(?:js)?\n/);
    const code = blocks.find((block) => block.includes('export async function answer'));
    const call = `
      import { createSocket } from 'node:dgram';
      import { setTimeout } from 'node:timers/promises';
      import { speak } from './examples/speaker.mjs';
      const { port, hangUp } = await answer('m=audio 4000 RTP/AVP 9', { onAudio() {} });
      const phone = createSocket('udp4').bind(0, '127.0.0.1');
      await speak(0.2, (datagram) => phone.send(datagram, port, '127.0.0.1'));
      await setTimeout(20);
      console.log(JSON.stringify(await hangUp()));
      phone.close();
      stop();`;
    const stats = JSON.parse((await run('--input-type=module', '--eval', code + call)).stdout);
    expect(stats.jitterBufferEmittedCount / 320 + stats.packetsDiscarded).to.equal(10);
  });

  it('the pushFrame snippet of docs/rtp.md takes a call that opens with a message without media', async () => {
    const blocks = readFileSync(join(ROOT, 'docs/rtp.md'), 'utf8').split(/```(?:js)?\n/);
    const program = `
      import { EventEmitter } from 'node:events';
      import { RtpReceiver } from 'voxmend';
      const socket = new EventEmitter();
      ${blocks.find((block) => block.includes('receiver.pushFrame('))}
      socket.emit('message', '{ "event": "connected" }');
      socket.emit('message', JSON.stringify({ media: { timestamp: '0', payload: btoa('x'.repeat(160)) } }));
      console.log(String(receiver.bufferedMs));`;
    expect(`${(await run('--input-type=module', '--eval', program)).stdout}`).to.equal('20\n');
  });

  it('the Opus example conceals one packet in ten at 48 kHz', async () => {
    const { stdout, stderr } = await run('examples/opus.mjs');
    expect(stderr.toString()).to.match(/^29\d packets, 33 lost, 660 ms concealed/);
    const frames = split(new Int16Array(new Uint8Array(stdout).buffer), 960).slice(2);
    expect(rms(concat(frames.filter((_, index) => index % 10 === 4))) / rms(concat(frames))).to.be.within(0.6, 1.2);
  });

  it('the werift peer turns a WebRTC call into audio, without leaving loopback', async () => {
    const { stdout, stderr } = await run('examples/werift-peer.mjs', '1');
    expect(stderr.toString()).to.match(/g722: 48 packets, 2 lost/);
    expect(rms(new Int16Array(new Uint8Array(stdout).buffer))).to.be.above(200);
  });
});
