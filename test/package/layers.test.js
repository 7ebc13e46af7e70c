// The linter's rules for imports. Each case lints one line in place of a real file.
import { expect } from 'chai';
import { ESLint } from 'eslint';
import { ROOT } from '../support/needs.js';

const LAYER = 'imports/no-restricted-paths';
const CIRCLE = 'imports/no-cycle';
const CASES = [
  ['allows an earlier layer', 'src/node/new.ts', "import '../codec/checks.js';"],
  ['refuses a later layer in src', 'src/codec/new.ts', "import '../node/pacer.js';", LAYER],
  ['refuses a later layer for types alone', 'src/rtp/wire/new.ts', "export type * from '../../node/udp.js';", LAYER],
  ['refuses a later layer in as', 'as/dsp/new.ts', "import '../nn/model';", LAYER],
  ["refuses auto's parts in a paper", 'as/conceal/papers/new.ts', "import '../auto/g722';", LAYER],
  ["allows the recovery's door", 'as/conceal/auto/new.ts', "import '../g722-recovery';"],
  ['refuses a way round that door', 'as/conceal/auto/new.ts', "import '../g722-recovery/witness';", LAYER],
  ['allows the public API in the command line', 'src/cli/new.ts', "import '../node/recording.js';"],
  ['refuses what lies behind that API', 'src/cli/new.ts', "import '../node/recording/captures.js';", LAYER],
  ['refuses a circle in as', 'as/dsp/arrays.ts', "export * from './fft';", CIRCLE],
  ['refuses a circle through types', 'src/node/pacer.ts', "export type * from './index.js';", CIRCLE],
];

describe('the linter', () => {
  for (const [name, filePath, code, ...rules] of CASES) {
    it(name, async () => {
      const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(code, { filePath });
      expect(messages.map(({ ruleId }) => ruleId)).to.deep.equal(rules);
    });
  }
});
