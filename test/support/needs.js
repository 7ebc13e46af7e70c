// What a test needs beyond the checkout. Without it the test is skipped and says why; in CI it fails.
import { spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SHARED = process.env.VOXMEND_TEST_DATA ?? join(ROOT, '..', 'shared');

/** `context` is mocha's `this`, in a test or a hook. */
export function skipBecause(context, reason) {
  if (process.env.CI) throw new Error(`Cannot skip in CI: ${reason}`);
  // Files run side by side, so the line may be printed far from its test.
  console.log(`      skipped: ${reason} (${context.runnable().fullTitle()})`);
  context.skip();
}

/** The path of a file or folder of the conformance data. */
export function needData(context, relativePath) {
  const path = join(SHARED, relativePath);
  if (!existsSync(path)) skipBecause(context, `the test data ${relativePath} is not in ${SHARED}`);
  return path;
}

const answers = new Map();

/** What a program prints, or nothing if it fails. Each question is asked once. */
function answerOf(program, ...args) {
  const question = JSON.stringify([program, args]);
  if (!answers.has(question)) {
    const { status, stdout } = spawnSync(program, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] });
    answers.set(question, status === 0 ? stdout : undefined);
  }
  return answers.get(question);
}

/** A program may be there and yet be unable to do the job. Each row has a question, and what its answer must hold. */
const ABILITIES = {
  ffmpeg: [
    ['-codecs', / DE\S+ adpcm_g722 /, 'has no G.722'],
    ['-codecs', / DE\S+ pcm_alaw [^]* DE\S+ pcm_mulaw /, 'has no G.711'],
    ['-decoders', / ilbc /, 'has no iLBC decoder of its own'],
    ['-muxers', / rtp /, 'cannot send RTP'],
  ],
  chromium: [['--version', /Chrom/, 'does not start']],
  script: [['--version', /util-linux/, "is not util-linux's"]],
  tshark: [['--version', /TShark/, 'does not start']],
};

/** The path of a program on the PATH. */
export function needTool(context, name) {
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!path) skipBecause(context, `${name} is not installed`);
  for (const [question, answer, lack] of ABILITIES[name] ?? []) {
    if (!answer.test(answerOf(path, question) ?? '')) skipBecause(context, `the ${name} that is installed ${lack}`);
  }
  return path;
}

/** GStreamer's elements come in several packages, of which a machine may have only some. */
export function needGStreamer(context, ...elements) {
  needTool(context, 'gst-launch-1.0');
  const inspect = needTool(context, 'gst-inspect-1.0');
  const missing = elements.filter((element) => answerOf(inspect, '--exists', element) === undefined);
  if (missing.length > 0) skipBecause(context, `GStreamer lacks ${missing.join(', ')}`);
}

/** Only a kernel without IPv6 lacks these. A container that has IPv6 turned off, and so no `::1`, still has them. */
export async function needIPv6Sockets(context) {
  const socket = createSocket('udp6');
  const bound = once(socket, 'listening');
  socket.bind(0, '::ffff:127.0.0.1');
  const error = await bound.then(
    () => undefined,
    (cause) => cause,
  );
  socket.close();
  if (error) skipBecause(context, `the machine has no IPv6 sockets (${error.code})`);
}

/** The scorer's Python environment. In CI, scripts/python.mjs sets it up on first use. */
export function needScorer(context) {
  const python = process.env.VOXMEND_PYTHON ?? join(ROOT, '.venv/bin/python');
  if (
    process.env.CI ||
    answerOf(python, '-c', 'import matplotlib, numpy, onnx, onnxruntime, pesq, pystoi, scipy, soundfile, speechmos') !==
      undefined
  )
    return;
  skipBecause(context, 'there is no Python environment with the scorer; `npm run quality -- --help` sets one up');
}
