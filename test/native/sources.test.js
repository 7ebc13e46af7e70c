// What needs no compiler. `npm run test:native` builds and tests the C.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CODECS, MAX_PACKET_MS } from '../../dist/internal/index.js';
import { ROOT } from '../support/needs.js';
import { run, temporaryFolder } from './support/tools.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

describe('voxmend.h', () => {
  const header = read('native/include/voxmend.h');

  it("has the package's version and limit", () => {
    expect(header).to.include(`#define VOXMEND_VERSION "${JSON.parse(read('package.json')).version}"\n`);
    expect(header).to.include(`#define VOXMEND_MAX_PACKET_MS ${MAX_PACKET_MS}\n`);
  });

  it('numbers the codecs and the statuses as the kernels do', () => {
    CODECS.forEach((codec, number) => expect(header).to.include(`VOXMEND_CODEC_${codec.toUpperCase()} = ${number}`));
    const statuses = [...read('as/status.ts').matchAll(/(\w+) = (-\d+)/g)];
    expect(statuses).to.have.length.above(10);
    for (const [, name, number] of statuses) {
      expect(header).to.include(`VOXMEND_ERROR${name.replace(/[A-Z]/g, '_$&').toUpperCase()} = ${number},`);
    }
  });
});

describe('voxmend/native without a usable addon', () => {
  let folder;
  before(() => {
    folder = temporaryFolder();
    for (const path of ['package.json', 'dist']) cpSync(join(ROOT, path), join(folder, path), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  });

  const importIt = () =>
    run(process.execPath, ['--input-type=module', '-e', "import 'voxmend/native'"], { cwd: folder });

  it('says how to build it', () => {
    expect(importIt).to.throw(/voxmend\/native has not been built[^]*npm run build:addon/);
  });

  it('says why the one that is there cannot be loaded', () => {
    mkdirSync(join(folder, 'build/Release'), { recursive: true });
    writeFileSync(join(folder, 'build/Release/voxmend.node'), 'built for another machine');
    expect(importIt).to.throw(/voxmend\/native cannot be loaded \(.+\), and must be built again/);
  });
});
