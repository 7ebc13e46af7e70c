// Guards the headline scores. After `auto` has improved, raise the floors:
//   node scripts/python.mjs bench.quality.floors ../shared/speech/dev --write
import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { useFolder } from '../cli/run.js';
import { autoModelWith } from '../support/models.js';
import { needData, needScorer, ROOT } from '../support/needs.js';

/** The shipped model, with every fourth weight negated. It is still a valid file. */
const spoiledModel = () => autoModelWith((weight, index) => (index % 4 === 0 ? -weight : weight));

describe("auto's scores, for every codec with and without next", () => {
  const folder = useFolder();
  let speech;

  function score(...flags) {
    const command = ['scripts/python.mjs', 'bench.quality.floors', speech, ...flags];
    return spawnSync(process.execPath, command, {
      env: { ...process.env, INIT_CWD: ROOT },
      cwd: ROOT,
      encoding: 'utf8',
    });
  }

  function expectNoWorse(...flags) {
    const { status, stdout, stderr } = score(...flags);
    expect(status, stdout + stderr).to.equal(0);
  }

  before(function () {
    needScorer(this);
    speech = needData(this, 'speech/dev');
  });

  it('are no worse than their floors', () => expectNoWorse());

  // These models were trained under other ceilings, which moves single scores a little. G.722 and iLBC
  // between them use every network of a model, at both rates, and all that differs between its versions.
  for (const version of [1, 2]) {
    it(`are within 0.05 of what they were at its release, with a model of version ${version}`, () => {
      const stored = `test/released/auto-${version}`;
      const floors = ['--floors', `${stored}-scores.json`, '--tolerance', '0.05'];
      expectNoWorse('--model', `${stored}.vxm`, ...floors, '--codecs', 'g722', 'ilbc');
    });
  }

  it('fall below their floors with a spoiled model', () => {
    folder.write('spoiled.vxm', spoiledModel());
    const { status, stdout, stderr } = score('--model', folder.path('spoiled.vxm'), '--codecs', 'pcmu');
    expect(status).to.equal(1);
    expect(stderr, stdout).to.match(/error: (\d+) of \1 scores/);
  });
});
