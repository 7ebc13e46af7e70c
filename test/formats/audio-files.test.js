import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  detectFormat,
  FormatError,
  g192Frame,
  g722WavHeader,
  monoConverter,
  pcmWavHeader,
  readG192,
  readLbcMode,
  readWavData,
  readWavHeader,
} from '../../dist/internal/index.js';
import { SAMPLE } from '../cli/run.js';
import { concat, encodePackets, split, vowel } from '../support/audio.js';
import { bytesOf, chunk, damage, errorOf, join, le16, le32, readerOf, riff, wavFormat, wavOf, zeros } from './bytes.js';

const SEEDED = { seed: 1, numRuns: 200 };
const chunkSizes = fc.integer({ min: 1, max: 300 });
const damages = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 6 });

async function readWav(bytes, chunkBytes) {
  const reader = readerOf(bytes, chunkBytes);
  const header = await readWavHeader(reader);
  const toMono = monoConverter(header);
  const [samples, warnings] = [[], []];
  for await (const block of readWavData(reader, header, (text) => warnings.push(text))) samples.push(...toMono(block));
  return { samples, warnings };
}

async function expectOnlyFormatErrors(promise) {
  const error = await errorOf(promise);
  if (error && !(error instanceof FormatError)) throw error;
}

describe('the WAV reader', () => {
  const samples = [0, 256, -512, 32512, -32768];
  const audio = bytesOf(Int16Array.from(samples));
  const DEPTHS = [
    { bits: 8, write: (sample) => [sample / 256 + 128] },
    { bits: 16, write: (sample) => le16(sample & 0xffff) },
    { bits: 24, write: (sample) => join([0], le16(sample & 0xffff)) },
    { bits: 32, write: (sample) => join([0, 0], le16(sample & 0xffff)) },
    { bits: 32, tag: 3, write: (sample) => bytesOf(Float32Array.of(sample / 32768)) },
    { bits: 64, tag: 3, write: (sample) => bytesOf(Float64Array.of(sample / 32768)) },
  ];

  it('reads any depth and channel count, among any chunks, however the bytes arrive', () => {
    const signal = fc.array(
      fc.integer({ min: -128, max: 127 }).map((value) => 256 * value),
      { minLength: 1 },
    );
    const layout = fc.record({ channels: fc.integer({ min: 1, max: 8 }), extensible: fc.boolean() });
    const extras = fc.array(
      fc.uint8Array().map((body) => chunk('LIST', body)),
      { minLength: 3, maxLength: 3 },
    );
    const check = async (expected, depth, format, [before, between, after], chunkBytes) => {
      const data = join(...expected.flatMap((sample) => Array(format.channels).fill(depth.write(sample))));
      const file = riff(before, wavFormat({ ...depth, ...format }), between, chunk('data', data), after);
      expect(await readWav(file, chunkBytes)).to.deep.equal({ samples: expected, warnings: [] });
    };
    return fc.assert(fc.asyncProperty(signal, fc.constantFrom(...DEPTHS), layout, extras, chunkSizes, check), SEEDED);
  });

  for (const [writer, riffBytes, dataBytes] of [
    ['FFmpeg', 0xffffffff, 0xffffffff],
    ['SoX', 0x7ffff024, 0x7ffff000],
    ['a recorder that was killed', 36, 0],
    ['a recorder that sets no length', 0, 0],
  ]) {
    it(`reads to the end when the lengths are unset, as by ${writer}`, async () => {
      const file = join('RIFF', le32(riffBytes), 'WAVE', wavFormat(), 'data', le32(dataBytes), audio);
      expect(await readWav(file)).to.deep.equal({ samples, warnings: [] });
    });
  }

  it('mixes channels to their mean, and clips floats', async () => {
    const file = wavOf(Float32Array.of(0.5, 0, 3, 3, NaN, 0), { tag: 3, bits: 32, channels: 2 });
    expect((await readWav(file)).samples).to.deep.equal([8192, 32767, 0]);
  });

  it('gives what there is of a file that is cut short, and a warning', async () => {
    const { samples: read, warnings } = await readWav(join(pcmWavHeader(16000, 100), audio, [1]));
    expect(read).to.deep.equal(samples);
    expect(warnings.join()).to.include('cut short');
  });

  for (const [cause, file] of [
    ['too short', wavOf(zeros(4)).subarray(0, 30)],
    ['MP3', wavOf(zeros(4), { tag: 0x55 })],
    ['0 channels', wavOf(zeros(4), { channels: 0 })],
    ['48 bits', wavOf(zeros(6), { bits: 48 })],
    ['before any format chunk', riff(chunk('data', audio), wavFormat())],
  ]) {
    it(`refuses a file with the cause "${cause}"`, async () => {
      expect(await errorOf(readWav(file)))
        .to.be.instanceOf(FormatError)
        .and.have.property('message')
        .include(cause);
    });
  }

  it('reads a damaged file or names a cause', () => {
    const file = wavOf(Int16Array.from(samples), { extensible: true });
    const check = (changes, length) => expectOnlyFormatErrors(readWav(damage(file, changes).subarray(0, length)));
    return fc.assert(fc.asyncProperty(damages, fc.nat(2 * file.length), check), { ...SEEDED, numRuns: 1000 });
  });
});

