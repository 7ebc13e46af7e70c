// The steps of docs/freeswitch.md, from the source archive. Nothing is written outside the checkout's build folder.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../../support/needs.js';
import { HOSTS_FOLDER, output } from '../asterisk/support/debian.js';
import { inSourceArchive } from '../asterisk/support/module.js';
import { findFreeSwitch } from './support/installation.js';
import { startFreeSwitch } from './support/server.js';

const page = readFileSync(join(ROOT, 'docs/freeswitch.md'), 'utf8');

describe('Installing mod_voxmend', function () {
  let installation, command;
  before(async function () {
    installation = await findFreeSwitch();
    command = [...page.match(/^sudo (sh native.*)/m)[1].split(' '), `-DCMAKE_PREFIX_PATH=${installation.prefix}`];
  });

  it("puts it beside FreeSWITCH's own modules, where the manual's commands work", async function () {
    const destination = join(HOSTS_FOLDER, 'installed-freeswitch');
    rmSync(destination, { recursive: true, force: true });
    await inSourceArchive(command, [`DESTDIR=${destination}`]);
    const module = join(destination, installation.modules, 'mod_voxmend.so');
    const server = await startFreeSwitch({ ...installation, module }, { hasModule: false });
    try {
      const [load, stats] = Array.from(page.matchAll(/^fs_cli -x '(.*)'/gm), ([, words]) => words);
      expect(await server.api(load)).to.contain('+OK');
      expect(await server.api(stats)).to.contain(page.match(/^Codec +Legs.*/m)[0]);
    } finally {
      await server.stop();
    }
  });

  it('makes a Debian package of it', async function () {
    const folder = await inSourceArchive([...command, '--deb']);
    const name = readdirSync(folder).find((file) => file.startsWith('freeswitch-mod-voxmend_'));
    expect(await output('dpkg-deb', ['--contents', name], folder)).to.contain(
      `.${installation.modules}/mod_voxmend.so`,
    );
  });
});
