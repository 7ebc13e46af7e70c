// Models of the kind `supervectors`: what is refused, and what the trainer makes.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { shippedModel } from '../../../dist/internal/index.js';
import { concat, decodePackets, encodePackets, rms, vowel } from '../../support/audio.js';
import { sealed } from '../../support/models.js';
import { ROOT, skipBecause } from '../../support/needs.js';
import { vowelFrames } from '../../codec/ilbc/support.js';

const KIND_VERSION_AT = 16;
const TENSOR = { lsfReplacements: 1, residualReplacements: 6, replacementSteps: 7 };
const entryOf = (tensor) => 64 + 16 * tensor;
const valuesOf = (file, tensor) => entryOf(tensor) + file.readUInt32LE(entryOf(tensor) + 12);

/** The shipped model after `change`. */
function changedModel(change) {
  const file = Buffer.from(shippedModel('supervectors'));
  change(file);
  return sealed(file);
}

describe('a supervector model', () => {
  const create = (model, concealment = 'supervector') => createDecoder({ codec: 'ilbc', concealment, model });

  it('is shipped within 7.5 MB', () => {
    expect(shippedModel('supervectors').length).to.be.at.most(7_500_000);
  });

  for (const [fault, change, cause] of [
    ['a newer version of its kind', (file) => file.writeUInt32LE(2, KIND_VERSION_AT), /newer than this release/],
    [
      'too few replacements',
      (file) => file.writeUInt32LE(1024, entryOf(TENSOR.residualReplacements) + 4),
      /its tensors/,
    ],
    ['LSFs out of order', (file) => file.writeInt16LE(25000, valuesOf(file, TENSOR.lsfReplacements)), /its tensors/],
    [
      'a step that could overflow',
      (file) => file.writeFloatLE(1e30, valuesOf(file, TENSOR.replacementSteps)),
      /its tensors/,
    ],
  ]) {
    it(`is refused for ${fault}`, () => {
      const model = changedModel(change);
      for (const concealment of ['supervector', 'mixed']) expect(() => create(model, concealment)).to.throw(cause);
    });
  }

  it('is refused when it is cut short, or is the model of auto', () => {
    expect(() => create(shippedModel('supervectors').subarray(0, 1 << 20))).to.throw(/truncated/);
    expect(() => create(shippedModel('auto'))).to.throw(/of the kind "auto", and supervector needs "supervectors"/);
  });
});

describe('training supervectors', () => {
  let folder;

  function python(commandLine, ...more) {
    const options = { env: { ...process.env, INIT_CWD: folder }, encoding: 'utf8' };
    return spawnSync(process.execPath, [join(ROOT, 'scripts/python.mjs'), ...commandLine.split(' '), ...more], options);
  }

  function train(settings) {
    const { status, stderr } = python(`train.supervectors speech -o model.vxm --cells 8 --depth 5 ${settings}`);
    expect(status, stderr).to.equal(0);
    return readFileSync(join(folder, 'model.vxm'));
  }

  /** Of 100 ms that are lost from a vowel, against the vowel. */
  function levelDb(model, amplitude) {
    const options = { codec: 'ilbc', concealment: 'supervector', model };
    const decoded = decodePackets(options, vowelFrames(20, 25, amplitude), (index) => index >= 20);
    return 20 * Math.log10(rms(decoded.subarray(-720)) / rms(decoded.subarray(0, 3200)));
  }

  before(function () {
    if (!process.env.VOXMEND_PYTHON && !process.env.CI && !existsSync(join(ROOT, '.venv'))) {
      skipBecause(this, 'there is no Python environment; `npm run quality -- --help` sets one up');
    }
    folder = mkdtempSync(join(tmpdir(), 'voxmend-'));
    mkdirSync(join(folder, 'speech'));
    for (const amplitude of [0, 4000]) {
      const speech = concat(encodePackets('g722', vowel(6, 16000, amplitude)));
      writeFileSync(join(folder, `speech/${amplitude}.g722`), speech);
    }
  });

  after(() => folder && rmSync(folder, { recursive: true }));

  it('passes its unit tests', () => {
    const { status, stderr } = python('unittest discover -s', join(ROOT, 'test/conceal/papers'));
    expect(status, stderr).to.equal(0);
    expect(stderr).to.match(/Ran [1-9]\d* tests/);
  });

  it('gives the same file for the same seed, which keeps a level that the plain centroids lose', () => {
    const model = train('--seed 2');
    expect(train('--seed 2').equals(model)).to.equal(true);
    expect(levelDb(model, 4000)).to.be.within(-9, 3);
    expect(levelDb(train('--seed 2 --plain-centroids'), 4000)).to.be.below(levelDb(model, 4000) - 3);
  });

  it('says how many cells too little speech allows', () => {
    const { status, stderr } = python('train.supervectors speech -o refused.vxm');
    expect(status).to.not.equal(0);
    expect(stderr).to.match(/1024 cells need 16384 frames.*--cells 37 or fewer/);
    expect(existsSync(join(folder, 'refused.vxm'))).to.equal(false);
  });
});
