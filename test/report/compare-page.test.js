import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { concat, encodePackets, synthesise } from '../support/audio.js';
import { useBrowser } from './browser.js';
import { useWorkspace } from './workspace.js';

const FILE_NAME = `<img src=x onerror="document.title='markup'"> & $' é.g722`;
const TONE_HZ = 2000;
/** In seconds, of a tone of 8. The first and the last are too near the ends to be centred. */
const LOSSES = [
  [0.04, 0.06],
  [2, 4],
  [6, 6.02],
  [7.94, 7.96],
];

describe('the page of voxmend compare, in Chromium', () => {
  const { path, read, write, succeed } = useWorkspace();
  const openFile = useBrowser();
  const open = (means) => openFile(path('page.html'), means);

  before(() => {
    const tone = synthesise(8, 16000, (time) => 8000 * Math.sin(2 * Math.PI * TONE_HZ * time));
    const isLost = (seconds) => LOSSES.some(([start, end]) => seconds > start && seconds < end);
    write(FILE_NAME, concat(encodePackets('g722', tone)));
    write('lost.txt', Array.from({ length: 400 }, (_, packet) => Number(isLost((packet + 0.5) / 50))).join(''));
    succeed('compare -o page.html --loss lost.txt --concealment silence,auto,wsola', FILE_NAME);
  });

  it("shows the file's name as text, and explains itself", async () => {
    const { page, row } = await open();
    expect(await page.textContent('h1')).to.equal(FILE_NAME);
    expect(await page.title()).to.include(FILE_NAME);
    expect(await page.locator('img').count()).to.equal(0);
    const guide = await page.innerText('.guide');
    expect(guide).to.include('loss is simulated').and.include('For a live call, use auto');
    expect(guide).to.include('“+ next” needs the packet after the gap');
    expect(await row('wsola').innerText()).to.include('For live calls');
  });

  it('draws the waveform, the spectrogram and the losses', async () => {
    const tab = await open();
    expect(await tab.paintedHeight('no loss', '.waveform', 0.4)).to.be.above(30);
    expect(await tab.paintedHeight('silence', '.waveform', 0.4)).to.be.below(3);

    const brightness = (await tab.column('silence', '.spectrogram', 0.1)).map(([red, green]) => red + green);
    const brightestRow = brightness.indexOf(Math.max(...brightness));
    expect(8000 * (1 - (brightestRow + 1) / brightness.length)).to.be.closeTo(TONE_HZ, 130);

    const isMarked = async (name, share) => (await tab.paintedHeight(name, '.losses', share)) > 0;
    const marks = await Promise.all([0.24, 0.26, 0.49, 0.51].map((share) => isMarked('wsola', share)));
    expect(marks).to.deep.equal([false, true, true, false]);
    expect(await isMarked('no loss', 0.4)).to.equal(false);
  });

  for (const means of ['mouse', 'keyboard', 'touch']) {
    it(`keeps a chosen loss in view and in the loop while it plays, the first and last too, by ${means}`, async () => {
      const tab = await open(means);
      await tab.work(means, 'Next loss', 'Loop the view', 'Play');
      for (const [steps, [start, end], choice] of [
        [['Zoom in'], LOSSES[0], '1 of 4, 20 ms'],
        [['Previous loss', 'Zoom in', 'Zoom in'], LOSSES[3], '4 of 4, 20 ms'],
        [['Previous loss', 'Zoom in'], LOSSES[2], '3 of 4, 20 ms'],
      ]) {
        await tab.work(means, ...steps);
        const [from, to] = await tab.loop();
        expect(from).to.be.within(start - 0.3, start);
        expect(to).to.be.within(end, end + 0.3);
        expect(await tab.paintedHeight('auto', '.losses', ((start + end) / 2 - from) / (to - from))).to.be.above(0);
        expect([await tab.choice(), await tab.isPlaying()]).to.deep.equal([choice, true]);
      }
    });

    it(`switches what is heard while it plays, without starting again, by ${means}`, async () => {
      const tab = await open(means);
      await tab.work(means, 'Next loss', 'Next loss', 'Loop the view', 'Play');
      await tab.hearSound();
      const starts = await tab.starts();
      await tab.work(means, 'silence');
      await tab.hearSilence();
      await tab.work(means, 'no loss');
      await tab.hearSound();
      expect(await tab.starts()).to.deep.equal(Array(5).fill(starts[0]));
      await tab.work(means, 'Pause');
      await tab.hearSilence();
      expect(await tab.scrollsSideways()).to.equal(false);
    });
  }

  it('steps on from the chosen loss after any zoom, and from the playhead after a click elsewhere', async () => {
    const tab = await open();
    const choices = [];
    for (const zoom of ['Zoom in', 'Zoom out', 'Show all', 'Zoom in', 'Show all']) {
      await tab.work('keyboard', 'Next loss', zoom);
      choices.push(await tab.choice());
    }
    expect(choices).to.deep.equal([
      '1 of 4, 20 ms',
      '2 of 4, 2.0 s',
      '3 of 4, 20 ms',
      '4 of 4, 20 ms',
      '1 of 4, 20 ms',
    ]);

    // The click starts playback. It is paused in the same turn, so that a slow machine cannot move the playhead.
    await tab.page.evaluate(() =>
      addEventListener('pointerup', () => {
        const button = document.querySelector('#play');
        window.wasPlaying = button.textContent === 'Pause';
        button.click();
      }),
    );
    await tab.drag('mouse', 'wsola', 0.3, 0.3);
    expect((await tab.starts()).at(-1).offset).to.be.closeTo(2.4, 0.02);
    expect([await tab.page.evaluate(() => window.wasPlaying), await tab.track('wsola').isChecked()]).to.deep.equal([
      true,
      true,
    ]);
    await tab.work('keyboard', 'Next loss');
    expect(await tab.choice()).to.equal('3 of 4, 20 ms');
  });

  it('goes to the next loss while it plays, and takes the playhead along', async () => {
    const { page } = await open();
    // All in one turn of the page, so that no time passes.
    const shown = await page.evaluate(() => {
      for (const id of ['#play', '#next-loss', '#next-loss', '#next-loss']) document.querySelector(id).click();
      return ['#choice', '#play'].map((id) => document.querySelector(id).textContent);
    });
    expect(shown).to.deep.equal(['3 of 4, 20 ms', 'Pause']);
  });

  it('zooms to what the mouse drags across', async () => {
    const tab = await open();
    await tab.work('mouse', 'Loop the view', 'Play');
    await tab.drag('mouse', 'no loss', 0.6, 0.5);
    expect((await tab.loop()).map((seconds) => seconds.toFixed(1))).to.deep.equal(['4.0', '4.8']);
  });

  it('scrolls with a finger and with buttons on a phone, while it plays', async () => {
    const tab = await open('touch');
    await tab.work('touch', 'Zoom in', 'Zoom in', 'Loop the view', 'Play');
    expect(await tab.loop()).to.deep.equal([3, 5]);
    await tab.work('touch', 'Earlier');
    expect(await tab.loop()).to.deep.equal([2.5, 4.5]);
    await tab.drag('touch', 'no loss', 0.8, 0.3);
    expect((await tab.loop())[0]).to.be.closeTo(3.5, 0.05);
  });

  it('plays the track that it marks after going away and back', async () => {
    const tab = await open();
    await tab.work('mouse', 'silence', 'Loop the view');
    await tab.page.goto('about:blank');
    await tab.page.goBack();
    await tab.work('keyboard', 'Next loss', 'Next loss', 'Play');
    await tab.page.waitForFunction(() => parseFloat(document.querySelector('#position').textContent) > 2.3);
    const isSilent = await tab.page.evaluate(() => window.outputPeak(0) < 0.001);
    expect(await tab.track(isSilent ? 'silence' : 'no loss').isChecked()).to.equal(true);
    expect(await tab.page.isChecked('#loop')).to.equal((await tab.loop()) !== null);
  });

  it('gives Space to the focused control, and otherwise plays with it', async () => {
    const tab = await open();
    await tab.page.press('#next-loss', 'Space');
    await tab.page.press('#loop', 'Space');
    expect([await tab.choice(), await tab.page.isChecked('#loop')]).to.deep.equal(['1 of 4, 20 ms', true]);
    expect(await tab.isPlaying()).to.equal(false);
    await tab.page.click('h1');
    await tab.page.keyboard.press('Space');
    await tab.hearSound();
  });

  for (const means of ['mouse', 'touch']) {
    it(`keeps the focus and a chosen track's name clear of the toolbar, on a screen for ${means}`, async () => {
      const tab = await open(means);
      await tab.work('keyboard', 'Play');
      for (const name of ['wsola', 'auto', 'no loss']) {
        await tab.work('keyboard', name);
        expect(await tab.isUncovered(tab.row(name).locator('.name')), name).to.equal(true);
      }
      await tab.row('wsola').getByRole('link').focus();
      for (let step = 0; step < 8; step++) {
        await tab.page.keyboard.press('Shift+Tab');
        expect(await tab.isUncovered(tab.page.locator(':focus')), `step ${step}`).to.equal(true);
      }
    });
  }

  it("saves a track as decode's WAV file, named after the input", async () => {
    const { page, row } = await open();
    const [download] = await Promise.all([page.waitForEvent('download'), row('wsola').getByRole('link').click()]);
    succeed('decode -o wsola.wav --loss lost.txt --concealment wsola', FILE_NAME);
    expect(download.suggestedFilename()).to.equal('img-src-x-onerror-document-title-markup-é-wsola.wav');
    expect(readFileSync(await download.path()).equals(read('wsola.wav'))).to.equal(true);
  });

  it("shows the browser's own players only where scripts are off", async () => {
    const players = async (means) => (await open(means)).page.locator('audio:visible').count();
    expect([await players('no script'), await players()]).to.deep.equal([5, 0]);
  });
});
