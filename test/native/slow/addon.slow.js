// What only the addon has to get right. samples.slow.js compares its samples.
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { expect } from 'chai';
import * as voxmend from 'voxmend';
import { findConcealer, shippedModel } from '../../../dist/internal/index.js';
import { concat, expectSameSamples } from '../../support/audio.js';
import { ROOT } from '../../support/needs.js';
import { cmakeJsAddon } from '../support/builds.js';
import { EVERY_CONCEALER, lossyCalls } from '../support/calls.js';
import { importFile, runInTypeScript } from '../support/hosts.js';
import { temporaryFolder } from '../support/tools.js';

const WORKER = `
  const { parentPort, workerData: { entry, options, calls } } = require('node:worker_threads');
  import(entry).then(({ createDecoder }) => {
    const decoder = createDecoder(options);
    parentPort.postMessage(calls.map(({ payload, ...loss }) => decoder.decodeFrame(payload, loss)));
  });`;

const modelKindOf = ({ codec, concealment }) => findConcealer(codec, concealment).modelKind;
const decodeAll = (decoder, calls) => concat(calls.map(({ payload, ...loss }) => decoder.decodeFrame(payload, loss)));

function errorOf(action) {
  try {
    action();
  } catch (error) {
    return `${error.name}: ${error.message}`;
  }
  throw new Error(`${action} did not throw`);
}

