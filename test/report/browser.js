// Chromium on a page, with a tap on what it plays.
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { needTool } from '../support/needs.js';

const DEVICES = {
  desk: { viewport: { width: 1000, height: 560 } },
  phone: { viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true },
  plain: { javaScriptEnabled: false },
};

/** Runs in the page: measures each channel that reaches the loudspeakers, and notes the sources that are started. */
function tapAudio() {
  const { connect } = AudioNode.prototype;
  const { start } = AudioBufferSourceNode.prototype;
  let splitter;
  let analysers = [];
  window.starts = [];
  AudioNode.prototype.connect = function (target) {
    if (target instanceof AudioDestinationNode) {
      if (!splitter) {
        splitter = new ChannelSplitterNode(this.context);
        analysers = [0, 1].map((output) =>
          connect.call(splitter, new AnalyserNode(this.context, { fftSize: 512 }), output),
        );
      }
      connect.call(this, splitter);
    }
    return connect.call(this, target);
  };
  AudioBufferSourceNode.prototype.start = function (when, offset, seconds) {
    window.starts.push({ when, offset, seconds, loop: this.loop ? [this.loopStart, this.loopEnd] : null });
    start.call(this, when, offset, seconds);
  };
  window.outputPeak = (channel) => {
    const samples = new Float32Array(512);
    analysers[channel]?.getFloatTimeDomainData(samples);
    return Math.max(...samples);
  };
}

/** Call it inside `describe`. `open` gives a tab, and a test fails if that logs an error or loads anything else. */
export function useBrowser() {
  // Starting a tab costs more than most tests, so each device keeps one.
  const pages = new Map();
  let browser, complaints, address;
  before(async function () {
    // Without a GPU, plain software drawing is far cheaper than emulating one.
    const args = ['--disable-gpu', '--disable-software-rasterizer'];
    browser = await chromium.launch({ executablePath: needTool(this, 'chromium'), args });
  });
  beforeEach(() => (complaints = []));
  afterEach(async () => {
    for (const page of pages.values()) await page.evaluate(() => dispatchEvent(new Event('pagehide')));
    expect(complaints, 'errors, and requests for other files').to.deep.equal([]);
  });
  after(() => browser?.close());

  async function start(device) {
    const page = await browser.newPage(DEVICES[device]);
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
    page.on('request', (sent) => sent.url() === address || /^data:/.test(sent.url()) || complaints.push(sent.url()));
    await page.addInitScript(tapAudio);
    return page;
  }

  return async function open(path, means) {
    const device = { touch: 'phone', 'no script': 'plain' }[means] ?? 'desk';
    if (!pages.has(device)) pages.set(device, await start(device));
    address = pathToFileURL(path).href;
    await pages.get(device).goto(address);
    return new Tab(pages.get(device));
  };
}

const KEYS = {
  Play: 'k',
  Pause: 'k',
  'Next loss': 'n',
  'Previous loss': 'p',
  'Zoom in': '+',
  'Zoom out': '-',
  'Show all': 'a',
  Earlier: 'ArrowLeft',
  Later: 'ArrowRight',
  'Loop the view': 'l',
};

class Tab {
  constructor(page) {
    this.page = page;
  }

  row = (name) => this.page.locator(`section[aria-label="${name}"]`);
  track = (name) => this.page.getByRole('radio', { name, exact: true });
  choice = () => this.page.textContent('#choice');
  isPlaying = async () => (await this.page.textContent('#play')) === 'Pause';
  starts = () => this.page.evaluate(() => window.starts);
  loop = async () => (await this.starts()).at(-1).loop;
  hearSound = (channel = 0) => this.page.waitForFunction((which) => window.outputPeak(which) > 0.1, channel);
  hearSilence = (channel = 0) => this.page.waitForFunction((which) => window.outputPeak(which) < 0.001, channel);
  scrollsSideways = () => this.page.evaluate(() => document.documentElement.scrollWidth > screen.width);

  async position() {
    const parts = (await this.page.textContent('#position')).split(':');
    return parts.reduce((seconds, part) => 60 * seconds + parseFloat(part), 0);
  }

  /** Works controls in turn, by `mouse`, `keyboard` or `touch`. A name that is not the toolbar's is a track's. */
  async work(means, ...names) {
    const { page } = this;
    for (const name of names) {
      const toolbar = page.locator('nav');
      const button = toolbar.getByRole(name.startsWith('Loop') ? 'checkbox' : 'button', { name, exact: true });
      const control = name in KEYS ? button : this.track(name);
      if (means === 'keyboard') await page.keyboard.press(KEYS[name] ?? (await this.#digitOf(name)));
      else await (means === 'touch' ? control.tap() : control.click());
    }
  }

  #digitOf(name) {
    return this.track(name).evaluate((radio) => radio.parentElement.querySelector('kbd').textContent);
  }

  /** Across a row's plots, between two shares of their width. */
  async drag(means, name, from, to) {
    const { page } = this;
    const plots = this.row(name).locator('.plots');
    await plots.evaluate((element) => element.scrollIntoView({ block: 'end' }));
    const box = await plots.boundingBox();
    const at = (share) => ({ x: box.x + share * box.width, y: box.y + box.height - 20 });
    if (means === 'mouse') {
      await page.mouse.move(at(from).x, at(from).y);
      await page.mouse.down();
      await page.mouse.move(at(to).x, at(to).y);
      return page.mouse.up();
    }
    const session = await page.context().newCDPSession(page);
    const touches = { touchStart: [at(from)], touchMove: [at(to)], touchEnd: [] };
    for (const [type, touchPoints] of Object.entries(touches)) {
      await session.send('Input.dispatchTouchEvent', { type, touchPoints });
    }
  }

  /** The RGBA values of one column of a row's canvas, from the top. */
  column(name, plot, share) {
    return this.row(name)
      .locator(plot)
      .evaluate((canvas, share) => {
        const { data } = canvas.getContext('2d').getImageData(share * canvas.width, 0, 1, canvas.height);
        return Array.from({ length: canvas.height }, (_, y) => [...data.subarray(4 * y, 4 * y + 4)]);
      }, share);
  }

  /** How many lines of a row's canvas have paint within `reach` of a place. Both are shares of its width. */
  paintedHeight(name, plot, share, reach = 0) {
    function count(canvas, [share, reach]) {
      const [left, width] = [(share - reach) * canvas.width, 1 + Math.round(2 * reach * canvas.width)];
      const { data } = canvas.getContext('2d').getImageData(left, 0, width, canvas.height);
      const lines = Array.from({ length: canvas.height }, (_, y) => data.subarray(4 * width * y, 4 * width * (y + 1)));
      return lines.filter((line) => line.some(Boolean)).length;
    }
    return this.row(name).locator(plot).evaluate(count, [share, reach]);
  }

  /** Whether the element is on the screen, with nothing over it. */
  isUncovered(locator) {
    return locator.evaluate((element) => {
      const { left, top, width, height } = element.getBoundingClientRect();
      return [top + 2, top + height - 2].every((y) => element.contains(document.elementFromPoint(left + width / 2, y)));
    });
  }
}
