// Calls in which both parties talk, through each thing in FreeSWITCH that takes their audio.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readSamples, sendInTime } from '../../asterisk/support/calls.js';
import { packetsOf, playOut } from '../../asterisk/support/conversations.js';
import { answerAt, dial } from '../../asterisk/support/phone.js';

/**
 * @typedef {import('./server.js').FreeSwitch} FreeSwitch
 * @typedef {import('../../asterisk/support/calls.js').Packet} Packet
 * @typedef {import('../../asterisk/support/conversations.js').Speech} Speech
 * @typedef {import('../../asterisk/support/conversations.js').Track} Track
 * @typedef {{ steps: string[], callee?: 'g722' | 'pcmu' | 'room', channels?: Track['party'][] }} Consumer
 */

// Each call has a number, which is its caller ID, its callee's port and the name of its file.
const NUMBER = '${sip_from_user}';
const [FIRST_NUMBER, NUMBER_COUNT] = [6000, 2000];
export const FILE = `\${FOLDER}/${NUMBER}.r16`;

export const bridgeTo = (/** @type {string} */ codec) =>
  `bridge {absolute_codec_string=${codec}}sofia/phones/callee@127.0.0.1:${NUMBER}`;
const recordSession = (/** @type {boolean} */ isStereo) => [`set RECORD_STEREO=${isStereo}`, `record_session ${FILE}`];

/** @type {Record<string, Consumer>} Those with `channels` are judged by their file, and the rest by what the phones hear. */
export const CONSUMERS = {
  'record_session, parked': {
    steps: ['answer', 'set RECORD_READ_ONLY=true', ...recordSession(false), 'park'],
    channels: ['caller'],
  },
  'record_session, mono': { steps: [...recordSession(false), bridgeTo('G722')], callee: 'g722', channels: ['mixed'] },
  'record_session, stereo': {
    steps: [...recordSession(true), bridgeTo('G722')],
    callee: 'g722',
    channels: ['caller', 'callee'],
  },
  record: { steps: ['answer', `record ${FILE}`], channels: ['caller'] },
  Conference: { steps: ['answer', `conference ${NUMBER}`], callee: 'room' },
  'Transcoding bridge': { steps: [bridgeTo('PCMU')], callee: 'pcmu' },
  'Transcoding bridge, recorded': { steps: [...recordSession(true), bridgeTo('PCMU')], callee: 'pcmu' },
  'Equal-codec bridge': { steps: [bridgeTo('G722')], callee: 'g722' },
  'Equal-codec bridge, recorded': { steps: [...recordSession(true), bridgeTo('G722')], callee: 'g722' },
};

/** @type {(name: string, isBuffered?: boolean) => string} */
export const extensionOf = (name, isBuffered) =>
  `consumer${Object.keys(CONSUMERS).indexOf(name)}${isBuffered ? 'buffered' : ''}`;

const BUFFER_MS = 60;
/** Without the second, a bridge would pause the buffer. */
const BUFFER = [`set jitterbuffer_msec=${BUFFER_MS}`, 'set rtp_jitter_buffer_during_bridge=true'];

/** @type {import('./server.js').Dialplan} */
export const DIALPLAN = Object.fromEntries(
  Object.entries(CONSUMERS).flatMap(([name, { steps }]) => [
    [extensionOf(name), steps],
    [extensionOf(name, true), [...BUFFER, ...steps]],
  ]),
);

const SETTLING_MS = 1000;
const HANG_UP_AFTER_MS = 60;

let callCount = 0;
export const nextNumber = () => FIRST_NUMBER + (callCount++ % NUMBER_COUNT);

/** FreeSWITCH records a tick without audio as -1, for each party. */
function trimmed(/** @type {Int16Array} */ pcm) {
  const isSound = (/** @type {number} */ sample) => sample > 0 || sample < -2;
  return pcm.slice(pcm.findIndex(isSound), pcm.findLastIndex(isSound) + 1);
}

/** @type {(server: FreeSwitch, from: string, channelCount?: number, fromMs?: number) => Int16Array[]} */
export function readChannels(server, from, channelCount = 1, fromMs = 0) {
  const samples = readSamples(join(server.folder, `${from}.r16`)).subarray(16 * fromMs * channelCount);
  return Array.from({ length: channelCount }, (_, n) => trimmed(samples.filter((_, at) => at % channelCount === n)));
}

/**
 * Sets a call up, and gives a function that has both parties talk from a given time, hangs up, and gives their tracks.
 * `network` changes the caller's packets. The callee's all come on time, `lagMs` after the caller's.
 * @param {FreeSwitch} server
 * @param {string} name One of CONSUMERS.
 * @param {{ speech: Speech[], network: (packets: Packet[]) => Packet[], isBuffered?: boolean, lagMs?: number }} options
 * @returns {Promise<(startMs: number) => Promise<Track[]>>}
 */
export async function prepareConversation(server, name, { speech, network, isBuffered = false, lagMs = 7 }) {
  const { callee: kind, channels } = CONSUMERS[name];
  const codec = kind === 'pcmu' ? kind : 'g722';
  const number = nextNumber();
  const from = String(number);
  const answering = kind && kind !== 'room' ? await answerAt(server, number, { codec }) : undefined;
  const caller = await dial(server, extensionOf(name, isBuffered), { from });
  const answeredMs = performance.now();
  const member = kind === 'room' ? await dial(server, extensionOf(name), { from }) : undefined;
  const callee = answering ?? member;
  const said = network(packetsOf(speech[0], 'g722', { sequence: 40000, timestamp: 7_000_000 }));
  const replied = packetsOf(speech[1], codec, { sequence: 9000, timestamp: 123_456_000, ssrc: 2, atMs: lagMs });
  await sleep(SETTLING_MS);

  return async (startMs) => {
    await sleep(startMs - performance.now());
    // A conference sends silence from the start.
    for (const phone of callee ? [caller, callee] : []) phone.received.length = phone.arrivalsMs.length = 0;
    await Promise.all([sendInTime(caller, said, startMs), callee && sendInTime(callee, replied, startMs)]);
    await sleep(
      startMs + speech[0].wide.length / 16 + HANG_UP_AFTER_MS + (isBuffered ? BUFFER_MS : 0) - performance.now(),
    );
    await Promise.all([caller.hangUp(), member?.hangUp()]);
    await server.ended(from);
    // Work on one call's audio must not make the packets of another late.
    await sleep(SETTLING_MS);
    answering?.close();
    if (!channels && callee) {
      return [
        { party: 'caller', ...playOut(callee, codec) },
        { party: 'callee', ...playOut(caller, 'g722') },
      ];
    }
    // A bridge's recording is not quite silent before anybody talks.
    const recorded = readChannels(server, from, channels?.length, callee ? Math.round(startMs - answeredMs) - 100 : 0);
    return (channels ?? []).map((party, n) => ({ party, sampleRate: 16000, pcm: recorded[n] }));
  };
}
