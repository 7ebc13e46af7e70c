// Loading the module, its precedence over the stock codecs, and voxmend.conf.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { expectSameSamples } from '../../support/audio.js';
import { ROOT } from '../../support/needs.js';
import { play, record, recorder, statsOf } from './support/calls.js';
import { output } from './support/debian.js';
import { until } from './support/server.js';
import { expectConcealed, needSpeech, withEachAsterisk } from './support/suites.js';

const dialplan = recorder('wide') + recorder('narrow', [], 'sln') + recorder('ahead', ['Voxmend()']);
const STOCK = ['codec_g722.so', 'codec_ulaw.so', 'codec_alaw.so'];

async function run(asterisk, verb, ...names) {
  for (const name of names) expect(await asterisk.cli(`module ${verb} ${name}`)).to.match(/loaded/i);
}

/** A call on each path that a stock decoder has too. Those would leave the losses out. */
function concealsEverything(context) {
  const paths = [
    ['g722', 'wide', 16000],
    ['g722', 'narrow', 8000],
    ['pcmu', 'narrow', 8000],
    ['pcma', 'narrow', 8000],
  ];
  const speech = paths.map(([codec]) => needSpeech(context, { codec, seconds: 1 }));
  expect(speech[0].lostCount).to.be.above(0);
  return (asterisk) =>
    Promise.all(
      paths.map(async ([codec, extension, length], n) =>
        expect(await record(asterisk, extension, speech[n].lossy(), { codec }), `${codec} ${extension}`).to.have.length(
          length,
        ),
      ),
    );
}

withEachAsterisk('loading the module', (using) => {
  it('takes precedence, whichever loads first and after translators are timed again', function () {
    const check = concealsEverything(this);
    return using({ dialplan }, async (asterisk) => {
      await asterisk.cli('core show translation recalc 1');
      await check(asterisk);
      await run(asterisk, 'unload', ...STOCK);
      await run(asterisk, 'load', ...STOCK);
      await check(asterisk);
    });
  });

  it("is loaded by Debian's own modules.conf", function () {
    return using({ dialplan, autoloads: true }, concealsEverything(this));
  });

  it('stays while a call uses it, and then unloads and loads again', function () {
    const speech = needSpeech(this, { seconds: 1 });
    return using({ dialplan, allowed: /unload failed, 'codec_voxmend.so' has use count/ }, async (asterisk) => {
      await record(asterisk, 'ahead', async (call) => {
        await play(asterisk, call, speech.lossy());
        expect(await asterisk.cli('module unload codec_voxmend.so')).to.include('Unable to unload');
      });
      await until('the module to unload', async () =>
        (await asterisk.cli('module unload codec_voxmend.so')).includes('Unloaded'),
      );
      expect(readFileSync(`/proc/${asterisk.pid}/maps`, 'utf8')).not.to.include('codec_voxmend');
      expect(await record(asterisk, 'wide', speech.lossy())).to.have.length(16000 - 320 * speech.lostCount);
      await run(asterisk, 'load', 'codec_voxmend.so');
      expectConcealed(await record(asterisk, 'wide', speech.lossy()), speech.concealed());
    });
  });

  it('can be unloaded during calls that began after every codec was turned off', function () {
    const speech = needSpeech(this, { seconds: 1 });
    return using({ dialplan }, async (asterisk) => {
      writeFileSync(join(asterisk.folder, 'voxmend.conf'), '[general]\ng722=off\nilbc=off\nulaw=off\nalaw=off\n');
      await run(asterisk, 'reload', 'codec_voxmend.so');
      const recording = await record(asterisk, 'wide', async (call) => {
        await play(asterisk, call, speech.lossy().slice(0, 20));
        expect(await asterisk.cli('module unload codec_voxmend.so')).to.include('Unloaded');
        await run(asterisk, 'load', 'codec_voxmend.so');
      });
      expect(recording).to.have.length(20 * 320);
    });
  });

  it("exports none of its own or the library's names", () =>
    using({}, async ({ folder }) => {
      const symbols = await output('nm', ['-D', '--defined-only', '-j', join(folder, 'modules/codec_voxmend.so')]);
      expect(symbols.split('\n').filter((name) => name && !name.startsWith('_'))).to.eql([]);
    }));

  it('takes its concealers from voxmend.conf, and again on a reload', function () {
    const [wide, narrow] = [needSpeech(this, { seconds: 1 }), needSpeech(this, { codec: 'pcmu', seconds: 1 })];
    const files = { 'voxmend.conf': '\ufeff; Ours\r\n[General]\r\nG722 => Appendix-IV ; the standard\r\nulaw=off\r' };
    return using({ dialplan, files }, async (asterisk) => {
      const call = () =>
        Promise.all([
          record(asterisk, 'wide', wide.lossy()),
          record(asterisk, 'narrow', narrow.lossy(), { codec: 'pcmu' }),
        ]);
      const chosen = await call();
      expectSameSamples(chosen[0], wide.concealed({ concealment: 'appendix-iv' }));
      expect(chosen[1]).to.have.length(8000 - 160 * narrow.lostCount);
      expect(await asterisk.cli('voxmend show stats'))
        .to.match(/^g722 +appendix-iv /m)
        .and.match(/^ulaw +off /m);

      writeFileSync(
        join(asterisk.folder, 'voxmend.conf'),
        readFileSync(join(ROOT, 'native/hosts/asterisk/voxmend.conf.sample')),
      );
      await run(asterisk, 'reload', 'codec_voxmend.so');
      const reloaded = await call();
      expectConcealed(reloaded[0], wide.concealed());
      expectConcealed(reloaded[1], narrow.concealed(), 8000);
      expect((await statsOf(asterisk)).audioS).to.equal(2);
    });
  });

  const BAD_SETTINGS = {
    '[general]\ng722 = best': /voxmend.conf, line 2: g722 has no concealer 'best'. Choose from .*appendix-iv.* off/,
    '[general]\n\nilbc = appendix-iv': /line 3: ilbc has no concealer 'appendix-iv'/,
    '[general]\nalaw =': /alaw has no concealer ''/,
    '[general]\ng729 = auto': /'g729' is not a setting/,
    '[general]\nversion = 2': /reads version 1, not '2'/,
    '[g722]\nconcealer = auto': /has a section \[g722\]/,
    '[general\n': /voxmend.conf cannot be parsed/,
    'g722 = auto': /voxmend.conf cannot be parsed/,
  };

  it('refuses a bad voxmend.conf with its cause, and keeps the old settings on a reload', () =>
    using({ allowed: /./ }, async (asterisk) => {
      const write = (text) => writeFileSync(join(asterisk.folder, 'voxmend.conf'), `${text}\n`);
      write('[general]\nulaw = wsola\ng722 = worst');
      expect(await asterisk.cli('module reload codec_voxmend.so')).to.include('reload failure');
      expect(await asterisk.cli('voxmend show stats')).to.match(/^ulaw +auto /m);

      await run(asterisk, 'unload', 'codec_voxmend.so');
      for (const [text, cause] of Object.entries(BAD_SETTINGS)) {
        write(text);
        const start = asterisk.log().length;
        expect(await asterisk.cli('module load codec_voxmend.so')).to.include('Unable to load');
        await until(`${cause} in the log`, () => cause.test(asterisk.log().slice(start)));
      }
      write('[general]');
      await run(asterisk, 'load', 'codec_voxmend.so');
    }));
});
