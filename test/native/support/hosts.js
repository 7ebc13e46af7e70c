// Every way to reach the C library, as one function: `run(options, calls)` gives what each call returned.
// A call is `{ payload }`, `{ payload: null, next, samples }` for a loss, or `{ pcm }` to encode.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as voxmend from 'voxmend';
import { readCodecOptions } from '../../../dist/internal/index.js';
import { AARCH64_EMULATOR, aarch64Build, cmakeJsAddon, ffiExample, nodeGypAddon, releaseBuild } from './builds.js';
import { run } from './tools.js';

function inJavaScript({ createDecoder, createEncoder }) {
  return (options, calls) => {
    const { codec, frameMs, bitrate, sampleRate } = options;
    const decoder = createDecoder(options);
    const encoder = createEncoder({ codec, frameMs, bitrate, sampleRate });
    const results = calls.map(({ pcm, payload, ...loss }) =>
      pcm ? encoder.encodeFrame(pcm) : decoder.decodeFrame(payload, loss),
    );
    return { results, stats: decoder.stats && Object.values(decoder.stats) };
  };
}

export const runInTypeScript = inJavaScript(voxmend);

const [DECODE, CONCEAL, ENCODE, READ_STATS] = [0, 1, 2, 3];
const STATS_FIELDS = 7;
const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

function message(action, input, effort = 'full', lostSamples = 0) {
  const bytes = bytesOf(input ?? new Uint8Array());
  return [bytesOf(Uint32Array.of(action, lostSamples, +(effort === 'low'), bytes.length)), bytes];
}

/** test/native/c/replay.c describes the other end. */
export function inProgram([program, ...leading], runOptions) {
  return ({ enhancer = true, concealment = '', muting = '', ...options }, calls) => {
    const { codecNumber, frameMs, bitrate } = readCodecOptions(options);
    const { shape, alpha = NaN, beta = NaN, gamma = NaN } = typeof muting === 'string' ? { shape: muting } : muting;
    const settings = [codecNumber, frameMs, bitrate, +enhancer, concealment, shape, alpha, beta, gamma];
    const messages = calls.flatMap(({ pcm, payload, next, samples, effort }) =>
      pcm ? message(ENCODE, pcm) : payload ? message(DECODE, payload, effort) : message(CONCEAL, next, effort, samples),
    );
    const input = Buffer.concat([...messages, ...message(READ_STATS)]);
    let output = run(program, [...leading, ...settings], { input, encoding: 'buffer', ...runOptions });

    const take = (Type) => {
      const bytes = output.subarray(4, 4 + output.readInt32LE());
      output = output.subarray(4 + bytes.length);
      return new Type(new Uint8Array(bytes).buffer);
    };
    const results = calls.map(({ pcm }) => take(pcm ? Uint8Array : Int16Array));
    return { results, stats: Array.from(take(BigUint64Array).subarray(0, STATS_FIELDS), Number) };
  };
}

export const importFile = (path) => import(pathToFileURL(path).href);

/** Each builds what it needs. Its argument is mocha's `this`. */
export const HOSTS = {
  C: (context) => inProgram([join(releaseBuild(context), 'tests/replay')]),
  'C on AArch64': (context) => inProgram([...AARCH64_EMULATOR, join(aarch64Build(context), 'tests/replay')]),
  'the addon from cmake-js': async (context) => inJavaScript(await importFile(cmakeJsAddon(context))),
  'the addon from node-gyp': async (context) => inJavaScript(await importFile(nodeGypAddon(context))),
  FFI: async (context) => {
    const { Library } = await importFile(join(ffiExample(context), 'libvoxmend.mjs'));
    const library = new Library(join(releaseBuild(context), 'libvoxmend.so'));
    return inJavaScript({
      createDecoder: (options) => library.createDecoder(options),
      createEncoder: (options) => library.createEncoder(options),
    });
  },
};
