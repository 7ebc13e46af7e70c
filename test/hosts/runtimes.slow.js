// The first JavaScript example of each page, on the other runtimes, from the installed package.
import { spawnSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { firstExampleOf, pagesIn } from '../docs/pages.js';
import { installed } from '../package/support.js';
import { needTool } from '../support/needs.js';

const RUNTIMES = {
  bun: ['run', '--no-install'],
  deno: [
    'run',
    '--cached-only',
    '--allow-read',
    '--allow-write',
    '--allow-net=127.0.0.1',
    '--allow-env',
    '--allow-sys',
  ],
};
const env = { ...process.env, DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' };

describe('the first example', () => {
  let project;
  before(() => {
    ({ project } = installed());
    for (const folder of ['examples', 'models']) symlinkSync(`node_modules/voxmend/${folder}`, join(project, folder));
  });

  for (const page of pagesIn('docs').filter((each) => firstExampleOf(each).language === 'js')) {
    for (const [runtime, args] of Object.entries(RUNTIMES)) {
      it(`of ${page} runs on ${runtime}`, function () {
        writeFileSync(join(project, 'example.mjs'), firstExampleOf(page).code);
        const run = spawnSync(needTool(this, runtime), [...args, 'example.mjs'], {
          cwd: project,
          env,
          timeout: 120_000,
        });
        expect(run.status, `${run.stdout}${run.stderr}`).to.equal(0);
      });
    }
  }
});
