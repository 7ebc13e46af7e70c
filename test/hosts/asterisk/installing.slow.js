// From the source archive to a Debian package, as docs/asterisk.md says. The other tests install the module.
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect } from 'chai';
import { temporaryFolder } from '../../native/support/tools.js';
import { needTool, ROOT } from '../../support/needs.js';
import { record, recorder } from './support/calls.js';
import { output } from './support/debian.js';
import { inSourceArchive } from './support/module.js';
import { startAsterisk } from './support/server.js';
import { expectConcealed, needAsterisks, needSpeech } from './support/suites.js';

const page = readFileSync(join(ROOT, 'docs/asterisk.md'), 'utf8');
const failureOf = (promise) => promise.then(() => expect.fail('It succeeded'), String);

describe('installing from the source archive', () => {
  let installation;
  before(async function () {
    [installation] = await needAsterisks(this);
  });

  it("makes Debian packages with the manual's command, and its console commands then conceal a call", async function () {
    for (const tool of ['dpkg-shlibdeps', 'file']) needTool(this, tool);
    const speech = needSpeech(this, { seconds: 1 });
    const [example] = /```sh\n[^]*?```/.exec(page);
    const command = /^sh native\/install\.sh[^#\n]*/m.exec(example)[0].trim().split(' ');
    const sources = await inSourceArchive([...command, `-DVOXMEND_ASTERISK_INCLUDE_DIR=${installation.headers}`]);

    const packages = readdirSync(sources).filter((name) => name.endsWith('.deb'));
    const names = packages.map((name) => name.split('_')[0]);
    const ours = `asterisk${installation.version}-voxmend`;
    expect(names).to.include.members([ours, 'libvoxmend0', 'libvoxmend-dev', 'voxmend-models']);
    const root = temporaryFolder();
    await output('dpkg-deb', ['--extract', packages[names.indexOf(ours)], root], sources);
    const field = (name) => output('dpkg-deb', ['--field', packages[names.indexOf(ours)], name], sources);
    expect(await field('Depends')).to.include(
      `asterisk (>= 1:${installation.version}~) | asterisk${installation.version}`,
    );
    expect(await field('Breaks')).to.equal(`asterisk (>= 1:${installation.version + 1}~)`);
    expect(readFileSync(join(sources, 'README.md'), 'utf8')).to.include('docs/asterisk.md');
    const module = join(root, relative(installation.root, installation.modules), 'codec_voxmend.so');
    expect(existsSync(module), "the module beside Asterisk's own").to.equal(true);

    const asterisk = await startAsterisk(installation, { dialplan: recorder('record') });
    try {
      symlinkSync(module, join(asterisk.folder, 'modules/codec_voxmend.so'));
      const [load, show] = [...example.matchAll(/asterisk -rx '(.*)'/g)].map((match) => match[1]);
      await asterisk.cli(load);
      expectConcealed(await record(asterisk, 'record', speech.lossy()), speech.concealed());
      const [, header, row] = (await asterisk.cli(show)).split('\n');
      expect(page).to.include(header);
      expect(row).to.match(/^g722 +auto +\d +1\.00 /);
    } finally {
      await asterisk.stop();
    }
  });

  it('finds the headers from any folder that leaves no doubt, and otherwise says what is missing', async () => {
    const sources = await inSourceArchive(['true']);
    const spaced = join(temporaryFolder(), 'with spaces');
    symlinkSync(installation.headers, spaced);
    const configure = (folder) =>
      output('cmake', ['-B', 'build/headers', `-DVOXMEND_ASTERISK_INCLUDE_DIR=${folder}`], sources);
    const { root, headers } = installation;
    for (const folder of [root, join(root, 'usr'), `${headers}/asterisk/`, relative(sources, headers)]) {
      expect(await configure(folder)).to.include(`(VOXMEND_ASTERISK_INCLUDE_DIR): ${headers}\n`);
    }
    expect(await configure(spaced)).to.include(`: ${spaced}\n`);
    expect(await failureOf(configure(sources))).to.match(/does\s+not\s+hold\s+asterisk\.h/);
    expect(await failureOf(inSourceArchive(['sh', 'native/install.sh', '--rpm']))).to.include('--rpm is not an option');
  });
});
