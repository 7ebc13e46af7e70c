import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'chai';
import { expectSameSamples, snrDb } from '../support/audio.js';
import { needData, needTool } from '../support/needs.js';
import { ffmpeg, samplesOf, useFolder } from '../cli/run.js';

const FIND_RTP = '--enable-heuristic rtp_udp -d udp.port==12344,rtp --disable-protocol llc'.split(' ');
const FIELDS = ['rtp.ssrc', 'rtp.p_type', 'rtp.timestamp', 'rtp.payload'].flatMap((field) => ['-e', field]);
const STREAM_ROW = /(\S+) +(\d+) +(\S+) +(\d+) +0x([0-9A-F]{8}) .*? (\d+) +(-?\d+) \(/g;
const FFMPEG_INPUTS = { 0: '-f mulaw -ar 8000', 8: '-f alaw -ar 8000', 9: '-f g722', 99: '-f ilbc' };

function askTshark(path) {
  const text = `${execFileSync('tshark', ['-r', path, ...FIND_RTP, '-z', 'rtp,streams', '-T', 'fields', ...FIELDS], { stdio: 'pipe', maxBuffer: 2 ** 26 })}`;
  const endpoint = (address, port) => `${address.includes(':') ? `[${address}]` : address}:${port}`;
  return {
    streams: [...text.matchAll(STREAM_ROW)].map(([, from, fromPort, to, toPort, ssrc, packets, lost]) => ({
      ssrc,
      source: endpoint(from, fromPort),
      destination: endpoint(to, toPort),
      packets: Number(packets),
      lostPackets: Number(lost),
    })),
    packets: [...text.matchAll(/^0x(\w{8})\t(\d+)\t(\d+)\t(\w+)$/gm)].map(([, ssrc, type, timestamp, payload]) => ({
      ssrc: ssrc.toUpperCase(),
      type,
      timestamp: Number(timestamp),
      payload: Buffer.from(payload, 'hex'),
    })),
  };
}

function expectAudioOfFfmpeg(samples, packets, { lostPackets }) {
  const { type, timestamp: start } = packets[0];
  const input = Buffer.concat([
    Buffer.from(type === '99' ? '#!iLBC30\n' : ''),
    ...packets.map(({ payload }) => payload),
  ]);
  const expected = samplesOf(ffmpeg([...FFMPEG_INPUTS[type].split(' '), '-i', '-', '-f', 's16le'], input));
  if (type === '9') return expectSameSamples(samples, expected);
  if (type === '99') {
    // FFmpeg's decoder begins with noise, and its rounding shows in so quiet a call: see docs/development/architecture.md.
    expect(samples).to.have.length(expected.length);
    return expect(snrDb(expected.subarray(960), samples.subarray(960))).to.be.above(20);
  }
  // G.711 has gaps where digits or losses are. Every packet stands at its timestamp, and may differ only in the 40 ms
  // after a loss, which are at most two packets.
  let offset = 0;
  const differing = packets.filter(({ timestamp, payload }) => {
    const own = expected.subarray(offset, (offset += payload.length));
    return own.some((sample, index) => sample !== samples[timestamp - start + index]);
  });
  expect(differing.length).to.be.at.most(2 * lostPackets);
  return expect(samples).to.have.length(packets.at(-1).timestamp - start + packets.at(-1).payload.length);
}

describe('real captures', () => {
  const cli = useFolder();

  it("have tshark's streams, packets and losses, and FFmpeg's audio", function () {
    const folder = needData(this, 'captures');
    needTool(this, 'tshark');
    needTool(this, 'ffmpeg');
    const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.pcap'));
    let streamsWithAudio = 0;
    for (const path of names.map((name) => join(folder, name))) {
      const tshark = askTshark(path);
      const { streams } = cli.json(['streams', path]);
      // Wireshark gives RFC 3550's count, which duplicates lower.
      const listed = streams.map(({ ssrc, source, destination, packets, lostPackets, duplicatePackets }) => ({
        ssrc,
        source,
        destination,
        packets,
        lostPackets: lostPackets - duplicatePackets,
      }));
      expect(listed, basename(path)).to.have.deep.members(tshark.streams);

      const audio = tshark.packets.filter(({ type }) => type in FFMPEG_INPUTS);
      if (audio.length === 0) continue;
      const written = cli.json(['decode', path, '-o', 'out.wav', '--no-enhancer']).streams;
      expect(written.map(({ ssrc }) => ssrc)).to.have.members([...new Set(audio.map(({ ssrc }) => ssrc))]);
      for (const stream of written) {
        expectAudioOfFfmpeg(
          cli.wav(stream.output).samples,
          audio.filter(({ ssrc }) => ssrc === stream.ssrc),
          stream,
        );
        streamsWithAudio++;
      }
    }
    expect(streamsWithAudio).to.be.at.least(9);
  });

  it("give a stereo file for each call, with tshark's losses and each side where its packets arrived", function () {
    const folder = needData(this, 'captures');
    needTool(this, 'tshark');
    for (const [name, expected] of Object.entries({
      'SIP_DTMF2.pcap': ['9A7B5382|5711BF84'],
      'derived/g722-two-way.pcap': ['40F60960|F4FF0F4F'],
      'sip-rtp-g711.pcap': ['|343DA99B', '|343FFA34'],
    })) {
      const path = join(folder, name);
      const { calls } = cli.json(['decode', path, '--stereo', '-o', 'call.wav']);
      expect(calls.map(({ sides }) => sides.map(({ streams }) => streams[0]?.ssrc).join('|'))).to.deep.equal(expected);
      const alone = cli.json(['decode', path, '-o', 'mono.wav']).streams;
      const counted = askTshark(path).streams;
      for (const call of calls) {
        call.sides.forEach(({ streams: [stream], packets, lostPackets, losses }, channel) => {
          if (!stream) return;
          const isIt = ({ ssrc }) => ssrc === stream.ssrc;
          expect(counted.find(isIt)).to.include({ packets, lostPackets });
          expect(losses.reduce((sum, loss) => sum + loss.packets, 0)).to.equal(lostPackets);
          expect(call.startSeconds + stream.startSeconds).to.be.closeTo(alone.find(isIt).startSeconds, 0.06);
          const bytesOf = (samples) => Buffer.from(samples.buffer);
          const own = bytesOf(cli.wav(call.output).samples.filter((_, n) => n % 2 === channel));
          expect(own.includes(bytesOf(cli.wav(alone.find(isIt).output).samples)), stream.ssrc).to.equal(true);
        });
      }
    }
  });

  it('give the same audio as pcapng from Wireshark as the .lbc file of their payloads gives', function () {
    const folder = needData(this, 'captures');
    execFileSync(needTool(this, 'editcap'), ['-F', 'pcapng', join(folder, 'sip-rtp-ilbc.pcap'), cli.path('in.pcapng')]);
    cli.run('decode in.pcapng -o call.wav');
    cli.run(['decode', join(folder, 'derived/sip-rtp-ilbc.lbc'), '-o', 'file.wav']);
    expectSameSamples(cli.wav('call.wav').samples, cli.wav('file.wav').samples);
  });

  it('list the parties and the digits of a call', function () {
    const stereo = cli.run(['decode', needData(this, 'captures/SIP_DTMF2.pcap'), '--stereo', '-o', 'call.wav']);
    expect(stereo.stdout).to.match(/right: 5711BF84 .* keys 6 7 8 9 1 2 3\n/);
    const { stdout } = cli.run(['streams', needData(this, 'captures/SIP_DTMF2.pcap')]);
    expect(stdout).to.match(/5711BF84 .* PCMA\+DTMF .* 30 ms .*\n +call from sip:2502@.* to sip:2504@.*digits 6789123/);
  });
});
