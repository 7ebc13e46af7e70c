// The first `js` or `sh` block of each page runs as written, in a clone of its own, and must exit with 0.
// A comment on the line above it changes that:
//   <!-- slow example -->               it runs only in CI
//   <!-- example run by test/FILE -->   that test runs it, since it needs a server or a compiler set up
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, skipBecause } from '../support/needs.js';
import { firstExampleOf, pagesIn, readPage } from './pages.js';

const RUNNERS = {
  sh: ['bash', '-e', '-o', 'pipefail', '-c'],
  js: [process.execPath, '--import', './test/node/loopback-only.js', '--input-type=module', '--eval'],
};

/** What an example writes stays out of the checkout. */
function linkCheckout(folder) {
  for (const entry of readdirSync(ROOT, { withFileTypes: true })) {
    if (['.git', 'build'].includes(entry.name) || /\.(wav|html)$/.test(entry.name)) continue;
    (entry.isFile() ? cpSync : symlinkSync)(join(ROOT, entry.name), join(folder, entry.name));
  }
}

describe('the first example', () => {
  let clone;
  beforeEach(() => linkCheckout((clone = mkdtempSync(join(tmpdir(), 'voxmend-')))));
  afterEach(() => rmSync(clone, { recursive: true }));

  for (const page of ['README.md', ...pagesIn('docs')]) {
    const { comment, language, code } = firstExampleOf(page);
    const otherTest = /^example run by (.*)/.exec(comment)?.[1];
    if (otherTest) {
      it(`of ${page} is read by ${otherTest}`, () => expect(readPage(otherTest)).to.include(page));
      continue;
    }

    it(`of ${page} runs as written`, function () {
      if (comment === 'slow example' && !process.env.CI) skipBecause(this, 'it is slow. Set CI=true to run it');
      this.timeout(600_000);
      expect(RUNNERS, 'the language of the first block').to.have.property(`${language}`);
      const [program, ...options] = RUNNERS[language];
      // As in a new terminal, without what `npm test` hands down, and with no registry to fall back on.
      const inherited = Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD$)/.test(name));
      const npm = { npm_config_offline: 'true', npm_config_cache: join(clone, '.npm') };
      const env = { ...Object.fromEntries(inherited), ...npm };
      const run = spawnSync(program, [...options, code], { cwd: clone, env, encoding: 'utf8', timeout: 600_000 });
      expect(run.status, run.stdout + run.stderr).to.equal(0);
    });
  }
});
