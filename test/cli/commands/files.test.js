import { execFileSync } from 'node:child_process';
import { lstatSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { g192Frame } from '../../../dist/internal/index.js';
import { bytesOf, wavOf } from '../../formats/bytes.js';
import {
  concat,
  recordFrames,
  decodePackets,
  encodePackets,
  expectSameSamples,
  readSamples,
  snrDb,
  split,
  vowel,
} from '../../support/audio.js';
import { needData, needTool, ROOT } from '../../support/needs.js';
import { ffmpeg, MAIN, SAMPLE, samplesOf, useFolder } from '../run.js';

const speech = vowel(1);
const packets = encodePackets('g722', speech);
const stream = concat(packets);
const isLost = (index) => index % 7 >= 5;
const lossFile = packets.map((_, index) => Number(isLost(index))).join('\n');

describe('voxmend decode', () => {
  const cli = useFolder();
  beforeEach(() => {
    cli.write('in.g722', stream);
    cli.write('lost.txt', lossFile);
  });

  it('decodes real G.722 files exactly as FFmpeg does', function () {
    const folder = needData(this, 'captures/files');
    needTool(this, 'ffmpeg');
    const paths = [
      ...readdirSync(folder).map((name) => join(folder, name)),
      join(folder, '../derived/sip-rtp-g722.wav'),
    ];
    expect(paths).to.have.length.above(3);
    for (const path of paths) {
      cli.run(['decode', path, '-o', 'out.wav']);
      expectSameSamples(cli.wav('out.wav').samples, samplesOf(ffmpeg(['-i', path, '-f', 's16le'])));
    }
  });

  it("gives the ITU's output for its G.192 vector", function () {
    const folder = needData(this, 'vectors/g722/appendix-iv');
    cli.run(['decode', join(folder, 'test10.bst'), '-o', 'out.wav', '--concealment', 'appendix-iv']);
    expectSameSamples(cli.wav('out.wav').samples, readSamples(join(folder, 'test10.out')));
  });

  it("decodes each G.192 frame at its own rate, as the ITU's decoder does, but no higher than --bitrate", () => {
    const rateOf = (index) => [48000, 64000, 56000][Math.floor(index / 5) % 3];
    cli.write('in.g192', concat(packets.map((octets, index) => g192Frame(octets, rateOf(index)))));
    for (const limit of [64000, 56000]) {
      cli.run(`decode in.g192 -o out.wav ${limit < 64000 ? `--bitrate ${limit}` : '-q'}`);
      // The bits that a rate drops never reach the predictors, so once the QMF has turned over the samples are that rate's.
      split(cli.wav('out.wav').samples, 320).forEach((frame, index) => {
        const steady = decodePackets({ codec: 'g722', bitrate: Math.min(rateOf(index), limit) }, packets);
        expectSameSamples(frame.subarray(24), steady.subarray(320 * index + 24, 320 * (index + 1)));
      });
    }
  });

  it('conceals the packets of a loss file as the API does, and counts them', () => {
    const summary = cli.json('decode in.g722 -o out.wav --loss lost.txt --lookahead');
    expect(summary).to.include({ version: 1, packets: 50, lostPackets: 14, bursts: 7, longestBurstMs: 40 });
    const expected = recordFrames({ codec: 'g722' }, packets, isLost);
    expectSameSamples(cli.wav('out.wav').samples, expected);
  });

  it('takes a muting curve with parameters', () => {
    cli.run('decode in.g722 -o out.wav --loss lost.txt --muting sigmoid:alpha=0.5');
    const options = { codec: 'g722', concealment: 'appendix-iv', muting: { shape: 'sigmoid', alpha: 0.5 } };
    expectSameSamples(cli.wav('out.wav').samples, decodePackets(options, packets, isLost));
  });

  it('keeps the length of a file whose last packet is short and lost', () => {
    expect(cli.run('decode in.g722 -o out.wav --ptime 30 --loss 100%').stdout).to.include('34 lost');
    expect(cli.wav('out.wav').samples).to.have.length(speech.length);
  });

  it('conceals losses in a PCM WAV', () => {
    cli.write('in.wav', wavOf(speech));
    cli.run('decode in.wav -o out.wav --loss lost.txt');
    const expected = decodePackets({ codec: 'pcm' }, split(bytesOf(speech), 640), isLost);
    expectSameSamples(cli.wav('out.wav').samples, expected);
  });

  it("reads Asterisk's signed linear files at the rate in their name", () => {
    for (const [name, rate] of [
      ['in.sln', 8000],
      ['in.sln16', 16000],
      ['in.SLN48', 48000],
    ]) {
      cli.write(name, Buffer.concat([bytesOf(vowel(1, rate)), Buffer.alloc(1)]));
      cli.run(`decode ${name} -o out.wav`);
      const { sampleRate, samples } = cli.wav('out.wav');
      expect(samples).to.have.length(sampleRate);
      expect(snrDb(vowel(1, sampleRate), samples), name).to.be.above(35);
    }
    expectSameSamples(cli.run('encode in.sln16 -o -').bytes, stream);
  });

  it('reads iLBC frames that have no header, also from a pipe', () => {
    const frames = encodePackets('ilbc', vowel(0.57, 8000), 30);
    cli.write('in.ilbc', concat(frames));
    for (const input of ['in.ilbc', '- --format lbc']) {
      cli.run(`decode ${input} -o out.wav`, concat(frames));
      expectSameSamples(cli.wav('out.wav').samples, decodePackets({ codec: 'ilbc', frameMs: 30 }, frames));
    }
  });

  it('warns of a file that is iLBC only by its name', () => {
    cli.write(
      'in.ilbc',
      stream.subarray(0, 5000).map((octet) => octet | 1),
    );
    expect(cli.run('decode in.ilbc -o out.wav').stderr).to.include('Is it iLBC, in the 30 ms mode?');
  });

  it('keeps the summary out of audio that goes into a pipe', () => {
    const { bytes, stderr } = cli.run('decode - -o - --json', stream);
    expectSameSamples(samplesOf(bytes.subarray(44)), decodePackets({ codec: 'g722' }, packets));
    expect(JSON.parse(stderr)).to.include({ packets: 50 });
  });

  it('ends quietly when the reader of its pipe has seen enough', async () => {
    const { child, ended } = cli.start(['decode', SAMPLE, '-o', '-', '-q']);
    child.stdout.destroy();
    expect(await ended).to.include({ status: 0, stderr: '' });
  });

  it('shows progress in a terminal once the work has proved long', function () {
    needTool(this, 'script');
    // The second copy waits until the output has been opened, and then for longer than progress stays quiet.
    const feed = 'cat in.g722; until ls -A | grep -q part; do sleep 0.1; done; sleep 0.6; cat in.g722';
    const line = `(${feed}) | "$NODE" "$MAIN" decode - -o out.wav`;
    const options = { cwd: cli.path('.'), env: { ...process.env, NODE: process.execPath, MAIN }, encoding: 'utf8' };
    expect(execFileSync('script', ['-qec', line, '/dev/null'], options)).to.match(/Decoding [\d.]+ MB/);
  });

  for (const [line, ...causes] of [
    ['missing.g722', 'missing.g722', 'no such file'],
    ['.', 'a folder'],
    ['lost.txt', 'lost.txt', 'ambiguous'],
    ['in.g722 --loss los.txt', 'los.txt', 'no such file'],
    ['in.g722 --concealment magic', 'magic', 'appendix-iv'],
    ['in.g722 --concealment wsola --muting sigmoid', 'muting', 'appendix-iv'],
    ['in.g722 --ptime 0', '--ptime'],
    ['in.g722 --playout', '--playout', 'capture'],
    ['in.g722 --los 5', '--loss'],
  ]) {
    it(`refuses ${line}`, () => cli.refuses(`decode ${line} -o out.wav`, ...causes));
  }

  describe('its output', () => {
    it('spares an existing file when a fault is found at the very end', () => {
      cli.write('out.wav', 'precious');
      cli.refuses('decode in.g722 -o out.wav --loss lost.txt --ptime 10', 'lost.txt', 'too short', '50 flags', '100');
      expect(`${cli.read('out.wav')}`).to.equal('precious');
    });

    it('never replaces an input', () => cli.refuses('decode in.g722 -o ./in.g722', 'also an input'));

    it('is named when it cannot be written', () => cli.refuses('decode in.g722 -o no/out.wav', 'no/out.wav'));

    it('warns of a name that promises another format', () => {
      expect(cli.run('decode in.g722 -o out.mp3').stderr).to.include('out.mp3: it will hold PCM WAV');
    });

    it('goes through a symbolic link', () => {
      symlinkSync('real.wav', cli.path('link.wav'));
      cli.run('decode in.g722 -o link.wav');
      expect(lstatSync(cli.path('link.wav')).isSymbolicLink()).to.equal(true);
      expect(cli.wav('real.wav').samples).to.have.length(speech.length);
    });

    it('leaves nothing behind on Ctrl-C', async () => {
      const before = cli.files();
      const { child, ended } = cli.start('decode - -o out.wav');
      child.stdin.write(stream);
      while (cli.files().length === before.length && child.exitCode === null) await sleep(20);
      child.kill('SIGINT');
      expect(await ended).to.include({ signal: 'SIGINT' });
      expect(cli.files()).to.deep.equal(before);
    });
  });
});

describe('voxmend encode', () => {
  const cli = useFolder();
  beforeEach(() => cli.write('in.wav', wavOf(speech)));

  it('gives the bytes of the API, also through pipes', () => {
    expectSameSamples(cli.run('encode - -o -', wavOf(speech)).bytes, stream);
  });

  for (const [ptime, bitrate] of [
    [20, 56000],
    [20, 48000],
    [15, 64000],
  ]) {
    it(`writes G.192 of ${ptime} ms at ${bitrate} bit/s, which decodes as the raw stream does`, () => {
      cli.run(`encode in.wav -o out.g192 --ptime ${ptime} --bitrate ${bitrate}`);
      cli.run('decode out.g192 -o out.wav');
      const samples = cli.wav('out.wav').samples.subarray(0, speech.length);
      expectSameSamples(samples, decodePackets({ codec: 'g722', bitrate }, packets));
    });
  }

  it('pads a G.722 WAV of odd length, and does not count the padding as audio', () => {
    const { bytes } = JSON.parse(cli.run('encode - -o out.wav --json', wavOf(speech.subarray(0, 202))).stdout);
    const file = cli.read('out.wav');
    expect([file.length, file.readUInt32LE(4), file.readUInt32LE(54), bytes]).to.deep.equal([160, 152, 101, 160]);
    expect(cli.json('decode out.wav -o back.wav')).to.include({ samples: 202 });
  });

  for (const frameMs of [20, 30]) {
    it(`writes .lbc of ${frameMs} ms, which decodes with losses as in the API`, () => {
      const narrow = vowel(0.6, 8000);
      const frames = encodePackets('ilbc', narrow, frameMs);
      cli.run(`encode - -o out.lbc --ptime ${frameMs}`, wavOf(narrow, { rate: 8000 }));
      expectSameSamples(cli.read('out.lbc'), Buffer.concat([Buffer.from(`#!iLBC${frameMs}\n`), ...frames]));
      cli.write('lost.txt', frames.map((_, index) => Number(isLost(index))).join(''));
      cli.run('decode out.lbc -o out.wav --loss lost.txt');
      expectSameSamples(cli.wav('out.wav').samples, decodePackets({ codec: 'ilbc', frameMs }, frames, isLost));
    });
  }

  it('writes a G.722 WAV that FFmpeg reads', function () {
    needTool(this, 'ffmpeg');
    cli.run('encode in.wav -o out.wav');
    const decoded = samplesOf(ffmpeg(['-i', cli.path('out.wav'), '-f', 's16le']));
    expectSameSamples(decoded, decodePackets({ codec: 'g722' }, packets));
  });

  it('converts the 24-bit stereo at 44.1 kHz that FFmpeg writes into a pipe', function () {
    needTool(this, 'ffmpeg');
    const wav = ffmpeg([
      '-i',
      cli.path('in.wav'),
      ...'-ar 44100 -af pan=stereo|c0=c0|c1=c0 -c:a pcm_s24le -f wav'.split(' '),
    ]);
    const decoded = decodePackets({ codec: 'g722' }, split(cli.run('encode - -o -', wav).bytes, 160));
    expect(snrDb(speech.subarray(0, -22), decoded.subarray(22))).to.be.above(20);
  });

  it('refuses an output whose format it cannot tell', () =>
    cli.refuses('encode in.wav -o out.mp3', 'out.mp3', '.g722'));

  it('refuses an input that is not WAV', () => cli.refuses(['encode', SAMPLE, '-o', 'out.g722'], 'not a WAV file'));
});

describe('voxmend', () => {
  const cli = useFolder();

  for (const command of ['decode', 'encode', 'streams', 'listen', 'report']) {
    it(`has examples in the help of ${command}, and each of its options in the manual`, () => {
      const help = cli.run(`${command} --help`).stdout;
      expect(help).to.include(`Examples:\n  voxmend ${command} `);
      const manual = readFileSync(join(ROOT, 'docs/command-line.md'), 'utf8');
      for (const [option] of help.matchAll(/--[a-z-]+/g)) expect(manual).to.include(option);
    });
  }

  it('conceals the sample in the demo', () => {
    const printed = execFileSync(process.execPath, [join(ROOT, 'examples/demo.mjs')], { cwd: cli.path('.') });
    expect(`${printed}`).to.include('Wrote demo-concealed.wav');
    const silent = (name) => cli.wav(name).samples.filter((sample) => sample === 0).length;
    expect(silent('demo-concealed.wav')).to.be.below(silent('demo-unconcealed.wav') - 5000);
  });
});
