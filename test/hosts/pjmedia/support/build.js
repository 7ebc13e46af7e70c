// Builds PJSIP from Debian's source, installs the factory for it, and links programs as the manual says to.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HOSTS_FOLDER, output, privateApt } from '../../asterisk/support/debian.js';
import { inSourceArchive } from '../../asterisk/support/module.js';

const ROOT = fileURLToPath(new URL('../../../..', import.meta.url));
const PREFIX = join(HOSTS_FOLDER, 'pjsip');
const JOBS = String(availableParallelism());

/** Debian strips the libraries that PJSIP bundles, and so its iLBC. The rest is not needed here. */
const LEFT_OUT = `sound video ssl pjsua2 upnp resample speex-aec gsm-codec g7221-codec speex-codec ilbc-codec opus silk
  bcg729 opencore-amr libsrtp libyuv libwebrtc libuuid sdl ffmpeg v4l2 openh264 vpx lyra`.split(/\s+/);

/** Debian has no package of PJSIP, but its source is part of Asterisk's. The first time, this downloads about 30 MB. */
async function installPjsip() {
  const folder = `${PREFIX}-download`;
  const [archives, source] = [join(folder, 'archives'), join(folder, 'source')];
  rmSync(folder, { recursive: true, force: true });
  const apt = await privateApt('sid', folder, 'deb-src');
  await apt('update', '--error-on=any');
  await apt('source', '--download-only', 'asterisk');
  const tarballs = readdirSync(archives).filter((name) => name.includes('Xpjproject'));
  mkdirSync(source);
  await output('tar', ['-xf', ...tarballs, '-C', source, '--strip-components=1'], archives);
  // The first is the application's to write, and Debian strips the second.
  for (const file of ['pjlib/include/pj/config_site.h', 'pjmedia/src/pjmedia-audiodev/bdimad_dev.c']) {
    writeFileSync(join(source, file), '');
  }
  const options = [`--prefix=${PREFIX}`, 'CFLAGS=-O0 -w -fPIC', ...LEFT_OUT.map((name) => `--disable-${name}`)];
  await output('./aconfigure', options, source);
  await output('make', ['-j', JOBS, 'lib'], source);
  await output('make', ['install'], source);
  rmSync(folder, { recursive: true });
}

/** Runs the command of docs/pjsip.md in the source archive. Gives pkg-config's flags for an application. */
async function installFactory() {
  if (!existsSync(join(PREFIX, 'lib/pkgconfig/libpjproject.pc'))) await installPjsip();
  const destination = join(HOSTS_FOLDER, 'installed-pjmedia');
  rmSync(destination, { recursive: true, force: true });
  const page = readFileSync(join(ROOT, 'docs/pjsip.md'), 'utf8');
  const command = String(page.match(/^sudo (sh native.*)/m)?.[1]).split(' ');
  const options = [`-DCMAKE_PREFIX_PATH=${PREFIX}`, '-DCMAKE_COMPILE_WARNING_AS_ERROR=ON'];
  await inSourceArchive([...command, ...options], [`DESTDIR=${destination}`]);
  const description = await output('find', [destination, '-name', 'voxmend-pjmedia.pc']);
  const path = `PKG_CONFIG_PATH=${PREFIX}/lib/pkgconfig:${dirname(description)}`;
  return (await output('env', [path, 'pkg-config', '--static', '--cflags', '--libs', 'voxmend-pjmedia'])).split(/\s+/);
}

/** @type {Promise<string[]> | undefined} */
let installed;

/** @type {(source: string, ...options: string[]) => Promise<string>} Takes a path in the checkout, and gives the program's. */
export async function linkWithFactory(source, ...options) {
  const flags = await (installed ??= installFactory());
  const program = join(PREFIX, parse(source).name);
  await output('cc', [join(ROOT, source), '-o', program, ...options, ...flags]);
  return program;
}
