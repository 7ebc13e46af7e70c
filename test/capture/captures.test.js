import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { join, zeros } from '../formats/bytes.js';
import { ethernet, ip, pcap, pcapng, rtp, sdp, sip, tcp } from '../formats/frames.js';
import {
  concat,
  recordFrames,
  decodePackets,
  encodePackets,
  expectSameSamples,
  rms,
  seededRandom,
  split,
  vowel,
} from '../support/audio.js';
import { byTime, datagramAt, signalAt, START_MS, talk } from './calls.js';
import { useFolder } from '../cli/run.js';

const g722 = encodePackets('g722', vowel(3));
const pcma = encodePackets('pcma', vowel(1, 8000));
const plain = decodePackets({ codec: 'g722' }, g722);
const call = talk(g722);
const offer = (formats, profile) => sip(sdp('10.0.0.2', 5000, formats, profile));

describe('voxmend decode, of a capture', () => {
  const cli = useFolder();

  function decode(records, flags = '') {
    cli.write('in.pcap', pcap(records));
    return cli.json(`decode in.pcap -o out.wav ${flags}`.trim());
  }
  const expectOutput = (samples, name = 'out.wav') => expectSameSamples(cli.wav(name).samples, samples);

  it('uses every packet, however late, and each only once', () => {
    const late = call.map((record, index) => ({ ...record, timeMs: record.timeMs + ({ 0: 50, 9: 2700 }[index] ?? 0) }));
    expect(decode(byTime(late, call.slice(20, 30))).streams[0]).to.include({ lostPackets: 0, concealedSamples: 0 });
    expectOutput(plain);
  });

  it('conceals the packets that are missing, and those that --loss names', () => {
    const isLost = (index) => [0, 40, 41, 70].includes(index);
    cli.write('lost.txt', Array.from({ length: 148 }, (_, index) => Number(index === 0 || index === 68)).join(''));
    const { streams } = decode(call.toSpliced(40, 2), '--loss lost.txt --lookahead');
    expect(streams[0]).to.include({ lostPackets: 4, bursts: 3 });
    expectOutput(recordFrames({ codec: 'g722' }, g722, isLost));
  });

  it('uses the packet after a loss, unless it is told not to', () => {
    for (const [flags, reference] of [
      ['', recordFrames],
      ['--no-lookahead', decodePackets],
    ]) {
      decode(call.toSpliced(40, 1), flags);
      expectOutput(reference({ codec: 'g722' }, g722, (index) => index === 40));
    }
  });

  it('says why a slow sender gives less audio than its packets took, as streams does', () => {
    const slow = call.map((record, index) => ({ ...record, timeMs: START_MS + (20 * index) / 0.65 }));
    expect(decode(call).streams[0].remark).to.equal(null);
    expect(decode(slow).streams[0].seconds).to.equal(3);
    for (const line of ['decode in.pcap -o out.wav', 'streams in.pcap']) {
      expect(cli.run(line).stdout).to.include('sent at 65% of real time, and took 4.60 s to bring 3.00 s of audio');
    }
  });

  it('gives with --playout what a listener got: a packet that was too late is concealed', () => {
    const late = call.map((record, index) => ({ ...record, timeMs: record.timeMs + (index === 100 ? 700 : 0) }));
    const [stream] = decode(byTime(late), '--playout').streams;
    expect(stream.stats).to.include({ packetsDiscarded: 1, concealmentEvents: 1 });
    expect(stream.seconds).to.be.within(2.96, 3.1);
    expectSameSamples(cli.wav('out.wav').samples.subarray(0, 16000), plain.subarray(0, 16000));
  });

  it('lets time pass once with --playout when two interfaces hold the same packets in turns', () => {
    const turns = [0, 50, 100].map((start) => call.slice(start, start + 50));
    decode(
      turns.flatMap((turn) => [...turn, ...turn]),
      '--playout',
    );
    expectOutput(plain);
  });

  it('warns with --playout when the times of a capture are not those of a call', () => {
    const { warnings } = decode(
      call.map((record) => ({ ...record, timeMs: START_MS })),
      '--playout',
    );
    expect(warnings.join()).to.contain('Without --playout');
  });

  it('keeps one rate when the codec changes', () => {
    decode([...talk(pcma, { payloadType: 8 }), ...talk(g722, { first: 50 })]);
    const { sampleRate, samples } = cli.wav('out.wav');
    expect([sampleRate, samples.length]).to.deep.equal([16000, 4 * 16000]);
  });

  it('reads gzipped pcapng from a pipe', () => {
    cli.run('decode - -o out.wav', gzipSync(pcapng(call)));
    expectOutput(plain);
  });

  it('gives all the audio before a cut, and a warning', () => {
    cli.write('in.pcap', pcap(call).subarray(0, -100));
    expect(cli.run('decode in.pcap -o out.wav').stderr).to.match(/^voxmend: warning: in.pcap: it is cut short.*\n$/);
    expectOutput(plain.subarray(0, -320));
  });

  describe('with several streams', () => {
    const reply = talk(pcma, { ssrc: 0xb, payloadType: 8, from: '10.0.0.2', to: '10.0.0.1' });

    it('writes a file for each, or the one that --ssrc names', () => {
      decode(byTime(call, reply));
      expect(cli.files()).to.deep.equal(['in.pcap', 'out-0000000B.wav', 'out-1234ABCD.wav']);
      expectOutput(plain, 'out-1234ABCD.wav');
      decode(byTime(call, reply), '--ssrc 0xb');
      expectOutput(decodePackets({ codec: 'pcma' }, pcma));
      cli.refuses('decode in.pcap -o out.wav --ssrc c', 'no stream with the SSRC 0000000C', '1234ABCD, 0000000B');
      cli.refuses('decode in.pcap -o -', '2 streams', '--ssrc');
    });

    it('keeps a stream whole when its port changes, and the legs of a relay apart', () => {
      const moved = [...call.slice(0, 60), ...talk(g722.slice(60), { first: 60, ports: [4002, 5000] })];
      decode(byTime(moved, talk(g722, { from: '10.0.0.2', to: '10.0.0.3' })));
      expectOutput(plain, 'out-1234ABCD.wav');
      expectOutput(plain, 'out-1234ABCD-2.wav');
    });

    it('is not misled by a stray packet, an unsupported stream or other traffic', () => {
      const random = seededRandom(1);
      const noise = Array.from({ length: 500 }, (_, ms) =>
        datagramAt(ms, Buffer.from(zeros(60).map(() => 256 * random()))),
      );
      const others = [talk(g722.slice(0, 1), { ssrc: 7 }), talk(split(zeros(200), 20), { ssrc: 8, payloadType: 18 })];
      const { warnings } = decode(byTime(signalAt(0, offer({ 9: 'G722/8000' })), ...others, call, noise));
      expect(warnings).to.have.length(2);
      expect(warnings.join()).to.include('G729').and.include('stray stream');
      expectOutput(plain);
    });
  });

  describe('with a dynamic payload type', () => {
    const dynamic = talk(g722, { payloadType: 96 });

    it('reads SDP over TCP and IPv6', () => {
      const route = { from: '2001:db8:0:0:0:0:0:1', to: '2001:db8:0:0:0:0:0:2' };
      const segments = split(sip(sdp('2001:DB8::0:2', 5000, { 96: 'g722/16000' })), 100).map((body, index) => ({
        timeMs: START_MS,
        bytes: ethernet(ip(6, tcp(40000, 5060, 100 * index, body), route)),
      }));
      decode([...segments, ...talk(g722, { payloadType: 96, ticks: 320, ...route })]);
      expectOutput(plain);
    });

    it('finds the call behind NAT, also when its SDP comes late', () => {
      decode(byTime(dynamic, signalAt(900, sip(sdp('192.168.1.9', 5000, { 96: 'G722/8000' })))));
      expectOutput(plain);
    });

    it('follows a second SDP that gives the number another codec', () => {
      const signals = [signalAt(0, offer({ 96: 'PCMA/8000' })), signalAt(1090, offer({ 96: 'G722/8000' }))];
      decode(byTime(signals, talk([...pcma, ...g722], { payloadType: 96 })));
      const { samples } = cli.wav('out.wav');
      expect(rms(samples.subarray(0, 16000))).to.be.closeTo(rms(plain), 0.05 * rms(plain));
      expectSameSamples(samples.subarray(-16000), plain.subarray(-16000));
    });

    it('asks for --payload-type when nothing names the codec', () => {
      cli.write('in.pcap', pcap(dynamic));
      cli.refuses('decode in.pcap -o out.wav', '--payload-type 96=');
      decode(dynamic, '--payload-type 96=G722');
      expectOutput(plain);
    });

    for (const [frameMs, bytes, frames] of [
      [20, 38, 2],
      [30, 50, 1],
    ]) {
      it(`tells iLBC of ${frames} × ${frameMs} ms without SDP`, () => {
        const payloads = split(concat(encodePackets('ilbc', vowel(1.2, 8000), frameMs)), frames * bytes);
        decode(talk(payloads, { payloadType: 102, ptime: frames * frameMs }).toSpliced(10, 1));
        expectOutput(recordFrames({ codec: 'ilbc', frameMs }, payloads, (index) => index === 10));
      });
    }
  });

  describe('says why nothing can be decoded:', () => {
    const random = seededRandom(2);
    const ciphertext = (bytes) => g722.map(() => zeros(bytes).map(() => 256 * random()));
    const keys = talk(Array(9).fill([1, 10, 0, 160]), { payloadType: 101, ticks: 0 });
    for (const [cause, file] of [
      ['link type 189 (USB)', pcap(call, { linkType: 189 })],
      ['codec opus', pcap([signalAt(0, offer({ 111: 'opus/48000/2' })), ...talk(g722, { payloadType: 111 })])],
      ['snap length of 96 bytes', pcap(call, { snapBytes: 96 })],
      ['snap length of 42 bytes', pcap(call, { snapBytes: 42 })],
      ['encrypted (SRTP)', pcap(talk(ciphertext(170)))],
      ['it is encrypted', pcap([signalAt(0, offer({ 9: 'G722/8000' }, 'RTP/SAVP')), ...talk(ciphertext(160))])],
      ['encrypted by IPsec', pcap([{ timeMs: 0, bytes: ethernet(ip(50, zeros(200))) }])],
      ['only the signalling of 1 call', pcap([signalAt(0, offer({ 9: 'G722/8000' }))])],
      ['only telephone events', pcap(keys)],
      ['are HEP', pcap([datagramAt(0, Buffer.from('HEP3\0\x06'))])],
      ['no packets', pcap([])],
      ['Unpack it first', join([0x28, 0xb5, 0x2f, 0xfd], zeros(40))],
    ]) {
      it(cause, () => {
        cli.write('in.pcap', file);
        cli.refuses('decode in.pcap -o out.wav', 'in.pcap', cause);
      });
    }
  });
});

