// What the tests of the module share: an Asterisk of each version, speech, and its losses.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { expect } from 'chai';
import { decodePackets, encodePackets, rms, split } from '../../../support/audio.js';
import { needData, needTool, skipBecause } from '../../../support/needs.js';
import { inOrder } from './calls.js';
import { installAsterisk, SUITES } from './debian.js';
import { buildModule } from './module.js';
import { startAsterisk } from './server.js';

async function installEach() {
  const versions = Object.keys(SUITES).map(Number);
  const outcomes = await Promise.allSettled(versions.map(installAsterisk));
  outcomes.forEach(({ reason }, n) => reason && console.log(`      Asterisk ${versions[n]} cannot be had. ${reason}`));
  return outcomes.flatMap(({ value }) => value ?? []);
}

let installed, built;

/** `context` is mocha's `this`. One of Debian's suites may be out of reach, even in CI, but not both. */
export async function needAsterisks(context) {
  for (const tool of ['apt-get', 'unshare', 'cmake', 'cc']) needTool(context, tool);
  const installations = await (installed ??= installEach());
  if (installations.length === 0) skipBecause(context, 'no version of Asterisk can be had');
  return installations;
}

async function buildEach(installations) {
  const modules = [];
  for (const installation of installations) modules.push(await buildModule(installation));
  return modules;
}

function tryPriority(niceness) {
  try {
    setPriority(niceness);
  } catch {
    // Only a privileged user may raise it.
  }
}

async function runQuietly(test, asterisk, installation, allowed) {
  const startOfTest = asterisk.log().length;
  await test(asterisk, installation);
  const lines = asterisk.log().slice(startOfTest).split('\n');
  const isComplaint = (line) => /WARNING|ERROR/.test(line) && !/No SIP authenticator/.test(line);
  expect(lines.filter((line) => isComplaint(line) && !allowed?.test(line))).to.eql([]);
}

/**
 * `define` gets a function that runs a test on a new Asterisk of each version, side by side. The test also fails if a
 * log gains a warning or an error that does not match the option `allowed`.
 */
export function withEachAsterisk(title, define) {
  describe(`Asterisk ${Object.keys(SUITES).join(' and ')}, ${title}`, function () {
    let installations, modules;
    before(async function () {
      installations = await needAsterisks(this);
      modules = await (built ??= buildEach(installations));
    });

    define(async ({ allowed, ...options }, test) => {
      const servers = [];
      // The phones run in this process, and other work must not make them late.
      const priority = getPriority();
      tryPriority(-10);
      try {
        for (const [n, each] of installations.entries())
          servers.push(await startAsterisk(each, { module: modules[n], ...options }));
        const outcomes = await Promise.allSettled(
          servers.map((asterisk, n) => runQuietly(test, asterisk, installations[n], allowed)),
        );
        outcomes.forEach(({ reason }, n) => {
          if (reason)
            throw Object.assign(reason, { message: `Asterisk ${installations[n].version}: ${reason.message}` });
        });
      } finally {
        await Promise.all(servers.map((asterisk) => asterisk.stop()));
        tryPriority(priority);
      }
    });
  });
}

/**
 * How well the loudness of a recording follows that of the speech, 20 ms at a time and at the delay that suits best.
 * It is 1 for the speech itself. Holes lower it, and so does audio that has been cut out or put in.
 */
export function likeness(said, heard, sampleRate = 16000) {
  const loudness = (pcm) => split(pcm, sampleRate / 50).map((frame) => Math.sqrt(rms(frame)));
  const centred = (values) => values.map((value) => value - values.reduce((a, b) => a + b) / values.length);
  const dot = (a, b) => a.reduce((sum, value, n) => sum + value * b[n], 0);
  const wanted = centred(loudness(said));
  const atDelay = (_, step) => {
    const moved = new Int16Array(said.length);
    const delay = ((step - 20) * sampleRate) / 200;
    moved.set(heard.subarray(Math.max(delay, 0), said.length + delay), Math.max(-delay, 0));
    const found = centred(loudness(moved));
    return dot(wanted, found) / Math.sqrt(dot(wanted, wanted) * dot(found, found)) || 0;
  };
  return Math.max(...Array.from({ length: 80 }, atDelay));
}

/**
 * The samples of a gap depend on how many packets had come when it was filled, and so on the machine's timing. The
 * library's own tests hold them exactly. Here a recording has the right length, and is close to the library's.
 */
export function expectConcealed(recording, expected, sampleRate = 16000) {
  expect(recording.length, 'length').to.equal(expected.length);
  expect(likeness(expected, recording, sampleRate), 'likeness').to.be.above(0.95);
}

/** Low, high and about to wrap. */
export const STARTS = [{ sequence: 1 }, { sequence: 40000 }, { sequence: 65500, timestamp: 2 ** 31 - 8000 }];

const CLIP = 'librispeech_1116_1';
const clipAt = {};

/** The payloads of some speech, with a pattern from `ge10` whose first and last packets arrive. */
export function needSpeech(context, { codec = 'g722', frameMs = 20, seconds = 3, fromS = 0 } = {}) {
  const rate = codec === 'g722' ? 16000 : 8000;
  const count = Math.floor((seconds * 1000) / frameMs);
  const options = ['-v', 'error', '-i', needData(context, `speech/dev/${CLIP}.flac`), '-ar', rate, '-f', 's16le', '-'];
  const bytes = (clipAt[rate] ??= execFileSync(needTool(context, 'ffmpeg'), options.map(String)));
  const pcm = new Int16Array(new Uint8Array(bytes).buffer, 2 * fromS * rate, (count * frameMs * rate) / 1000);
  const patterns = readFileSync(needData(context, 'quality/loss-patterns.tsv'), 'utf8');
  const [, pattern] = patterns.match(new RegExp(`^g722\t20\tge10\t${CLIP}\t(.*)`, 'm'));

  const payloads = encodePackets(codec, pcm, frameMs);
  const isLost = (index) => pattern[index] === '1' && index > 0 && index < count - 1;
  return {
    pcm,
    rate,
    payloads,
    isLost,
    lostCount: payloads.filter((_, index) => isLost(index)).length,
    /** The packets that get through. */
    lossy: (start) => inOrder(payloads, { codec, frameMs, ...start }).filter((_, index) => !isLost(index)),
    /** What the library makes of the same losses. */
    concealed: ({ lookahead = true, ...choices } = {}) =>
      decodePackets({ codec, frameMs, ...choices }, payloads, isLost, { lookahead }),
  };
}
