// Unpacks Debian's Asterisk into build/hosts, from a suite that need not be this machine's. The system is not changed.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const HOSTS_FOLDER = fileURLToPath(new URL('../../../../build/hosts', import.meta.url));

/** Bookworm and trixie have no Asterisk. Sid's `ast_translate` is patched to make frames for losses by itself. */
export const SUITES = { 16: 'bullseye', 22: 'sid' };
/** @type {Record<string, string[]>} */
const MORE_MODULES = { bullseye: ['asterisk-voicemail'] };

/**
 * @typedef {keyof typeof SUITES} Version
 * @typedef {{ version: Version, root: string, headers: string, modules: string, command: string[] }} Installation
 */

/** @type {(program: string, args: string[], cwd?: string) => Promise<string>} */
export const output = async (program, args, cwd) =>
  (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 })).stdout.trim();

async function machinesMirror() {
  const [mirror] = (await output('apt-get', ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian'])).split('\n');
  if (!mirror) throw new Error('apt knows no Debian mirror. Run apt-get update');
  return mirror;
}

/** @type {(suite: string, folder: string, kind?: 'deb' | 'deb-src') => Promise<(...args: string[]) => Promise<string>>} */
export async function privateApt(suite, folder, kind = 'deb') {
  for (const name of ['lists/partial', 'archives/partial', 'none']) mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(join(folder, 'status'), '');
  const index = kind === 'deb' ? 'Packages' : 'Sources';
  const trust = `signed-by=/usr/share/keyrings/debian-archive-keyring.gpg target=${index}`;
  writeFileSync(join(folder, 'sources.list'), `${kind} [${trust}] ${await machinesMirror()} ${suite} main\n`);
  const paths = {
    'Etc::sourcelist': 'sources.list',
    'Etc::sourceparts': 'none',
    'State::lists': 'lists',
    'State::status': 'status',
    Cache: '.',
  };
  // The machine's hooks would clean or index the machine's own folders.
  const settings = [
    ...Object.entries(paths).map(([name, path]) => `Dir::${name} "${join(folder, path)}";`),
    'Dir::Cache::pkgcache "pkgcache.bin"; Acquire::GzipIndexes "false"; Acquire::Retries "2";',
    '#clear APT::Update::Post-Invoke;',
    '#clear APT::Update::Post-Invoke-Success;',
  ];
  writeFileSync(join(folder, 'apt.conf'), settings.join('\n'));
  return (...args) => output('apt-get', ['-c', join(folder, 'apt.conf'), '-qq', ...args], join(folder, 'archives'));
}

/** @type {(suite: string, root: string) => Promise<void>} */
async function unpack(suite, root) {
  const folder = `${root}-download`;
  const archives = join(folder, 'archives');
  rmSync(folder, { recursive: true, force: true });
  const apt = await privateApt(suite, folder);
  await apt('update', '--error-on=any');
  await apt(
    'download',
    'asterisk',
    'asterisk-modules',
    'asterisk-dev',
    'asterisk-config',
    ...(MORE_MODULES[suite] ?? []),
  );

  // Only the program's own libraries: those of modules that no call here uses are ten times as large.
  const program = readdirSync(archives).filter((name) => name.startsWith('asterisk_'));
  const depends = await output('dpkg-deb', ['--field', ...program, 'Depends'], archives);
  await apt('install', '--download-only', '--no-install-recommends', ...(depends.match(/(?<=^|, )lib[^ ,]+/g) ?? []));

  for (const name of readdirSync(archives).filter((name) => name.endsWith('.deb'))) {
    await output('dpkg-deb', ['--extract', name, join(folder, 'root')], archives);
  }
  rmSync(root, { recursive: true, force: true });
  renameSync(join(folder, 'root'), root);
  rmSync(folder, { recursive: true });
}

const filesIn = (/** @type {string} */ root) => readdirSync(root, { recursive: true, encoding: 'utf8' });

/**
 * The first time, this downloads about 50 MB.
 * @type {(version: Version) => Promise<Installation>}
 */
export async function installAsterisk(version) {
  const root = join(HOSTS_FOLDER, SUITES[version]);
  const hasVoicemail = () => existsSync(root) && filesIn(root).some((file) => file.endsWith('/app_voicemail.so'));
  if (!hasVoicemail()) await unpack(SUITES[version], root);

  const files = filesIn(root);
  const find = (/** @type {RegExp} */ pattern) => join(root, files.find((file) => pattern.test(file)) ?? 'missing');
  const triplet = await output('cc', ['-print-multiarch']);
  const foldersOf = (/** @type {string} */ top) =>
    [`usr/lib/${triplet}`, `lib/${triplet}`, 'usr/lib'].map((folder) => join(top, folder));
  // A module that is built here needs this machine's glibc or a later one, and bullseye's is earlier.
  const [first, second] = version === 16 ? ['/', root] : [root, '/'];
  const loader = foldersOf(first)
    .filter(existsSync)
    .flatMap((folder) =>
      readdirSync(folder).flatMap((name) => (/^ld-linux/.test(name) ? [join(folder, name)] : [])),
    )[0];
  const libraries = [...foldersOf(first), ...foldersOf(second)].join(':');
  return {
    version,
    root,
    headers: join(root, 'usr/include'),
    modules: dirname(find(/\/codec_g722\.so$/)),
    command: [loader, '--library-path', libraries, join(root, 'usr/sbin/asterisk')],
  };
}