describe('a capture in other commands', () => {
  const cli = useFolder();
  const lossy = call.toSpliced(70, 3);

  it('is counted by streams even with a short snap length', () => {
    cli.write('in.pcap', pcap(lossy, { snapBytes: 64 }));
    expect(cli.json('streams in.pcap').streams[0]).to.include({ packets: 147, lostPackets: 3, ptime: 20, seconds: 3 });
  });

  it('has its score in streams', () => {
    cli.write('in.pcap', pcap(lossy));
    const { estimatedMos } = cli.json('streams in.pcap').streams[0];
    expect(estimatedMos)
      .to.be.within(3, 4.2)
      .and.equal(cli.json('decode in.pcap --stereo -o out.wav').calls[0].sides[0].estimatedMos);
    expect(cli.run('streams in.pcap').stdout).to.match(new RegExp(`MOS .*\\n.* ms +${estimatedMos.toFixed(1)} `));
  });

  it("cannot put control characters on the terminal through a party's name", () => {
    const invite = Buffer.from(`${offer({ 9: 'G722/8000' })}`.replace('sip:100', 'sip:\x1b[2J'));
    cli.write('in.pcap', pcap([signalAt(0, invite), ...call]));
    expect(cli.run('streams in.pcap').stdout).to.include('call from sip:?[2J@example.com');
  });

  it('gives compare its losses, and its pauses', () => {
    const afterPause = datagramAt(5100, rtp({ sequence: 65650, timestamp: 35000, marker: true, payload: g722[0] }));
    cli.write('in.pcap', pcap([...lossy, afterPause]));
    expect(cli.json('compare in.pcap -o out.html')).to.include({ lostPackets: 3, bursts: 1, seconds: 5.02 });
  });
});
