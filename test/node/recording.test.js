import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import {
  decodeFile,
  encodeFile,
  LiveRecorder,
  readCalls,
  readLossPattern,
  readStreams,
  writeWav,
} from 'voxmend/recording';
import { talk } from '../capture/calls.js';
import { ALICE, BOB, captureOf, speak } from '../capture/conversation.js';
import { SAMPLE, useFolder } from '../cli/run.js';
import { wavOf } from '../formats/bytes.js';
import { shortCall } from '../released/call.js';
import { vowel } from '../support/audio.js';

const failureOf = (promise) =>
  promise.then(
    () => expect.fail('it did not fail'),
    (error) => error.message,
  );

describe('voxmend/recording', () => {
  const cli = useFolder();
  const call = captureOf(speak(ALICE, { endMs: 3000, isLost: (ms) => ms === 600 }), speak(BOB, { endMs: 3000 }));
  const expectSameFiles = () => expect(cli.read('api.wav').equals(cli.read('cli.wav'))).to.equal(true);

  it("gives the command line's facts and file, from a path and from gzipped bytes", async () => {
    cli.write('in.pcap', call);
    const [{ output, samples, ...facts }] = cli.json('decode in.pcap --stereo -o cli.wav').calls;
    expect([output, samples]).to.deep.equal(['cli.wav', 24000]);
    for (const input of [cli.path('in.pcap'), gzipSync(call)]) {
      const capture = await readCalls(input);
      expect(capture.calls).to.deep.equal([facts]);
      await writeWav(cli.path('api.wav'), capture.decode());
      expectSameFiles();
    }
  });

  it('decodes an audio file as the command line does', async () => {
    const { packets } = cli.json(['decode', SAMPLE, '-o', 'cli.wav']);
    const isLost = (packet) => packet % 30 === 7;
    cli.write('lost.txt', Array.from({ length: packets }, (_, packet) => Number(isLost(packet))).join(''));
    for (const concealment of ['auto', 'bin2bin']) {
      cli.run(['decode', SAMPLE, ...`-o cli.wav --loss lost.txt --lookahead --concealment ${concealment}`.split(' ')]);
      await writeWav(cli.path('api.wav'), decodeFile(SAMPLE, { isLost, concealment }));
      expectSameFiles();
    }
  });

  it('decodes one call of several, and puts no two in one file', async () => {
    const capture = await readCalls(
      captureOf(speak(ALICE, { endMs: 1000 }), speak(ALICE, { ssrc: 0xc, ports: [2, 4], endMs: 2000 })),
    );
    expect(capture.warnings.join()).to.include('one-way');
    await writeWav(cli.path('api.wav'), capture.decode({ call: capture.calls[1] }));
    expect(cli.wav('api.wav').samples).to.have.length(2 * 16000);
    expect(await failureOf(writeWav(cli.path('api.wav'), capture.decode()))).to.include('one call');
  });

  it('gives the same audio once it has sorted a capture, also from the temporary file past 32 MB', async () => {
    const secondsOf = (length) => Array.from({ length }, (_, second) => new Uint8Array(8000).fill(second));
    const long = talk(secondsOf(4100), { ptime: 1000, payloadType: 0, ssrc: 1 });
    const short = talk(secondsOf(12), { ptime: 1000, payloadType: 0, ssrc: 2, first: 4100 });
    const { streams, decode } = await readStreams(captureOf(long, short));
    const previous = process.env.TMPDIR;
    process.env.TMPDIR = cli.path('');
    try {
      const readings = [];
      for (let reading = 0; reading < 4; reading++) {
        const blocks = [];
        for await (const { samples } of decode({ stream: streams[1] })) blocks.push(Buffer.from(samples.buffer));
        readings.push(Buffer.concat(blocks));
      }
      expect(cli.files()).to.have.length(1);
      expect(readings[0]).to.have.length(2 * 12 * 8000);
      expect(readings.every((audio) => audio.equals(readings[0]))).to.equal(true);
    } finally {
      if (previous === undefined) delete process.env.TMPDIR;
      else process.env.TMPDIR = previous;
    }
  });

  it("gives the command line's summary and file for a stream, with the same simulated loss", async () => {
    cli.write('in.pcap', call);
    const [{ output, ...summary }] = cli.json('decode in.pcap --ssrc b --loss 10% -o cli.wav').streams;
    const { streams, decode } = await readStreams(call, { loss: await readLossPattern('10%') });
    await writeWav(cli.path('api.wav'), decode({ stream: streams[1] }));
    expectSameFiles();
    expect(output).to.equal('cli.wav');
    expect(await decode().into(() => ({ write() {} }))).to.have.deep.property(1, summary);
  });

  it("uses look-ahead on a file's own losses, as the command line does", async () => {
    cli.write('in.wav', wavOf(vowel(1)));
    await encodeFile(cli.path('in.wav'), cli.path('in.g192'));
    const frames = cli.read('in.g192');
    frames.writeUInt16LE(0x6b20, (20 * frames.length) / 50);
    cli.write('in.g192', frames);
    expect(cli.json('decode in.g192 -o cli.wav')).to.include({ lostPackets: 1 });
    await writeWav(cli.path('api.wav'), decodeFile(frames));
    expectSameFiles();
    await writeWav(cli.path('api.wav'), decodeFile(frames, { lookahead: false }));
    expect(cli.read('api.wav').equals(cli.read('cli.wav'))).to.equal(false);
  });

  it('leaves a file as it was when writing fails, or when it is the input', async () => {
    const wav = Buffer.from(wavOf(vowel(1)));
    cli.write('old.wav', wav);
    const failing = decodeFile(new Uint8Array(160_000), {
      isLost: (packet) => packet === 900 && expect.fail('no more'),
    });
    expect(await failureOf(writeWav(cli.path('old.wav'), failing))).to.equal('no more');
    expect(await failureOf(encodeFile(cli.path('old.wav'), cli.path('old.wav')))).to.include('also an input');
    expect([cli.files(), cli.read('old.wav')]).to.deep.equal([['old.wav'], wav]);
  });

  it('records datagrams on a clock of the caller', () => {
    const recorder = new LiveRecorder(cli.path('live.wav'), { payloadTypes: { 101: 'telephone-event' } });
    shortCall(1).forEach((datagram, n) => recorder.push(datagram, 20 * n));
    expect(recorder.end()).to.include({ packets: 49, lostPackets: 1, seconds: 1 });
    expect(cli.wav('live.wav').samples).to.have.length(8000);
  });

  it('reads no further ahead than a chunk, and stops when the loop is left', async () => {
    let asked = 0;
    for await (const block of decodeFile(new Uint8Array(8000 * 600), { isLost: () => void asked++ })) {
      expect(block).to.include({ sampleRate: 16000, channels: 1 });
      await sleep(100);
      break;
    }
    await sleep(100);
    expect(asked).to.be.within(1, 65536 / 160);
  });

  it('takes payload types that no SDP names', async () => {
    const unnamed = captureOf(talk(Array(9).fill(new Uint8Array(160)), { payloadType: 96 }));
    expect(await failureOf(readCalls(unnamed))).to.include('payload type 96');
    expect((await readCalls(unnamed, { payloadTypes: { 96: 'g722' } })).calls[0].sampleRate).to.equal(16000);
  });

  it('names what is wrong with an input or an option', async () => {
    const capture = await readCalls(call);
    const write = (blocks) => failureOf(writeWav(cli.path('api.wav'), blocks));
    expect(await failureOf(readCalls(7))).to.include('input must be');
    expect(await failureOf(readCalls(cli.path('')))).to.include('not a regular file');
    expect(await failureOf(readCalls(cli.path('none.pcap')))).to.include('none.pcap');
    expect(await failureOf(readCalls(SAMPLE))).to.include('pcap');
    expect(await failureOf(readCalls(call, { ssrcs: 1 }))).to.include('Unknown option "ssrcs"');
    expect(() => capture.decode({ call: {} })).to.throw("one of this capture's calls");
    expect(await write(capture.decode({ concealment: 'best' }))).to.include('concealment must be');
    expect(await write(decodeFile(call))).to.include('it is a capture');
    expect(cli.files()).to.deep.equal([]);
  });
});
