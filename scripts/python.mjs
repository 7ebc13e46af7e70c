// Runs a Python module of this repository in an environment of its own, which it sets up on first use.
// Usage: node scripts/python.mjs MODULE [ARGUMENTS...]. Set VOXMEND_PYTHON to use an environment that you keep.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { whenChanged } from './stamps.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const [module, ...moduleArguments] = process.argv.slice(2);

/** @returns {string} What the module needs. Only network training and the word error rate need PyTorch, which is large. */
function requirementsOfModule() {
  if (/^train\.(auto|bin2bin|networks|second_pass)\b/.test(module)) return 'train/requirements.txt';
  if (module === 'ruff' || module === 'mypy') return 'scripts/requirements.txt';
  return `bench/quality/requirements${moduleArguments.includes('wer') ? '-wer' : ''}.txt`;
}

/** @returns {Promise<string>} The path of the environment's interpreter. */
async function setUpEnvironment() {
  process.chdir(root);
  const python = join(root, '.venv', process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  const requirements = requirementsOfModule();
  const marker = join('.venv', `installed-${requirements.replaceAll('/', '-')}`);
  await whenChanged(requirements.replaceAll('/', '-'), [requirements], marker, () => {
    console.error(`Installing ${requirements} into .venv`);
    if (!existsSync(python)) execFileSync('python3', ['-m', 'venv', '.venv'], { stdio: ['ignore', 2, 2] });
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', '-r', requirements], { stdio: ['ignore', 2, 2] });
    writeFileSync(marker, '');
  });
  return python;
}

// npm starts scripts in the package's folder, but paths among the arguments are relative to where the user is.
const cwd = process.env.INIT_CWD ?? process.cwd();
const python = process.env.VOXMEND_PYTHON ?? (await setUpEnvironment());
// Otherwise glibc hands each large tensor's pages back to the system, and training spends a quarter of its time on them.
const KEEP_MEMORY = {
  MALLOC_MMAP_THRESHOLD_: '1073741824',
  MALLOC_TRIM_THRESHOLD_: '1073741824',
  MALLOC_ARENA_MAX: '1',
};
const env = { ...(module === 'train.auto' && KEEP_MEMORY), ...process.env, PYTHONPATH: root };
const { status, error } = spawnSync(python, ['-m', module, ...moduleArguments], { cwd, env, stdio: 'inherit' });
if (error) throw error;
process.exitCode = status ?? 1;
