import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import imports, { createNodeResolver } from 'eslint-plugin-import-x';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** A layer imports only from itself and from those before it. A new folder needs a place here to be imported. */
const LAYERS = {
  as: [
    'status.*',
    'dsp/**',
    'nn/**',
    'codec/*/**',
    'codec/*.ts',
    'conceal/standard/**',
    'conceal/common/**',
    'conceal/g722-recovery/**',
    'conceal/auto/**',
    'conceal/papers/**',
    'conceal/*.ts',
    'stream/**',
    'playout/**',
    'inpaint/**',
    'second-pass/**',
    'exports/**',
    'probes/**',
  ],
  src: [
    'generated/**',
    'wasm/**',
    'codec/**',
    'inpaint/**',
    'formats/**',
    'rtp/wire/**',
    'rtp/intake/**',
    'rtp/playout/**',
    'rtp/send/**',
    'index.*',
    'recording/**',
    'capture/**',
    'node/**',
    'addon/**',
    'report/**',
    'cli/**',
    'internal/**',
  ],
};

const at = (glob) => `${import.meta.dirname}/${glob}`;
const zones = [
  ...Object.entries(LAYERS).flatMap(([root, layers]) =>
    layers.map((layer, index) => ({
      target: at(`${root}/${layer}`),
      from: at(`${root}/**`),
      except: layers.slice(0, index + 1).map((earlier) => at(`${root}/${earlier}`)),
      message: `${root}/${layer} may import only from the layers before it in eslint.config.js.`,
    })),
  ),
  {
    target: at('as/conceal/{*.ts,!(g722-recovery)/**}'),
    from: at('as/conceal/g722-recovery/**'),
    except: [at('as/conceal/g722-recovery/index.*')],
    message: "G.722's state recovery has one door, its index.ts.",
  },
  {
    target: at('src/cli/**'),
    from: at('src/**'),
    except: ['cli/**', 'index.*', 'node/{index,recording}.*', 'report/index.*', 'formats/words.*'].map((glob) =>
      at(`src/${glob}`),
    ),
    message: 'The command line uses the public entries. Beside them it has only its pages and the wording of numbers.',
  },
  { target: at('as/conceal/papers/**'), from: at('as/conceal/auto/**'), message: 'The papers stand apart from auto.' },
];

/** AssemblyScript allows `@inline` on functions, which the TypeScript parser does not. Blanks keep the positions. */
const assemblyScript = {
  parseForESLint: (text, options) => typescript.parser.parseForESLint(text.replaceAll('@inline', '       '), options),
};

export default defineConfig(
  { ignores: ['dist/', '**/build/', 'src/generated/', '.venv/'] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.strict],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['{as,src}/**/*.ts'],
    plugins: { imports },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'], extensionAlias: { '.js': ['.ts'] } })],
    },
    rules: {
      'imports/no-cycle': ['error', { includeTypes: true, ignoreExternal: true }],
      'imports/no-restricted-paths': ['error', { zones }],
    },
  },
  { files: ['as/**/*.ts'], languageOptions: { parser: assemblyScript } },
  { files: ['examples/worklet/**'], languageOptions: { globals: globals.audioWorklet } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
);
