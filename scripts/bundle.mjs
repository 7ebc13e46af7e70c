// Makes dist/: the code of each entry with esbuild, and its declarations with tsc.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, posix } from 'node:path';
import { build } from 'esbuild';

/** What programs import. `internal/index` is for tests and tools. */
const LIBRARIES = ['index', 'node/index', 'node/recording', 'addon/index', 'internal/index'];
/** The two targets of `#model-files`, and what the C library is generated from. */
const OTHERS = ['node/model-files', 'codec/no-model-files', 'generated/kernels', 'generated/models'];

const COMMONJS = '{ "type": "commonjs" }\n';

/** @type {(folder: string, ending: string) => string[]} */
function filesBelow(folder, ending) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith(ending));
}

/** @type {(path: string, text: string) => void} */
function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** @type {import('esbuild').Plugin} */
const withoutEmbeddedModels = {
  name: 'without-embedded-models',
  setup: ({ onLoad }) =>
    onLoad({ filter: /generated.models/ }, () => ({ contents: 'export const MODELS_BASE64 = {}' })),
};

/**
 * The command line is one file of CommonJS, which reads `auto`'s model from `models/`. It then decodes a short file in
 * three quarters of the time that it takes as modules with the model embedded.
 * @returns {Promise<void>}
 */
async function bundleCommandLine() {
  write('dist/cli/package.json', COMMONJS);
  await build({
    entryPoints: ['src/cli/main.ts'],
    outdir: 'dist/cli',
    bundle: true,
    platform: 'node',
    target: 'es2022',
    supported: { 'dynamic-import': false },
    packages: 'external',
    alias: { '#model-files': './src/node/model-files.ts' },
    plugins: [withoutEmbeddedModels],
    define: { 'import.meta.url': 'moduleUrl' },
    banner: { js: "'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename);" },
  });
}

/**
 * Bundles the entries. Node takes twice as long to import the package as separate modules.
 * What they share goes into chunks, so that a process has one wasm instance and one set of classes.
 * @returns {Promise<void>}
 */
export async function bundleCode() {
  for (const file of filesBelow('dist', '.js')) rmSync(`dist/${file}`);
  await build({
    entryPoints: [...LIBRARIES, ...OTHERS].map((entry) => `src/${entry}.ts`),
    outdir: 'dist',
    // Code that finds the package's files by `import.meta.url` counts on being one folder below dist/.
    chunkNames: 'chunks/[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    target: 'es2022',
    packages: 'external',
    external: ['#model-files'],
  });
  await bundleCommandLine();
  await build({ entryPoints: ['src/report/viewer/main.ts'], outfile: 'dist/report/viewer.js', bundle: true });
}

/**
 * The declarations are marked as CommonJS, since TypeScript lets both kinds of project import those. Beside each entry,
 * a file of one line passes them on as a module.
 * @returns {void}
 */
export function declareTypes() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: ['ignore', 2, 2] });
  for (const file of filesBelow('dist', '.d.ts')) rmSync(`dist/${file}`);
  for (const file of filesBelow('build/tsc', '.d.ts')) {
    // The compiler keeps what it made from sources that have gone.
    if (!existsSync(`src/${file.replace(/d\.ts$/, 'ts')}`)) continue;
    // `#private` does not compile for ES5, which is the default target of a CommonJS project.
    write(`dist/types/${file}`, readFileSync(`build/tsc/${file}`, 'utf8').replace(/^ *#private;\r?\n/gm, ''));
  }
  write('dist/types/package.json', COMMONJS);
  for (const entry of LIBRARIES) {
    write(`dist/${entry}.d.ts`, `export * from './${posix.relative(posix.dirname(entry), `types/${entry}.js`)}';\n`);
  }
}
