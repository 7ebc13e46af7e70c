import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { shippedModel } from '../../../dist/internal/index.js';
import { decodePackets, rms, split } from '../../support/audio.js';
import { vowelPackets } from '../../support/catalogue.js';
import { ROOT } from '../../support/needs.js';
import { kindOf, modelFile, NETWORKS, PAPER, randomModel, randomTensors, SMALL } from './support.js';

const KINDS = [...new Set(NETWORKS.map(kindOf))];

/** The levels of the eighth packet of a vowel, which is lost, and of the one before it. */
function levelsAtLoss(options) {
  const decoded = decodePackets(options, vowelPackets(options.codec, 10), (index) => index === 7, { lookahead: true });
  const [before, lost] = split(decoded, 320).slice(6).map(rms);
  return { before, lost };
}

for (const kind of KINDS) {
  describe(`a model for ${kind}`, () => {
    const create = (model) => () => createDecoder({ codec: 'pcm', concealment: kind, model });

    it("runs at the paper's size", () => {
      const { before, lost } = levelsAtLoss({ codec: 'g722', concealment: kind, model: randomModel(kind, PAPER) });
      expect(lost).to.be.within(0.02 * before, 2 * before);
    });

    it('is refused if any one tensor has another shape', () => {
      const tensors = randomTensors(kind, SMALL);
      create(modelFile(kind, tensors))();
      tensors.forEach((tensor, index) => {
        const changed = tensors.with(index, { ...tensor, columns: tensor.columns - 16 });
        expect(create(modelFile(kind, changed)), `tensor ${index}`).to.throw(/sizes|damaged/);
      });
    });

    it('is refused with a tensor too few or too many', () => {
      const tensors = randomTensors(kind, SMALL);
      expect(create(modelFile(kind, tensors.slice(0, -1)))).to.throw(/do not have the sizes/);
      expect(create(modelFile(kind, [...tensors, tensors[0]]))).to.throw(/do not have the sizes/);
    });

    it('is refused if it is newer, or of another kind', () => {
      expect(create(modelFile(kind, randomTensors(kind, SMALL), 2))).to.throw(/newer than this release/);
      expect(create(shippedModel('auto'))).to.throw(`of the kind "auto", and ${kind} needs "${kind}"`);
    });

    it('cannot be much louder than the call, even if its numbers overflow', () => {
      for (const factor of [30, 1e30]) {
        const scaled = randomTensors(kind, SMALL).map((tensor) =>
          tensor.values instanceof Float32Array ? { ...tensor, values: tensor.values.map((x) => factor * x) } : tensor,
        );
        const { before, lost } = levelsAtLoss({ codec: 'pcm', concealment: kind, model: modelFile(kind, scaled) });
        expect(lost).to.be.below(1.5 * before);
      }
    });
  });
}

describe("the networks' models", () => {
  it('are refused if their signals would not fit in the scratch area', () => {
    const model = randomModel('crn-fc', { ...SMALL, channels: SMALL.channels.with(1, 144) });
    expect(() => createDecoder({ codec: 'pcm', concealment: 'crn-fc', model })).to.throw(/do not have the sizes/);
  });

  it('are read only by a program that names them', () => {
    const program = `
      import fs from 'node:fs';
      import { syncBuiltinESMExports } from 'node:module';
      const { readFileSync } = fs;
      fs.readFileSync = (path, ...rest) => {
        if (String(path).endsWith('.vxm')) console.log(String(path).split('/').at(-1));
        return readFileSync(path, ...rest);
      };
      syncBuiltinESMExports();
      const { createDecoder } = await import('voxmend');
      createDecoder({ codec: 'g722' }).decodeFrame(null);
      console.log('now lstm');
      for (const codec of ['g722', 'pcm']) createDecoder({ codec, concealment: 'lstm' });`;
    const printed = execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: ROOT });
    expect(String(printed)).to.equal('now lstm\nlstm.vxm\n');
  });
});
