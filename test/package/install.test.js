// The package as its users get it: installed outside the checkout.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { publint } from 'publint';
import { parseWav, SAMPLE } from '../cli/run.js';
import { decodePackets, expectSameSamples, split } from '../support/audio.js';
import { needTool, ROOT, skipBecause } from '../support/needs.js';
import { install, installed, run } from './support.js';

const sample = readFileSync(SAMPLE);

describe('the package', function () {
  this.timeout(600_000);

  function expectToWork(project) {
    const files = readdirSync(join(project, 'node_modules'), { recursive: true });
    expect(files.filter((file) => /\.(node|o)$|binding\.gyp$|^voxmend.build$/.test(file))).to.deep.equal([]);
    expect(readFileSync(join(project, 'package-lock.json'), 'utf8')).not.to.include('hasInstallScript');

    run(project, 'node_modules/.bin/voxmend', 'decode', SAMPLE, '-o', 'out.wav');
    expectSameSamples(
      parseWav(readFileSync(join(project, 'out.wav'))).samples,
      decodePackets({ codec: 'g722' }, split(sample, 160)),
    );

    const script = `
      import { createDecoder, inpaint, listConcealers } from 'voxmend';
      import { listenUdp } from 'voxmend/node';
      inpaint(new Int16Array(640), [0, 1]);
      for (const codec of ['g722', 'ilbc']) {
        for (const concealment of listConcealers(codec)) createDecoder({ codec, concealment }).decodeFrame(null);
      }
      await import('voxmend/native').catch((error) => console.log(error.message));`;
    expect(run(project, process.execPath, '--input-type=module', '-e', script)).to.include('has not been built');
  }

  it('packs into less than 25 MB', () => expect(installed().size).to.be.below(25e6));

  it('works from its tarball after npm ci, with no compiler', () => expectToWork(installed().project));

  it('has no script that npm would run, or warn of, when it installs', () => {
    const { scripts } = JSON.parse(readFileSync(join(installed().project, 'node_modules/voxmend/package.json')));
    expect(scripts).not.to.have.any.keys('preinstall', 'install', 'postinstall', 'prepare');
  });

  it('satisfies publint, but for giving CommonJS projects their own kind of types for a module', async () => {
    const tarball = new Uint8Array(readFileSync(installed().tarball)).buffer;
    const { messages } = await publint({ pack: { tarball }, level: 'warning' });
    // TypeScript's `node16` refuses a module's types in a CommonJS file, although Node can `require` the module.
    const isIntended = ({ code, path }) => code === 'EXPORTS_TYPES_INVALID_FORMAT' && path.at(-1) === 'require';
    expect(messages.filter((message) => !isIntended(message))).to.deep.equal([]);
  });

  it('has the right types under every way of resolving them', () => {
    // These two rules are for a Node whose `require` cannot load a module, which `engines` rules out.
    const ignored = ['--ignore-rules', 'cjs-resolves-to-esm', 'false-cjs'];
    run(ROOT, 'node_modules/.bin/attw', installed().tarball, '--no-definitely-typed', ...ignored);
  });

  it('works from a git URL after npm ci, with no compiler', function () {
    if (!process.env.CI)
      skipBecause(this, 'it builds the last commit twice, which takes minutes. Set CI=true to run it');
    needTool(this, 'git');
    if (!existsSync(join(ROOT, '.git'))) skipBecause(this, 'this is not a git checkout');
    expectToWork(install('from-git', `git+${pathToFileURL(ROOT)}`));
  });
});
