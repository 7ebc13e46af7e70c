// The installed package, wherever JavaScript runs: bundled, required, compiled by TypeScript, and in a browser.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { build } from 'esbuild';
import * as voxmend from 'voxmend';
import { SAMPLE } from '../cli/run.js';
import { expectSameSamples, rms, split, vowel } from '../support/audio.js';
import { needTool, ROOT } from '../support/needs.js';
import { installed, run } from './support.js';

const bytes = [...readFileSync(SAMPLE).subarray(0, 16000)];

/** It runs in each place, so it may use nothing from outside itself. */
function exercise({ createDecoder, createEncoder, RtpReceiver, RtpSender }, bytes) {
  const samples = [];
  const [g722, ilbc] = ['g722', 'ilbc'].map((codec) => createDecoder({ codec }));
  const encoder = createEncoder({ codec: 'ilbc' });
  const sdp = 'v=0\r\nm=audio 4000 RTP/AVP 96\r\na=rtpmap:96 G722/8000\r\n';
  const [sender, receiver] = [new RtpSender({ sdp }), new RtpReceiver({ sdp })];
  for (let index = 0; index < 100; index++) {
    const isLost = index % 9 === 8;
    const frame = g722.decodeFrame(isLost ? null : Uint8Array.from(bytes.slice(160 * index, 160 * index + 160)));
    const narrow = encoder.encodeFrame(frame.filter((_, place) => place % 2 === 0));
    sender.write(frame);
    const datagram = sender.pull(20 * index);
    if (!isLost) receiver.push(datagram, 20 * index);
    samples.push(...frame, ...ilbc.decodeFrame(isLost ? null : narrow), ...receiver.pull(20 * index));
  }
  return samples;
}

const EXERCISE = `(${exercise})(voxmend, [${bytes}]).join()`;
const expectExercised = (printed) => expectSameSamples(printed.split(',').map(Number), exercise(voxmend, bytes));

/** Plays a call in real quanta, but faster than real time. It runs in the page. */
async function renderCall(source, arrivals) {
  const context = new OfflineAudioContext(1, 48000, 48000);
  await context.audioWorklet.addModule(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })));
  const node = new AudioWorkletNode(context, 'call-player');
  node.connect(context.destination);
  await new Promise((resolve, reject) => {
    node.port.onmessage = resolve;
    node.onprocessorerror = reject;
  });
  for (const [seconds, datagram] of arrivals) {
    context.suspend(seconds).then(async () => {
      node.port.postMessage(Uint8Array.from(datagram));
      await new Promise((resolve) => (node.port.onmessage = resolve));
      context.resume();
    });
  }
  return [...(await context.startRendering()).getChannelData(0)];
}

/** Added to the example, so that rendering can wait until each datagram has been taken. */
const ACKNOWLEDGE = `
  globalThis.AudioWorkletProcessor = class extends AudioWorkletProcessor {
    constructor() {
      super();
      this.port.addEventListener('message', () => this.port.postMessage('taken'));
    }
  };`;