describe('the G.192 reader', () => {
  async function readFrames(bytes, chunkBytes, hints = {}) {
    const { frames, ...layout } = await readG192(readerOf(bytes, chunkBytes), hints, () => {});
    const read = [];
    for await (const frame of frames) read.push(frame?.octets.slice() ?? null);
    return { ...layout, frames: read };
  }

  it('reads frames and erasures at every rate, in both byte orders', () => {
    const frames = fc.array(fc.option(fc.uint8Array({ minLength: 80, maxLength: 80 })), { maxLength: 4 });
    const check = async (some, bitrate, bigEndian, chunkBytes) => {
      const all = [...some, new Uint8Array(80)];
      const file = join(...all.map((frame) => (frame ? g192Frame(frame, bitrate) : join(le16(0x6b20), le16(0)))));
      const keptBits = 0xff << (8 - bitrate / 8000);
      const expected = all.map((frame) => frame?.map((octet) => octet & keptBits) ?? null);
      const read = await readFrames(bigEndian ? file.swap16() : file, chunkBytes);
      expect(read).to.deep.equal({ frameMs: 10, bitrate, frames: expected });
    };
    const bitrates = fc.constantFrom(64000, 56000, 48000);
    return fc.assert(fc.asyncProperty(frames, bitrates, fc.boolean(), chunkSizes, check), { ...SEEDED, numRuns: 60 });
  });

  it('tells the frame length from the codes, where the number of bits fits two', async () => {
    const speech = readFileSync(SAMPLE).subarray(0, 16000);
    for (const stream of [speech, concat([...encodePackets('g722', new Int16Array(16000)), speech])]) {
      for (const frameMs of [15, 20, 30, 35, 40, 60]) {
        for (const bitrate of [64000, 56000, 48000]) {
          const packets = split(stream, 8 * frameMs).slice(0, -1);
          const file = join(...packets.map((octets) => g192Frame(octets, bitrate)));
          expect(await readFrames(file, 65536, { frameMs: 20 })).to.include({ frameMs, bitrate });
        }
      }
    }
  });

  it('asks for --ptime when the codes fit both', async () => {
    const file = g192Frame(zeros(120).fill(0xff), 64000);
    expect((await errorOf(readFrames(file))).message).to.match(/ambiguous.*15 ms at 64000.*20 ms at 48000/);
    expect(await readFrames(file, 99, { frameMs: 15 })).to.include({ bitrate: 64000 });
    expect(await readFrames(file, 99, { bitrate: 48000 })).to.include({ frameMs: 20 });
  });

  it('takes every other sync word for an erasure', async () => {
    const frames = [0x6b22, 0x6b21, 0x6b2f].map((sync) => join(le16(sync), g192Frame(zeros(80), 64000).subarray(2)));
    expect(detectFormat(frames[0], '')).to.equal('g192');
    expect((await readFrames(join(...frames))).frames.map(Boolean)).to.deep.equal([false, true, false]);
  });

  it('reads a damaged file or names a cause', () => {
    const file = join(...Array(3).fill(g192Frame(zeros(40), 48000)));
    const inHeaders = damages.map((changes) => changes.map(([at, value]) => [484 * (at % 3) + (at % 4), value]));
    return fc.assert(
      fc.asyncProperty(inHeaders, (changes) => expectOnlyFormatErrors(readFrames(damage(file, changes)))),
      SEEDED,
    );
  });
});

