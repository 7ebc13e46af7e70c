import { execFile } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { wavOf } from '../../formats/bytes.js';
import { rtp } from '../../formats/frames.js';
import { recordFrames, decodePackets, encodePackets, expectSameSamples, vowel } from '../../support/audio.js';
import { needGStreamer, needTool } from '../../support/needs.js';
import { samplesOf, useFolder } from '../run.js';

const SENDERS = {
  ffmpeg: (port) => `-v error -re -i in.wav -c:a g722 -f rtp rtp://127.0.0.1:${port}?rtcpport=${port}`,
  'gst-launch-1.0': (port) =>
    `-q filesrc location=in.wav ! wavparse ! avenc_g722 ! rtpg722pay max-ptime=20000000 ! udpsink host=127.0.0.1 port=${port}`,
};
const DROPPED = [10, 25, 26, 27, 60];
const OVERTAKEN = [5, 40, 58];

describe('voxmend listen', () => {
  const cli = useFolder();
  let socket;
  let listener;
  beforeEach(() => once((socket = createSocket('udp4').bind(0, '127.0.0.1')), 'listening'));
  afterEach(() => {
    socket.close();
    listener?.child.kill('SIGKILL');
    return listener?.ended;
  });

  /** Returns what sends it a datagram. */
  async function listen(flags = '', under) {
    listener = cli.start(`listen --port 0 -o out.wav --json ${flags}`.trim(), under);
    await once(listener.child.stderr, 'data');
    const [, port] = /^Listening on 127\.0\.0\.1:(\d+)/.exec(listener.printed.stderr);
    return (datagram) => promisify(socket.send).call(socket, datagram, Number(port), '127.0.0.1');
  }

  function pressCtrlC() {
    listener.child.kill('SIGINT');
    return listener.ended;
  }

  async function sendAll(send, payloads, payloadType, ticks) {
    for (const [index, payload] of payloads.entries()) {
      await send(rtp({ payloadType, sequence: index, timestamp: ticks * index, payload }));
    }
  }

  for (const [sender, commandLine] of Object.entries(SENDERS)) {
    it(`records G.722 from ${sender} through a relay that drops and reorders`, async function () {
      if (sender === 'ffmpeg') needTool(this, sender);
      else needGStreamer(this, 'filesrc', 'wavparse', 'avenc_g722', 'rtpg722pay', 'udpsink');
      cli.write('in.wav', wavOf(vowel(1.6)));
      const send = await listen();
      const payloads = [];
      const held = new Map();
      const sends = [];
      const drained = new Promise((resolve) => {
        socket.on('message', (datagram) => {
          if (`${datagram}` === 'end') return resolve();
          if ((datagram[1] & 0x7f) !== 9) return sends.push(send(datagram));
          const index = payloads.push(datagram.subarray(12)) - 1;
          if (OVERTAKEN.includes(index)) held.set(index + 3, datagram);
          else if (!DROPPED.includes(index)) sends.push(send(datagram));
          return held.has(index) && sends.push(send(held.get(index)));
        });
      });
      const { port } = socket.address();
      await promisify(execFile)(sender, commandLine(port).split(' '), { cwd: cli.path('.') });
      socket.send('end', port, '127.0.0.1');
      await drained;
      await Promise.all(sends);

      const summary = JSON.parse((await pressCtrlC()).stdout);
      expect(summary).to.include({ seconds: 1.6, lostPackets: DROPPED.length, bursts: 3 });
      expect(summary.stats).to.include({ packetsReordered: OVERTAKEN.length });
      const expected = recordFrames({ codec: 'g722' }, payloads, (index) => DROPPED.includes(index));
      expectSameSamples(cli.wav('out.wav').samples, expected);
    });
  }

  it('tells iLBC on a dynamic type, and stops when the sender has', async () => {
    const payloads = encodePackets('ilbc', vowel(0.6, 8000), 30);
    const send = await listen('--idle 1');
    // It is stopped meanwhile, so that no stall of this process can pass for the end of the call.
    listener.child.kill('SIGSTOP');
    await sendAll(send, payloads, 97, 240);
    listener.child.kill('SIGCONT');
    expect(await listener.ended).to.include({ status: 0 });
    expect(cli.wav('out.wav').sampleRate).to.equal(8000);
    expectSameSamples(cli.wav('out.wav').samples, decodePackets({ codec: 'ilbc', frameMs: 30 }, payloads));
  });

  /** A jitter buffer may drop what came before a stall, so this goes on talking for as long as it takes. */
  async function talkUntil(send, payloadType, isDone) {
    const payloads = encodePackets('g722', vowel(1));
    let sequence = 0;
    for (; listener.child.exitCode === null && !isDone(); sequence++) {
      await send(
        rtp({ payloadType, sequence, timestamp: 160 * sequence, payload: payloads[sequence % payloads.length] }),
      );
      await sleep(20);
    }
    return sequence;
  }

  it('plays through the jitter buffer, with the payload types of an SDP file', async () => {
    cli.write('call.sdp', '\ufeffv=0\r\nm=audio 5004 RTP/AVP 96\r\na=rtpmap:96 G722/8000\r\n');
    const hasSpeech = () =>
      cli.files().includes('out.wav') && samplesOf(cli.read('out.wav').subarray(44)).some((sample) => sample > 3000);
    const packetsReceived = await talkUntil(await listen('--playout --sdp call.sdp'), 96, hasSpeech);
    const { stats } = JSON.parse((await pressCtrlC()).stdout);
    expect(stats).to.include({ packetsReceived, codec: 'g722' }).and.have.property('jitterBufferDelay');
    expect(cli.wav('out.wav').samples.some((sample) => sample > 3000)).to.equal(true);
  });

  it('leaves a valid WAV when nothing came, but not in place of a recording', async () => {
    await listen();
    expect((await pressCtrlC()).stderr).to.include('no RTP arrived');
    expect(cli.wav('out.wav').samples).to.have.length(0);
    cli.write('out.wav', 'precious');
    cli.refuses('listen --port 0 -o out.wav --duration 0.1', 'no audio arrived');
    expect(`${cli.read('out.wav')}`).to.equal('precious');
  });

  async function untilFileHas(samples) {
    const isReady = () => cli.files().includes('out.wav') && cli.read('out.wav').readUInt32LE(40) >= 2 * samples;
    while (!isReady() && listener.child.exitCode === null) await sleep(50);
  }

  it('leaves what it has heard as a valid WAV, and no other file, when it is killed', async () => {
    const payloads = encodePackets('g722', vowel(1));
    await sendAll(await listen(), payloads, 9, 160);
    await untilFileHas(16000);
    listener.child.kill('SIGKILL');
    await listener.ended;
    expectSameSamples(cli.wav('out.wav').samples, decodePackets({ codec: 'g722' }, payloads));
    expect(cli.files()).to.deep.equal(['out.wav']);
  });

  it('still uses a packet that comes after its place has been written', async () => {
    const payloads = encodePackets('g722', vowel(1));
    const datagrams = payloads.map((payload, index) => rtp({ sequence: index, timestamp: 160 * index, payload }));
    const send = await listen();
    for (const datagram of datagrams.toSpliced(20, 1)) await send(datagram);
    await untilFileHas(16000);
    await send(datagrams[20]);
    expect(JSON.parse((await pressCtrlC()).stdout)).to.include({ lostPackets: 0, concealedSamples: 0 });
    expectSameSamples(cli.wav('out.wav').samples, decodePackets({ codec: 'g722' }, payloads));
  });

  for (const flags of ['', '--playout']) {
    it(`keeps all that fitted when its file can grow no more ${flags}`, async () => {
      const payloads = encodePackets('g722', vowel(1));
      const send = await listen(flags, ['sh', '-c', 'ulimit -f 16 && exec "$@"', 'sh']);
      await (flags ? talkUntil(send, 9, () => false) : sendAll(send, payloads, 9, 160));
      const { status, stderr } = await listener.ended;
      expect(status).to.equal(1);
      expect(stderr).to.include('cannot write out.wav: file too large. It holds the first 0.25 s');
      const { samples } = cli.wav('out.wav');
      expect(samples).to.have.length((16 * 512 - 44) / 2);
      if (!flags) expectSameSamples(samples, decodePackets({ codec: 'g722' }, payloads).subarray(0, samples.length));
    });
  }

  it('names a port that is in use', () => cli.refuses(`listen --port ${socket.address().port} -o out.wav`, 'in use'));
});
