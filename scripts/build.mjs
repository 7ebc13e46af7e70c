// Builds whatever is out of date, and installs the dependencies first on a fresh clone.
// With --no-types it leaves out the declarations and the type check, which take most of a rebuild's time.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { whenChanged } from './stamps.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

if (!existsSync('node_modules/assemblyscript')) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: ['ignore', 2, 2] });
}

const KERNEL_TOOLS = ['compile-kernels', 'rotate-loops', 'embed'].map((name) => `scripts/${name}.mjs`);
await whenChanged('kernels', ['as', 'models', ...KERNEL_TOOLS], 'src/generated/kernels.ts', async () => {
  const { compileKernels } = await import('./compile-kernels.mjs');
  const { embed } = await import('./embed.mjs');
  await compileKernels('as/exports', 'build/kernels.wasm');
  embed('build/kernels.wasm');
});

const { bundleCode, declareTypes } = await import('./bundle.mjs');
const SOURCES = ['src', 'scripts/bundle.mjs', 'tsconfig.json', 'package.json'];
await whenChanged('code', SOURCES, 'dist/index.js', bundleCode);
if (!process.argv.includes('--no-types')) await whenChanged('types', SOURCES, 'dist/index.d.ts', declareTypes);
