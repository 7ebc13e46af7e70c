// The pjsua example takes a real call. Nothing here depends on how punctual the machine is.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { encodePackets, readSamples, vowel } from '../../support/audio.js';
import { needTool } from '../../support/needs.js';
import { inOrder, sendInTime } from '../asterisk/support/calls.js';
import { runIsolated } from '../asterisk/support/namespace.js';
import { dial } from '../asterisk/support/phone.js';
import { linkWithFactory } from './support/build.js';

describe('examples/pjsua', function () {
  it('answers a call, conceals its losses and records it', async function () {
    for (const tool of ['apt-get', 'unshare', 'cmake', 'make', 'cc', 'c++', 'pkg-config']) needTool(this, tool);
    const program = await linkWithFactory('examples/pjsua/answer.c', '-Wall', '-Werror');
    const folder = mkdtempSync(join(tmpdir(), 'voxmend-pjsua-'));
    const [recording, printed] = ['call.wav', 'printed'].map((name) => join(folder, name));
    // The shell keeps the namespace, and so the phone's sockets, until the test is done with them.
    const script = '"$0" "$1" >"$2" 2>&1; echo "Status $?" >>"$2"; exec sleep 600';
    const bot = await runIsolated(['sh', '-c', script, program, recording, printed]);
    try {
      const call = await dial(bot, 'answer');
      const packets = inOrder(encodePackets('g722', vowel(3))).filter((_, n) => n % 10 !== 5);
      await sendInTime(call, packets);
      await call.hangUp();
      while (!readFileSync(printed, 'utf8').includes('Status')) await sleep(50);
      expect(readFileSync(printed, 'utf8'))
        .to.match(/Decoded [1-9]\d* ms, and concealed [1-9]\d* ms\.\n/m)
        .and.to.match(/^Status 0$/m);
      expect(
        readSamples(recording)
          .subarray(22)
          .some((sample) => sample > 2000),
      ).to.equal(true);
    } finally {
      await bot.stop();
      rmSync(folder, { recursive: true });
    }
  });
});
