// Makes a source archive of the C library with the generated C and SIMDe in it, so that it needs only a compiler.
// Usage: npm run archive:c [-- FOLDER]. It prints the archive's path.
// SIMDe is taken from VOXMEND_SIMDE_DIR, or /usr/include.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const CONTENTS = [
  'CHANGELOG.md',
  'CMakeLists.txt',
  'LICENSE',
  'NOTICE.md',
  'docs',
  'examples/c',
  'examples/pjsua',
  'models',
  'native',
  'test/native/c',
];

const root = fileURLToPath(new URL('../..', import.meta.url));
const name = `libvoxmend-${JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version}`;
const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? join(root, 'build'));
const archive = join(folder, `${name}.tar.gz`);

/**
 * Copies a header of SIMDe's and all that it includes. Each has its licence at its top.
 * @param {string} path Within SIMDe's folder.
 * @param {string} destination
 * @returns {void}
 */
function copyHeader(path, destination) {
  const source = join(process.env.VOXMEND_SIMDE_DIR ?? '/usr/include', path);
  if (existsSync(join(destination, path))) return;
  if (!existsSync(source)) throw new Error(`${source} is missing: install libsimde-dev, or set VOXMEND_SIMDE_DIR`);
  cpSync(source, join(destination, path));
  for (const [, included = ''] of readFileSync(source, 'utf8').matchAll(/^\s*#\s*include "(.+)"/gm)) {
    copyHeader(join(dirname(path), included), destination);
  }
}

const stage = mkdtempSync(join(tmpdir(), 'voxmend-'));
try {
  for (const path of CONTENTS) {
    cpSync(join(root, path), join(stage, name, path), { recursive: true });
  }
  cpSync(join(root, 'native/archive-readme.md'), join(stage, name, 'README.md'));
  const generated = join(stage, name, 'native/generated');
  execFileSync(process.execPath, [join(root, 'scripts/native/generate.mjs'), generated], { stdio: ['ignore', 2, 2] });
  copyHeader('simde/wasm/simd128.h', generated);
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['-czf', archive, '-C', stage, name], { stdio: ['ignore', 2, 2] });
} finally {
  rmSync(stage, { recursive: true });
}
console.log(archive);
