import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { flow } from '../capture/sip-calls.js';
import { pcap } from '../formats/frames.js';
import { needTool } from '../support/needs.js';
import { useBrowser } from './browser.js';
import { buildCall, range, tone } from './calls.js';
import { useWorkspace } from './workspace.js';

const FILE_NAME = `<img src=x onerror=alert(1)>.pcap`;
const CALLER = `sip:"'&amp@example.com`;
const CALL_ID = '</script><img/src=x>';

describe('the page of voxmend report, in Chromium', () => {
  const { path, read, write, succeed } = useWorkspace();
  const openFile = useBrowser();
  const open = (name, means) => openFile(path(name), means);

  before(() => {
    // Of 10 s, the caller loses 2 to 2.2 s and presses a key at 7. The other side loses 20 ms at 5, and changes at 8.
    const caller = { payloads: tone(10), lost: range(100, 110), keys: { 350: 5 } };
    const delayMs = (index) => (index > 150 && index < 200 ? 18 * (index % 2) : 0);
    const callee = { payloads: tone(10), lost: [250], newSenderFrom: 400, delayMs };
    write(FILE_NAME, pcap(buildCall(caller, callee, { from: CALLER, id: CALL_ID })));
    succeed('report --show-keys -o call.html', FILE_NAME);
    write('long.pcap', pcap(buildCall({ payloads: tone(240), lost: range(10000, 10010) }, { payloads: [] })));
    succeed('report long.pcap -o long.html');
  });

  it('opens with the verdicts and the scores, and shows names as text', async () => {
    const tab = await open('call.html');
    const { page, row } = tab;
    expect(await row('Verdict: Caller').innerText()).to.match(/\d\.\d\s+estimated MOS[^]*one gap of 200 ms at 2\.0 s/);
    expect(await tab.isUncovered(row('Verdict: Called party'))).to.equal(true);
    expect(await page.innerText('header'))
      .to.include(CALLER)
      .and.include(FILE_NAME)
      .and.include(CALL_ID);
    expect([await page.locator('img').count(), await page.locator('script').count()]).to.deep.equal([0, 2]);
  });

  it('draws loss, jitter, keys and changes of sender at their times, each on its side', async () => {
    const tab = await open('call.html');
    const tallestNear = (name, plot, seconds) => tab.paintedHeight(name, plot, seconds / 10, 0.004);
    for (const [plot, seconds, side, other] of [
      ['.losses', 2.1, 'Caller', 'Called party'],
      ['.lost', 2.5, 'Caller', 'Called party'],
      ['.jitter', 3.5, 'Called party', 'Caller'],
      ['.marks', 7, 'Caller', 'Called party'],
      ['.marks', 8, 'Called party', 'Caller'],
    ]) {
      expect(await tallestNear(side, plot, seconds), plot).to.be.above(10);
      expect(await tallestNear(side, plot, 0.5), plot).to.be.below(2);
      expect(await tallestNear(other, plot, seconds), plot).to.be.below(2);
    }
  });

  for (const means of ['mouse', 'keyboard', 'touch']) {
    it(`loops a loss, and switches between its hole and its concealment while it plays, by ${means}`, async () => {
      const tab = await open('call.html', means);
      await tab.work(means, 'Loop the view', 'Next loss', 'Play', 'Zoom in');
      expect(await tab.choice()).to.equal('1 of 2, 200 ms');
      await tab.hearSound(0);
      await tab.hearSilence(0);
      await tab.hearSound(1);
      expect(await tab.paintedHeight('Caller', '.waveform', 0.4, 0.05)).to.be.below(3);

      const starts = await tab.starts();
      await tab.work(means, 'Concealed');
      expect(await tab.paintedHeight('Caller', '.waveform', 0.4, 0.05)).to.be.above(20);
      await tab.hearSound(0);
      expect(await tab.starts()).to.deep.equal(starts);

      await tab.work(means, 'Next loss');
      expect([await tab.choice(), await tab.isPlaying()]).to.deep.equal(['2 of 2, 20 ms', true]);
      expect(await tab.scrollsSideways()).to.equal(false);
    });

    it(`plays a worst moment from its list, by ${means}`, async () => {
      const tab = await open('call.html', means);
      await tab.work(means, 'Play');
      const button = tab.page.getByRole('button', { name: 'Listen to Called party at 5.0 s' });
      await { mouse: () => button.click(), keyboard: () => button.press('Space'), touch: () => button.tap() }[means]();
      expect((await tab.starts()).at(-1).offset).to.be.closeTo(4, 0.03);
      await tab.hearSound(1);
      expect(await tab.isUncovered(tab.row('Called party').locator('.waveform'))).to.equal(true);
    });
  }

  it("stops at a worst moment's end, and plays it again from its start", async () => {
    const tab = await open('call.html');
    await tab.page.getByRole('button', { name: 'Listen to Called party at 5.0 s' }).click();
    await tab.page.waitForFunction(() => document.querySelector('#play').textContent === 'Play');
    await tab.work('mouse', 'Concealed', 'Play');
    const { offset, seconds } = (await tab.starts()).at(-1);
    expect([offset, seconds].map((time) => time.toFixed(1))).to.deep.equal(['4.0', '2.0']);
  });

  it('follows the playhead past a loss, and steps on from there', async () => {
    const tab = await open('call.html');
    await tab.work('keyboard', 'Next loss', 'Play');
    await tab.page.waitForFunction(() => document.querySelector('#choice').textContent === '');
    await tab.work('keyboard', 'Pause');
    expect(await tab.page.locator('.plots i').first().isVisible()).to.equal(true);
    const hasPassedBoth = (await tab.position()) > 5 || (await tab.position()) === 0;
    await tab.work('keyboard', 'Next loss');
    expect(await tab.choice()).to.include(hasPassedBoth ? '1 of 2' : '2 of 2');
  });

  it('prints the whole call with its plots and their key, without backgrounds and whatever the zoom', async function () {
    const [pdftoppm, pdftotext] = ['pdftoppm', 'pdftotext'].map((tool) => needTool(this, tool));
    const tab = await open('call.html');
    await tab.work('keyboard', 'Previous loss');
    await tab.page.pdf({ path: path('call.pdf'), printBackground: false });
    const text = `${execFileSync(pdftotext, [path('call.pdf'), '-'])}`;
    expect(text)
      .to.include('Red marks lost audio')
      .and.not.match(/(Timeline|Worst moments|Details)\s*\f/);

    const image = execFileSync(pdftoppm, ['-r', '50', '-l', '1', path('call.pdf')]);
    const [header, width] = /^P6\s(\d+) \d+\s255\s/.exec(image.toString('latin1', 0, 30));
    const [blue, red] = [[], []];
    for (let at = header.length; at < image.length; at += 3) {
      const share = (((at - header.length) / 3) % width) / width;
      if (image[at + 2] - image[at] > 80) blue.push(share);
      if (image[at] - Math.max(image[at + 1], image[at + 2]) > 120) red.push(share);
    }
    // The waveforms span the plots, and the caller's loss at 2 s of 10 is a fifth of the way across them.
    const [left, right] = [Math.min(...blue), Math.max(...blue)];
    expect([blue.length > 2000, right - left > 0.6]).to.deep.equal([true, true]);
    expect(red.filter((share) => Math.abs((share - left) / (right - left) - 0.25) < 0.05).length).to.be.above(50);
    expect(await tab.choice()).to.equal('2 of 2, 20 ms');
  });

  it('keeps its controls in reach, apart and large enough on a small phone, upright and on its side', async () => {
    const { page } = await open('call.html', 'touch');
    const usual = page.viewportSize();
    for (const [width, height] of [
      [320, 568],
      [568, 320],
    ]) {
      await page.setViewportSize({ width, height });
      await page
        .locator('.side')
        .last()
        .evaluate((row) => row.scrollIntoView({ block: 'end' }));
      const boxes = await page
        .locator('nav :is(button, label, #position)')
        .evaluateAll((all) => all.map((each) => ({ id: each.id, ...each.getBoundingClientRect().toJSON() })));
      for (const box of boxes) {
        const covers = (other) =>
          other !== box &&
          other.left < box.right &&
          box.left < other.right &&
          other.top < box.bottom &&
          box.top < other.bottom;
        expect(
          [box.top >= 0, box.right <= width, box.id === 'position' || box.height >= 44, boxes.some(covers)],
          `${box.id} at ${width} px`,
        ).to.deep.equal([true, true, true, false]);
      }
    }
    await page.setViewportSize(usual);
  });

  it('draws the losses of a codec that it cannot play', async () => {
    const options = { payloadType: 18, bytes: 20, isLost: (n) => n >= 100 && n < 110 };
    write('g729.pcap', pcap(flow(1, '192.0.2.1:4000', '192.0.2.2:5000', 0, 10_000, options)));
    succeed('report g729.pcap -o g729.html');
    const tab = await open('g729.html');
    await tab.work('keyboard', 'Play');
    expect(await tab.paintedHeight('Side A', '.lost', 0.25)).to.be.above(10);
    expect(await tab.page.locator('audio, #play:visible').count()).to.equal(0);
  });

  it("draws all of a long call, and plays its worst moment at the call's own time", async () => {
    const tab = await open('long.html');
    expect(await tab.page.innerText('main'))
      .to.include('too long for a page')
      .and.include('No audio in this direction');
    expect(await tab.paintedHeight('Caller', '.waveform', 0.1, 0.01)).to.be.above(20);
    await tab.work('keyboard', 'Next loss', 'Loop the view', 'Play');
    await tab.hearSound();
    await tab.hearSilence();
    expect(await tab.position()).to.be.within(199.6, 200.6);
    await tab.work('keyboard', 'Show all');
    expect(await tab.page.getByRole('link').last().getAttribute('download')).to.equal('long-concealed-excerpts.wav');
    await tab.drag('mouse', 'Caller', 0.1, 0.2);
    expect([await tab.choice(), await tab.isPlaying()]).to.deep.equal(['No audio here', false]);
  });

  it("saves the concealed call as decode's stereo file", async () => {
    const { page } = await open('call.html');
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('link').last().click()]);
    succeed('decode --stereo -o call.wav', FILE_NAME);
    expect(download.suggestedFilename()).to.equal('img-src-x-onerror-alert-1-concealed.wav');
    expect(readFileSync(await download.path()).equals(read('call.wav'))).to.equal(true);
  });

  it('keeps its verdicts and has two players where scripts are off', async () => {
    const { page } = await openFile(path('call.html'), 'no script');
    expect(await page.locator('.verdict:visible, audio:visible').count()).to.equal(4);
  });
});
