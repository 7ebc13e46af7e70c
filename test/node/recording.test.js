import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { decodeFile, readCalls, writeWav } from 'voxmend/recording';
import { talk } from '../capture/calls.js';
import { ALICE, BOB, captureOf, speak } from '../capture/conversation.js';
import { SAMPLE, useFolder } from '../cli/run.js';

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