describe('voxmend/native', () => {
  let entry, native;
  before(async function () {
    entry = cmakeJsAddon(this);
    native = await importFile(entry);
  });

  const expectSameError = (action) => expect(errorOf(() => action(native))).to.equal(errorOf(() => action(voxmend)));

  it('refuses bad options in the words of voxmend', () => {
    for (const options of [
      undefined,
      { codec: 'opus' },
      { codec: 'ilbc', frameMs: 25 },
      { codec: 'g722', bitrate: 32000 },
      { codec: 'pcmu', concealment: 'appendix-iv' },
      { codec: 'g722', concealment: 'appendix-iv', muting: { shape: 'sigmoid', alpha: -1 } },
    ]) {
      expectSameError(({ createDecoder }) => createDecoder(options));
      expectSameError(({ createEncoder }) => createEncoder(options));
    }
  });

  it('takes samples as a pcm payload', () => {
    const frame = Int16Array.from({ length: 161 }, (_, n) => 90 * n).subarray(1);
    const calls = [{ payload: frame }, { payload: null, next: frame }, { payload: frame }];
    const options = { codec: 'pcm', sampleRate: 8000 };
    expectSameSamples(...[native, voxmend].map((module) => decodeAll(module.createDecoder(options), calls)));
  });

  it('encodes, decodes and conceals the longest packet at the highest rate', () => {
    const options = { codec: 'pcm', sampleRate: 48000 };
    const second = Int16Array.from({ length: 48000 }, (_, n) => 8000 * Math.sin(n / 40));
    const calls = [{ payload: native.createEncoder(options).encodeFrame(second) }, { payload: null }];
    expectSameSamples(...[native, voxmend].map((module) => decodeAll(module.createDecoder(options), calls)));
  });

  it('refuses bad frames in the words of voxmend, and keeps its state', () => {
    const calls = lossyCalls({ codec: 'ilbc' });
    const decoders = new Map([native, voxmend].map((module) => [module, module.createDecoder({ codec: 'ilbc' })]));
    for (const decoder of decoders.values()) decodeAll(decoder, calls.slice(0, 62));
    for (const frame of [
      ['text'],
      [new Uint8Array(39)],
      [new Uint8Array(38 * 2000)],
      [new Uint8Array(50), { out: new Int16Array(239) }],
      [null, { out: new Int16Array(0) }],
      [null, { samples: 100, effort: 'low' }],
      [null, { next: new Uint8Array(3) }],
    ]) {
      expectSameError((module) => decoders.get(module).decodeFrame(...frame));
    }
    expectSameSamples(...[...decoders.values()].map((decoder) => decodeAll(decoder, calls.slice(62))));
    for (const pcm of [[], new Int16Array(3), new Int16Array(20000)]) {
      expectSameError(({ createEncoder }) => createEncoder({ codec: 'g722' }).encodeFrame(pcm));
    }
  });

  it('does not take an empty payload for a lost one', () => {
    const decoder = native.createDecoder({ codec: 'g722' });
    expect(decoder.decodeFrame(new Uint8Array(0))).to.have.length(0);
    expect(decoder.stats).to.deep.equal(voxmend.createDecoder({ codec: 'g722' }).stats);
  });

  it('writes into the view that `out` is, and nowhere else', () => {
    const payload = Buffer.from([0, 0, 0x10, 0x90]).subarray(2);
    const whole = new Int16Array(new SharedArrayBuffer(10)).fill(7);
    const result = native.createDecoder({ codec: 'pcmu' }).decodeFrame(payload, { out: whole.subarray(1) });
    expect([...whole]).to.deep.equal([7, ...voxmend.createDecoder({ codec: 'pcmu' }).decodeFrame(payload), 7, 7]);
    expect(result).to.have.length(2);
  });

  it('resets decoders and encoders', () => {
    const calls = lossyCalls({ codec: 'g722' });
    const [decoder, encoder] = [native.createDecoder({ codec: 'g722' }), native.createEncoder({ codec: 'g722' })];
    const pcm = decodeAll(decoder, calls);
    const payload = encoder.encodeFrame(pcm.subarray(8000, 16000));
    decoder.reset();
    encoder.reset();
    expectSameSamples(decodeAll(decoder, calls), pcm);
    expectSameSamples(encoder.encodeFrame(pcm.subarray(8000, 16000)), payload);
  });

  for (const options of EVERY_CONCEALER.filter(modelKindOf)) {
    const model = shippedModel(modelKindOf(options));

    it(`keeps the caller's model for as long as its decoder: ${JSON.stringify(options)}`, async () => {
      setFlagsFromString('--expose-gc');
      const decoder = native.createDecoder({ ...options, model: model.slice() });
      runInNewContext('gc')();
      await setImmediate();
      const calls = lossyCalls(options);
      expectSameSamples(decodeAll(decoder, calls), concat(runInTypeScript(options, calls).results));
    });

    it(`refuses a bad model in the words of voxmend: ${JSON.stringify(options)}`, () => {
      const others = EVERY_CONCEALER.map(modelKindOf).filter((kind) => kind && kind !== modelKindOf(options));
      const damaged = Uint8Array.from(model, (byte, i) => byte ^ (i === 5000));
      for (const bad of [
        new Uint8Array(0),
        model.subarray(0, 1000),
        damaged,
        ...[...new Set(others)].map(shippedModel),
      ]) {
        expectSameError(({ createDecoder }) => createDecoder({ ...options, model: bad }));
      }
    });
  }

  it('refuses an addon that was built from other kernels', async () => {
    const copy = temporaryFolder();
    for (const path of ['package.json', 'dist', 'build/addon/Release']) {
      cpSync(join(entry, '../../..', path), join(copy, path), { recursive: true });
    }
    symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
    for (const name of readdirSync(join(copy, 'dist/chunks'))) {
      // Another version's kernels are stood in for by the same ones, spelt with a space that Base64 ignores.
      const chunk = join(copy, 'dist/chunks', name);
      writeFileSync(chunk, readFileSync(chunk, 'utf8').replace('KERNELS_BASE64 = "', '$& '));
    }
    const outcome = await importFile(join(copy, 'dist/addon/index.js')).catch(({ message }) => message);
    expect(outcome).to.match(/built from another version[^]*npm run build:addon/);
  });

  it('works in worker threads that come and go, several at once', async () => {
    const options = { codec: 'g722' };
    const workerData = { entry: pathToFileURL(entry).href, options, calls: lossyCalls(options) };
    const inWorker = async () => {
      const worker = new Worker(WORKER, { eval: true, workerData });
      const [[frames]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
      expectSameSamples(concat(frames), concat(runInTypeScript(options, workerData.calls).results));
    };
    for (let round = 0; round < 2; round++) await Promise.all([inWorker(), inWorker(), inWorker()]);
  });
});
