import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { inpaint } from 'voxmend';
import { shippedModel } from '../../dist/internal/index.js';
import { talk } from '../capture/calls.js';
import { parseWav, useFolder } from '../cli/run.js';
import { pcap } from '../formats/frames.js';
import {
  concat,
  decodeFirstPass,
  decodePackets,
  encodePackets,
  expectSameSamples,
  rms,
  vowel,
} from '../support/audio.js';
import { needData } from '../support/needs.js';
import { errorInGaps, lossList, randomGenerator } from '../inpaint/support.js';

const PACKETS = 60;
const isLost = (index) => [10, 11, 30, 45].includes(index);
const LOST = Array.from({ length: PACKETS }, (_, index) => isLost(index));
const CALLS = {
  g722: { name: 'in.g722', payloadType: 9, sampleRate: 16000, header: '' },
  pcma: { name: 'in.alaw', payloadType: 8, sampleRate: 8000, header: '' },
  ilbc: { name: 'in.lbc', payloadType: 99, sampleRate: 8000, header: '#!iLBC20\n' },
};

/** A little-endian pcap file without the records that `isRemoved` picks. */
function withoutRecords(file, isRemoved) {
  const records = [];
  for (let at = 24; at < file.length; at += records.at(-1).length) {
    records.push(file.subarray(at, at + 16 + file.readUInt32LE(at + 8)));
  }
  return Buffer.concat([file.subarray(0, 24), ...records.filter((_, index) => !isRemoved(index))]);
}

describe('--concealment bin2bin', () => {
  const cli = useFolder();

  function writeCall(codec) {
    const { name, payloadType, sampleRate, header } = CALLS[codec];
    const packets = encodePackets(codec, vowel(PACKETS / 50, sampleRate));
    cli.write(name, Buffer.concat([Buffer.from(header), ...packets]));
    cli.write('in.pcap', pcap(talk(packets, { payloadType }).filter((_, index) => !isLost(index))));
    cli.write('lost.txt', LOST.map(Number).join(''));
    return packets;
  }

  function repair(input) {
    cli.run(`decode ${input} -o out.wav --concealment bin2bin`);
    return cli.wav('out.wav').samples;
  }

  it('gives for G.711 what inpaint gives, from a file and from a capture', () => {
    const decoded = decodePackets({ codec: 'pcma' }, writeCall('pcma'));
    const expected = inpaint(decoded, LOST, { sampleRate: 8000 });
    const summary = cli.json('decode in.alaw --loss lost.txt -o out.wav --concealment bin2bin');
    expect(summary).to.include({ concealment: 'bin2bin', lostPackets: 4, bursts: 3 });
    expectSameSamples(cli.wav('out.wav').samples, expected);
    expectSameSamples(repair('in.pcap'), expected);
  });

  for (const [codec, delay] of [
    ['g722', 11],
    ['ilbc', 40],
  ]) {
    it(`recovers the state of ${codec} with auto, and then repairs the gaps where its delay puts them`, () => {
      const { name, sampleRate } = CALLS[codec];
      const recovered = decodeFirstPass({ codec }, writeCall(codec), isLost);
      const expected = concat([recovered.subarray(0, delay), inpaint(recovered.subarray(delay), LOST, { sampleRate })]);
      const repaired = repair(`${name} --loss lost.txt`);
      const packet = sampleRate / 50;
      expectSameSamples(repaired.subarray(9 * packet, 32 * packet), expected.subarray(9 * packet, 32 * packet));
      expectSameSamples(repair('in.pcap'), repaired);
    });
  }

  it("repairs an iLBC file's empty frames", () => {
    const packets = writeCall('ilbc');
    const marked = packets.map((packet, index) => (isLost(index) ? packet.with(37, packet[37] | 1) : packet));
    cli.write('marked.lbc', Buffer.concat([Buffer.from(CALLS.ilbc.header), ...marked]));
    const concealed = decodePackets({ codec: 'ilbc' }, marked);
    const changed = Array.from(repair('marked.lbc'), (sample, n) => (sample === concealed[n] ? -1 : n));
    const packetsChanged = new Set(changed.filter((n) => n >= 0).map((n) => Math.floor(n / 160)));
    expect([...packetsChanged]).to.deep.equal([10, 11, 12, 30, 31, 45, 46]);
  });

  it('has a track in compare, with the samples of the whole repair, and one more for --model', () => {
    writeCall('g722');
    cli.write('mine.vxm', randomGenerator([16]));
    const whole = repair('in.pcap');
    const { tracks } = cli.json(
      'compare in.pcap -o page.html --concealment bin2bin --model mine.vxm --start 0.21 --duration 0.4',
    );
    expect(tracks).to.deep.equal(['bin2bin', 'bin2bin (mine.vxm)']);
    const [shipped, mine] = [...`${cli.read('page.html')}`.matchAll(/data:audio\/wav;base64,([^"]*)/g)].map(
      ([, text]) => parseWav(Buffer.from(text, 'base64')),
    );
    expectSameSamples(shipped.samples, whole.subarray(210 * 16, 610 * 16));
    expect(mine.samples).not.to.deep.equal(shipped.samples);
  });

  it('repairs a real capture from which packets were removed', function () {
    const capture = readFileSync(needData(this, 'captures/sip-rtp-g722.pcap'));
    cli.write('whole.pcap', capture);
    cli.write(
      'in.pcap',
      withoutRecords(capture, (index) => index > 20 && index < 400 && index % 10 === 0),
    );
    const sent = repair('whole.pcap');
    cli.run('decode in.pcap -o zeros.wav --concealment silence');
    const zeros = cli.wav('zeros.wav').samples;
    const lost = lossList(zeros, 320, (index) => rms(zeros.subarray(320 * index, 320 * index + 320)) === 0);
    expect(lost.filter(Boolean).length).to.be.at.least(37);
    const repaired = repair('in.pcap');
    expect(repaired).to.have.length(sent.length);
    expect(errorInGaps(sent, repaired, lost, 320)).to.be.below(0.85);
  });

  it('is refused where it would be live, with a curve, or with a damaged model', () => {
    writeCall('g722');
    cli.write('cut.vxm', shippedModel('bin2bin').subarray(0, 1000));
    const decode = 'decode in.pcap -o out.wav --concealment bin2bin';
    cli.refuses(`${decode} --playout`, 'needs the whole recording', '--playout');
    cli.refuses(`${decode} --muting sigmoid`, 'appendix-iv, not bin2bin');
    cli.refuses(`${decode} --model cut.vxm`, 'cut.vxm', 'truncated');
    cli.refuses('listen --port 0 -o out.wav --concealment bin2bin', 'voxmend decode', 'inpaint');
  });
});