describe('the installed package', function () {
  this.timeout(600_000);
  let project;
  before(() => ({ project } = installed()));
  const node = (...args) => run(project, process.execPath, ...args);

  async function bundle(contents, options) {
    const stdin = { contents, resolveDir: project };
    const { outputFiles } = await build({
      stdin,
      bundle: true,
      minify: true,
      write: false,
      logLevel: 'error',
      ...options,
    });
    return outputFiles[0].text;
  }

  for (const [format, name] of Object.entries({ esm: 'bundle.mjs', cjs: 'bundle.cjs' })) {
    it(`gives the same samples in a bundle for Node, as ${format}`, async () => {
      const program = `
        import * as voxmend from 'voxmend';
        import { listenUdp } from 'voxmend/node';
        import { readCalls } from 'voxmend/recording';
        globalThis.kept = readCalls;
        listenUdp(new voxmend.RtpReceiver(), { port: 0 }).then((udp) => udp.close());
        console.log(${EXERCISE});`;
      // Outside the project, where there is no package to fall back on.
      writeFileSync(join(project, '..', name), await bundle(program, { platform: 'node', format }));
      expectExercised(node(join('..', name)));
    });
  }

  it('gives require and import the same classes, and the same samples', () => {
    const program = `
      const { strictEqual } = require('node:assert');
      const voxmend = require('voxmend');
      voxmend.createDecoder({ codec: 'g722', concealment: 'dnn' });
      for (const entry of Object.keys(require('voxmend/package.json').exports)) {
        if (/native|models|json/.test(entry)) continue;
        const name = 'voxmend' + entry.slice(1);
        import(name).then((imported) => {
          for (const [key, value] of Object.entries(require(name))) strictEqual(imported[key], value);
        });
      }
      console.log(${EXERCISE});`;
    writeFileSync(join(project, 'both.cjs'), program);
    expectExercised(node('both.cjs'));
  });

  for (const module of ['commonjs', 'node16']) {
    it(`compiles and runs in a CommonJS project of TypeScript, with module ${module}`, () => {
      mkdirSync(join(project, module));
      writeFileSync(join(project, module, 'package.json'), '{ "type": "commonjs" }');
      const program = `
        import { RtpReceiver, RtpSender } from 'voxmend';
        import { listenUdp } from 'voxmend/node';
        import { readCalls } from 'voxmend/recording';
        // @ts-expect-error The types are really there.
        const wrong = () => new RtpSender({ codec: 'opus' });
        listenUdp(new RtpReceiver(), { port: 0 }).then((udp) => udp.close());
        console.log(new RtpSender({ codec: 'g722', idle: 'silence' }).pull(0)?.length, typeof readCalls);`;
      writeFileSync(join(project, module, 'main.ts'), program);
      const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node', '--skipDefaultLibCheck'];
      node(
        join(ROOT, 'node_modules/typescript/bin/tsc'),
        '--strict',
        '--module',
        module,
        ...types,
        `${module}/main.ts`,
      );
      expect(node(`${module}/main.js`)).to.equal('172 function\n');
    });
  }

  describe('in Chromium', () => {
    let browser;
    let page;
    before(async function () {
      const executablePath = needTool(this, 'chromium');
      const { chromium } = await import('playwright-core');
      browser = await chromium.launch({ executablePath });
      page = await browser.newPage();
      // A worklet needs a secure origin. The page is served from here, and no request is made.
      await page.route('**', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
      await page.goto('http://localhost/');
    });
    after(() => browser?.close());

    it('gives the same samples from a bundle', async () => {
      await page.addScriptTag({ content: await bundle("export * from 'voxmend';", { globalName: 'voxmend' }) });
      expectExercised(await page.evaluate(EXERCISE));
    });

    it("conceals a loss in the example's AudioWorklet, as it does in Node", async () => {
      const sender = new voxmend.RtpSender({ codec: 'g722' });
      sender.write(vowel(1));
      const arrivals = Array.from({ length: 49 }, (_, n) => [0.004 + 0.02 * n, [...sender.pull(20 * n)]]);
      arrivals.splice(25, 2);
      const example = readFileSync(join(project, 'node_modules/voxmend/examples/worklet/processor.mjs'), 'utf8');
      const source = ACKNOWLEDGE + (await bundle(example, { format: 'esm' }));
      const played = await page.evaluate(`(${renderCall})(...${JSON.stringify([source, arrivals])})`);

      const receiver = new voxmend.RtpReceiver({ sampleRate: 48000, frameMs: 10 });
      const frames = Array.from({ length: 100 }, (_, n) => {
        const quantumOf = (seconds) => (Math.ceil((seconds * 48000) / 128) * 128) / 48;
        for (; arrivals[0] && quantumOf(arrivals[0][0]) <= 10 * n; arrivals.shift()) {
          receiver.push(Uint8Array.from(arrivals[0][1]), quantumOf(arrivals[0][0]));
        }
        return receiver.pull(10 * n);
      });
      const samples = Int16Array.from(played, (sample) => 32768 * sample);
      expectSameSamples(
        samples,
        frames.flatMap((frame) => [...frame]),
      );
      const concealed = split(samples, 480).filter((_, n) => frames[n].kind === 'concealed');
      expect(concealed).to.have.length.of.at.least(4);
      for (const frame of concealed) expect(rms(frame)).to.be.above(rms(vowel(1)) / 4);
    });
  });
});
