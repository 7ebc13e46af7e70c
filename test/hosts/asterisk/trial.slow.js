// What an operator uses in a trial: a call's own figures, and the switch for one call.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { decodePackets, expectSameSamples } from '../../support/audio.js';
import { ROOT } from '../../support/needs.js';
import { inOrder, play, readSamples, record, recorder, statsOf } from './support/calls.js';
import { dial } from './support/phone.js';
import { until } from './support/server.js';
import { needSpeech, withEachAsterisk } from './support/suites.js';

const page = readFileSync(join(ROOT, 'docs/asterisk.md'), 'utf8');
const [push] = /Set\(CHANNEL\(hangup_handler_push\).*/.exec(page);
const [handler] = /^\[voxmend-cdr\][^`]*/m.exec(page);
const dialplan = `${recorder('on', [push])}${recorder('off', [push, 'Set(VOXMEND=off)'])}
${recorder('buffered', ['Set(VOXMEND=no)', 'Set(JITTERBUFFER(fixed)=200)'])}
${recorder('mistyped', ['Set(A=${VOXMEND(lsot)})'])}
${handler}`;

withEachAsterisk('in a trial', (using) => {
  it("puts a call's figures in its CDR as the manual says, and leaves a call with VOXMEND=off unconcealed", function () {
    const { payloads } = needSpeech(this, { seconds: 1 });
    const packets = inOrder(payloads).toSpliced(30, 1).toSpliced(10, 3);
    const plain = decodePackets(
      { codec: 'g722' },
      packets.map(({ payload }) => payload),
    );
    const options = {
      dialplan,
      files: { 'cdr.conf': '[general]\n[csv]\nloguserfield=yes' },
      allowed: /has no figure 'lsot'. It has received/,
    };
    return using(options, async (asterisk) => {
      const [on, off] = await Promise.all(
        ['on', 'off', 'buffered', 'mistyped'].map((extension) =>
          record(asterisk, extension, extension === 'mistyped' ? [] : packets),
        ),
      );
      expect(on).to.have.length(16000);
      expectSameSamples(off, plain);
      expect(await statsOf(asterisk)).to.include({ concealedS: 0.08 });
      const path = join(asterisk.folder, 'cdr-csv/Master.csv');
      const figures = 'received=46;lost=4;late=0;concealed=80;longest_gap=60;delay=0';
      await until('the CDR', () => existsSync(path) && readFileSync(path, 'utf8').includes(figures));
      expect(asterisk.log()).to.include('lsot');
    });
  });

  it('keeps the packet that Answer() reads and puts back', function () {
    const { payloads } = needSpeech(this, { seconds: 1 });
    return using({ dialplan }, async (asterisk) => {
      const call = await dial(asterisk, 'on', { from: 'answered' });
      // Answer() waits half a second for audio. By now the channel has its hook.
      await sleep(200);
      await play(asterisk, call, inOrder(payloads));
      await call.hangUp();
      await until('the call to end', async () => !(await asterisk.cli('core show channels concise')).includes('!'));
      expect(await statsOf(asterisk)).to.include({ dropped: 0, concealedS: 0 });
      expect(readSamples(join(asterisk.folder, 'answered.sln16'))).to.have.length(16000);
    });
  });
});
