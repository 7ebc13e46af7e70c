import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { signalAt, START_MS } from '../../capture/calls.js';
import { ALICE, BOB, captureOf, speak } from '../../capture/conversation.js';
import { sdp, sip } from '../../formats/frames.js';
import { expectSameSamples } from '../../support/audio.js';
import { needTool } from '../../support/needs.js';
import { MAIN, useFolder } from '../run.js';

const brief = (party, options) => [...speak(party, { endMs: 2000, ...options })];
const channelOf = ({ samples }, channel) => samples.filter((_, n) => n % 2 === channel);

describe('voxmend decode --stereo', () => {
  const cli = useFolder();
  const isLost = (ms) => ms === 1500;
  const call = captureOf(brief(ALICE, { codec: 'g722', isLost }), brief(BOB, { codec: 'g722', startMs: 500 }));

  for (const flags of ['-q', '--no-lookahead', '--concealment bin2bin', '--loss 5%']) {
    it(`has in each channel the samples of that side's own file, with ${flags}`, () => {
      cli.write('in.pcap', call);
      const { streams } = cli.json(`decode in.pcap -o mono.wav ${flags}`);
      const { calls } = cli.json(`decode in.pcap --stereo -o call.wav ${flags}`);
      expectSameSamples(channelOf(cli.wav('call.wav'), 0), cli.wav(streams[0].output).samples);
      expectSameSamples(channelOf(cli.wav('call.wav'), 1).subarray(8000), cli.wav(streams[1].output).samples);
      expect(calls[0].sides.map(({ lostPackets }) => lostPackets)).to.deep.equal(
        streams.map(({ lostPackets }) => lostPackets),
      );
    });
  }

  it("gives the time of every file's first sample", () => {
    cli.write('in.pcap', call);
    const at = (ms) => new Date(START_MS + ms).toJSON();
    const [stereo] = cli.json('decode in.pcap --stereo -o call.wav').calls;
    expect(stereo).to.include({ output: 'call.wav', startTime: at(20), startSeconds: 0, samples: 32000, seconds: 2 });
    expect(cli.read('call.wav').readUInt16LE(22), 'channels').to.equal(2);
    expect(cli.json('decode in.pcap -o call.wav').streams[1]).to.include({ startTime: at(520), startSeconds: 0.5 });
    expect(cli.json('decode in.pcap -o call.wav --playout').streams[1].startSeconds).to.be.within(0.5, 0.6);
  });

  it('gives a one-way call a silent channel, and says so', () => {
    cli.write('in.pcap', captureOf(brief(ALICE)));
    const { stdout, stderr } = cli.run('decode in.pcap --stereo -o call.wav');
    expect(stderr).to.match(/one-way.* right channel is silent/);
    expect(stdout).to.include('right: no audio');
    expectSameSamples(channelOf(cli.wav('call.wav'), 1), new Int16Array(16000));
  });

  it('gives all that a cut-short capture has, also between pipes', () => {
    // The second pass goes by the level of the 2 s around a gap, which the cut changes.
    cli.write('in.pcap', call);
    cli.run('decode in.pcap --stereo --no-lookahead -o call.wav');
    const { bytes, stderr } = cli.run('decode - --stereo --no-lookahead -o -', call.subarray(0, -300));
    expect(stderr.match(/cut short/g)).to.have.length(1);
    expect(bytes.subarray(44).equals(cli.read('call.wav').subarray(44, -4 * 320))).to.equal(true);
  });

  it('repairs a cut-short capture as one that ends with its last whole packet', () => {
    const recordBytes = 230;
    const whole = cli.run('decode - --stereo -o -', call.subarray(0, -2 * recordBytes));
    expect(whole.stderr).not.to.include('cut short');
    expect(cli.run('decode - --stereo -o -', call.subarray(0, -300)).bytes.equals(whole.bytes)).to.equal(true);
  });

  it('names the files of several calls by SSRC, whatever SIP says, and chooses one by either of its SSRCs', () => {
    const invite = `${sip(sdp('10.0.0.1', 4000, { 0: 'PCMU/8000' }), { callId: '../x' })}`.replace(
      'sip:100',
      'sip:/\x1b[2J',
    );
    const others = [brief(ALICE, { ssrc: 0xc, ports: [4002, 5002] }), brief(BOB, { ssrc: 0xd, ports: [5002, 4002] })];
    cli.write('in.pcap', captureOf([signalAt(0, invite)], brief(ALICE), brief(BOB), ...others));
    expect(cli.run('decode in.pcap --stereo -o call.wav').stdout).to.include('from sip:/?[2J@example.com');
    expect(cli.files()).to.deep.equal(['call-0000000A.wav', 'call-0000000C.wav', 'in.pcap']);
    cli.run('decode in.pcap --stereo --ssrc d -o one.wav');
    expect(cli.read('one.wav').equals(cli.read('call-0000000C.wav'))).to.equal(true);
    cli.refuses('decode in.pcap --stereo -o -', '2 calls', '--ssrc');
    cli.refuses('decode in.pcap --stereo --ssrc e -o e.wav', 'no call with the SSRC 0000000E');
  });

  it('does not fill a disk when the clock of a capture leaps by years', () => {
    const leap = (records) => records.map((record, n) => ({ ...record, timeMs: record.timeMs + (n < 50 ? 0 : 1e11) }));
    cli.write('in.pcap', captureOf(leap(brief(ALICE)), leap(brief(BOB))));
    const { calls, warnings } = cli.json('decode in.pcap --stereo -o /dev/null');
    expect(calls[0].seconds).to.be.below(3800);
    expect(warnings.join()).to.include('shortened');
  });

  it('needs a capture, and does not go with --playout', () => {
    cli.write('in.g722', new Uint8Array(160));
    cli.refuses('decode in.g722 --stereo -o out.wav', '--stereo needs a capture');
    cli.refuses('decode in.g722 --stereo --playout -o out.wav', '--playout');
  });

  it('writes 2,000 streams at once with 256 descriptors, alone and in pairs', function () {
    const senders = Array.from({ length: 1000 }, (_, n) => [
      brief(ALICE, { endMs: 200, ssrc: 2 * n, ports: [10000 + 2 * n, 20000 + 2 * n] }),
      brief(BOB, { endMs: 200, ssrc: 2 * n + 1, ports: [20000 + 2 * n, 10000 + 2 * n] }),
    ]);
    cli.write('in.pcap', captureOf(...senders.flat()));
    const script =
      'ulimit -n 256 && "$0" "$1" decode in.pcap -qo mono.wav && "$0" "$1" decode in.pcap --stereo -qo call.wav';
    execFileSync(needTool(this, 'sh'), ['-c', script, process.execPath, MAIN], { cwd: cli.path('') });
    expect(cli.files()).to.have.length(1 + 2000 + 1000);
    expectSameSamples(channelOf(cli.wav('call-000007CE.wav'), 1), cli.wav('mono-000007CF.wav').samples);
  });
});
