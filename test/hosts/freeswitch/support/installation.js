// The FreeSWITCH that VOXMEND_FREESWITCH names, and the module built for it.
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HOSTS_FOLDER, output } from '../../asterisk/support/debian.js';

const ROOT = fileURLToPath(new URL('../../../..', import.meta.url));

/** @typedef {{ prefix: string, program: string, modules: string, version: string, module: string }} Installation */

/** @type {Promise<Installation> | undefined} */
let found;

async function findAndBuild() {
  const named = process.env.VOXMEND_FREESWITCH;
  const prefix = resolve(process.env.INIT_CWD ?? '.', named ?? '');
  const program = join(prefix, 'bin/freeswitch');
  if (!named || !existsSync(program)) {
    throw new Error('Set VOXMEND_FREESWITCH to the prefix of an installed FreeSWITCH, which has bin/freeswitch');
  }
  const ask = (/** @type {string} */ question) =>
    output('env', [`PKG_CONFIG_PATH=${prefix}/lib/pkgconfig`, 'pkg-config', question, 'freeswitch']);
  const build = join(HOSTS_FOLDER, 'freeswitch');
  const options = [`-DCMAKE_PREFIX_PATH=${prefix}`, '-DVOXMEND_FREESWITCH=ON', '-DVOXMEND_TESTS=OFF'];
  await output('cmake', ['-S', ROOT, '-B', build, ...options, '-DCMAKE_COMPILE_WARNING_AS_ERROR=ON']);
  await output('cmake', ['--build', build, '--target', 'mod_voxmend', '--parallel', String(availableParallelism())]);
  const [modules, version] = await Promise.all([ask('--variable=modulesdir'), ask('--modversion')]);
  return { prefix, program, modules, version, module: join(build, 'mod_voxmend.so') };
}

export const findFreeSwitch = () => (found ??= findAndBuild());
