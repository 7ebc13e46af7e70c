// Levels through the whole loop, against an encoder and a decoder that are not ours.
import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { RtpReceiver } from 'voxmend';
import { kernels } from '../../../dist/internal/index.js';
import { concat, expectSameSamples, rms, split, synthesise } from '../../support/audio.js';
import { needTool } from '../../support/needs.js';
import { datagramOf, PAYLOAD_TYPES, plainDecode, play, talk } from '../calls.js';

const sine = (amplitude) => (time) => amplitude * Math.sin(2 * Math.PI * 1000 * time);
const PCM = ['-f', 's16le', '-ar', '16000', '-ac', '1'];

describe("another vendor's G.722", () => {
  for (const [name, signal, level] of [
    ['a tone at -20 dBFS', sine(3277), 2317],
    ['a full-scale 1 kHz sine', sine(32767), 23170],
    ['full-scale DC', () => 32767, 32767],
  ]) {
    it(`plays ${name} at its level, saturated and not wrapped, as FFmpeg does`, function () {
      const ffmpeg = (input, from, to) =>
        execFileSync(needTool(this, 'ffmpeg'), ['-v', 'error', ...from, '-i', '-', ...to, '-'], { input });
      const encoded = ffmpeg(synthesise(1, 16000, signal), PCM, ['-f', 'g722']);
      const { heard } = play(talk(50, { payloads: split(encoded, 160) }));
      expectSameSamples(heard, new Int16Array(new Uint8Array(ffmpeg(encoded, ['-f', 'g722'], PCM)).buffer));
      expect(rms(heard.subarray(1600))).to.be.closeTo(level, 0.03 * level);
      expect(heard.subarray(1600).some((sample, n) => Math.abs(sample - heard[1599 + n]) > 32768)).to.equal(false);
    });
  }
});

describe('many calls', () => {
  it('keep their audio apart when they are pulled in turn, with part of a packet left over', () => {
    const calls = [talk(20, { packetMs: 30 }), talk(3, { packetMs: 200, codec: 'pcm' })];
    const receivers = calls.map(() => new RtpReceiver({ payloadTypes: PAYLOAD_TYPES }));
    const frames = calls.map(() => []);
    for (let nowMs = 0; nowMs < 640; nowMs += 20) {
      receivers.forEach((receiver, call) => {
        const due = calls[call].filter(({ atMs }) => atMs <= nowMs && atMs > nowMs - 20);
        for (const packet of due) receiver.push(datagramOf(packet), packet.atMs);
        frames[call].push(receiver.pull(nowMs));
      });
    }
    expectSameSamples(concat(frames[0].slice(2)), plainDecode(calls[0]));
    expectSameSamples(concat(frames[1].slice(2)), plainDecode(calls[1], 'pcm'));
  });

  it('share one wasm instance, whose memory does not grow with them', () => {
    const [datagram] = talk(1).map(datagramOf);
    const call = () => {
      const receiver = new RtpReceiver();
      receiver.push(datagram, 0);
      return receiver.pull(40);
    };
    const first = call();
    const bytes = kernels.memory.buffer.byteLength;
    const frames = Array.from({ length: 2000 }, call);
    expect(kernels.memory.buffer.byteLength).to.equal(bytes);
    expect([first.kind, frames.at(-1).buffer.byteLength]).to.deep.equal(['decoded', 640]);
    expectSameSamples(frames.at(-1), first);
  });
});