describe('iLBC frames without a header', () => {
  for (const frameMs of [20, 30]) {
    // 475 frames are a whole number in the other mode too.
    const frames = [new Int16Array(114_000), vowel(14.25, 8000)].map((pcm) =>
      encodePackets('ilbc', pcm.subarray(0, 475 * 8 * frameMs), frameMs),
    );

    it(`show their mode of ${frameMs} ms, also in silence, cut short, or with empty frames`, async () => {
      const withEmpty = frames[1].map((frame, index) => (index % 10 ? frame : frame.map(() => 1)));
      for (const file of [
        concat(frames[0]),
        concat(frames[1]),
        concat(frames[1]).subarray(0, 1000),
        concat(withEmpty),
        frames[1][0],
      ]) {
        expect(await readLbcMode(readerOf(file, 100), {})).to.equal(frameMs);
      }
    });
  }

  it('need --ptime if they fit both modes', async () => {
    expect((await errorOf(readLbcMode(readerOf(zeros(950)), {}))).message).to.include('--ptime 20 or 30');
    expect(await readLbcMode(readerOf(zeros(950)), { ptime: 30 })).to.equal(30);
  });
});

describe('WAV headers', () => {
  it('turn to RF64 when a length no longer fits in 32 bits', async () => {
    for (const [header, dataBytes, signature] of [
      [(bytes) => pcmWavHeader(8000, bytes, 2), 2 ** 32 - 1000, 'RIFF'],
      [(bytes) => pcmWavHeader(8000, bytes, 2), 2 ** 32 - 36, 'RF64'],
      [(bytes) => pcmWavHeader(8000, bytes), 5 * 2 ** 32 + 2, 'RF64'],
      [g722WavHeader, 2 ** 31 + 2 ** 20 + 1, 'RF64'],
    ]) {
      const bytes = join(header(dataBytes));
      const riffBytes = signature === 'RIFF' ? bytes.readUInt32LE(4) : Number(bytes.readBigUInt64LE(20));
      expect(`${bytes.subarray(0, 4)}`).to.equal(signature);
      expect(8 + riffBytes).to.equal(bytes.length + dataBytes + (dataBytes % 2));
      expect(await readWavHeader(readerOf(bytes))).to.include({ dataBytes });
    }
  });
});

describe('telling the format', () => {
  it('trusts a signature before a name', () => {
    expect(detectFormat(wavOf(zeros(4)), '.g722')).to.equal('wav');
    expect(detectFormat(join('#!iLBC30\n'), '')).to.equal('lbc');
    expect(detectFormat(join(le32(0xa1b2c3d4), zeros(12)), '.pcap3')).to.equal('capture');
    expect(detectFormat(zeros(16).fill(0xfa), '.G722')).to.equal('g722');
  });

  it('does not decode other audio, or an unknown file, as G.722', () => {
    expect(() => detectFormat(join('OggS', zeros(12)), '')).to.throw('unsupported format');
    expect(() => detectFormat(join('some notes'), '.txt')).to.throw('--format g722');
  });
});
