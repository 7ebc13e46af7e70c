import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { concat, encodePackets, vowel } from '../support/audio.js';
import { needData, needScorer, ROOT } from '../support/needs.js';

describe('the Python tools', () => {
  let folder;

  function python(commandLine, ...more) {
    const script = join(ROOT, 'scripts/python.mjs');
    const options = { env: { ...process.env, INIT_CWD: folder }, encoding: 'utf8' };
    return spawnSync(process.execPath, [script, ...commandLine.split(' '), ...more], options);
  }

  function succeed(...command) {
    const { status, stdout, stderr } = python(...command);
    expect(status, stderr).to.equal(0);
    return stdout;
  }

  const read = (name) => readFileSync(join(folder, name), 'utf8');

  before(function () {
    needScorer(this);
    folder = mkdtempSync(join(tmpdir(), 'voxmend-'));
    mkdirSync(join(folder, 'speech'));
    for (const amplitude of [2000, 4000]) {
      const speech = concat([new Int16Array(6400), vowel(1.6, 16000, amplitude), new Int16Array(6400)]);
      writeFileSync(join(folder, `speech/${amplitude}.g722`), concat(encodePackets('g722', speech)));
    }
  });

  after(() => folder && rmSync(folder, { recursive: true }));

  it('pass their unit tests', () => {
    const { status, stderr } = python('unittest discover -s', join(ROOT, 'test/quality'));
    expect(status, stderr).to.equal(0);
    expect(stderr).to.match(/Ran [1-9]\d* tests/);
  });

  it('score systems, keep the results, and plot them later', () => {
    const table = succeed(
      'bench.quality speech --systems silence wsola --baseline silence --conditions none ge20 --metrics all ' +
        '--jobs 2 --json results.json',
    );
    const [clean, cleanWsola, silence, wsola] = JSON.parse(read('results.json')).rows.map(({ scores }) => scores);
    expect(cleanWsola).to.deep.equal(clean);
    expect(clean.pesq.mean).to.be.above(silence.pesq.mean + 1);
    expect(wsola.lsd.mean).to.be.below(silence.lsd.mean);
    expect(table).to.include(`+${(wsola.pesq.mean - silence.pesq.mean).toFixed(3)} ± `);

    expect(succeed('bench.quality results.json --baseline silence --plot plot.svg')).to.equal(table);
    expect(read('plot.svg')).to.include('>wsola<').and.include('>Packets lost (%)<');
  });

  it("repeat the score of the ITU's reference decoder", function () {
    const patterns = ['--patterns', needData(this, 'quality/loss-patterns.tsv')];
    const options = '--conditions ge10 --systems appendix-iv --metrics pesq --json reference.json';
    succeed(`bench.quality ${options}`, ...patterns, needData(this, 'speech/dev'));
    expect(JSON.parse(read('reference.json')).rows[0].scores.pesq.mean).to.be.closeTo(1.949, 0.02);
  });

  it('tune a curve that the decoder accepts', () => {
    const tables = succeed('train.muting speech -o curve.json --criteria mse --conditions ge20 --refine 1 --jobs 1');
    const [tuned, ...others] = [/Its score +\| (\d+)/g, /Paper's curve +\| (\d+)/g].map((row) =>
      Math.min(...[...tables.matchAll(row)].map(([, score]) => Number(score))),
    );
    expect(tuned).to.be.below(Math.min(...others));
    expect(JSON.parse(read('curve.json'))).to.include({ format: 'voxmend-muting', version: 1 });

    succeed(
      'bench.quality speech --systems appendix-iv appendix-iv,muting=curve.json --metrics mse --jobs 1 --json c.json',
    );
    const [standard, withCurve] = JSON.parse(read('c.json')).rows;
    expect(withCurve.scores.mse.mean).not.to.equal(standard.scores.mse.mean);
  });

  it('give dnn the true phases as a control', () => {
    succeed('bench.quality speech --codec pcm --systems dnn dnn,true-phase --metrics mse --jobs 1 --json phase.json');
    const [predicted, told] = JSON.parse(read('phase.json')).rows.map(({ scores }) => scores.mse.mean);
    expect(told).to.be.below(0.5 * predicted);
    expect(python('bench.quality speech --systems dnn,true-phase').stderr).to.include('only for dnn, with --codec pcm');
  });

  it('name the cause of a mistake, without a traceback', () => {
    const { status, stderr } = python('bench.quality speech --systems wsola,muting=sigmoid');
    expect(status).to.equal(1);
    expect(stderr).to.include('error: muting needs the concealment appendix-iv').and.not.include('Traceback');
  });
});
