// A seeded capture of a busy PBX, with the truth about each of its calls. Every party sends a tone of its own.
import { createEncoder } from 'voxmend';
import { writeRtcp } from '../../dist/internal/index.js';
import { pcap } from '../formats/frames.js';
import { seededRandom } from '../support/audio.js';
import { SipCall, sendRtp, sendTo } from './sip-calls.js';

const PBX = '198.51.100.1';
const OFFICE_NAT = '203.0.113.9';
const TRUNK = '203.0.113.50';
/** Calls begin in turns on this many of the PBX's ports, each as soon as the one before has let go of it. */
const LINES = 6;
export const TONE_LEVEL = 8000;
const SHAPES = ['plain', 'nat', 'fork', 'transfer', 'hold', 'no SIP', 'no BYE', 'no answer in the capture', 'refused'];
const FAULTS = ['none', 'one-way', 'outage', 'loss', 'late', 'slow-sender', 'loss after the capture', 'capture drops'];

/** Five packets hold whole periods of a multiple of 10 Hz. */
function payloadsOf(hz) {
  const encoder = createEncoder({ codec: 'pcmu' });
  const sample = (n) => TONE_LEVEL * Math.sin((2 * Math.PI * hz * n) / 8000);
  return [0, 1, 2, 3, 4].map((packet) =>
    encoder.encodeFrame(Int16Array.from({ length: 160 }, (_, n) => sample(160 * packet + n))),
  );
}

/** At most 50 calls, since there are no more tones. */
export function busyPbx(seed, callCount) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(limit * random());
  const [records, calls, tones] = [[], [], []];
  const freeAtMs = Array.from({ length: LINES }, (_, line) => 700 * line);

  function addCall(index) {
    const line = freeAtMs.indexOf(Math.min(...freeAtMs));
    const shape = SHAPES[(index + seed) % SHAPES.length];
    const fault = shape === 'refused' ? 'not-connected' : FAULTS[below(FAULTS.length)];
    const party = (at, named = at) => {
      const hz = 300 + 20 * ((37 * tones.length) % 151);
      tones.push(hz);
      return { at, named, hz, payloads: payloadsOf(hz), ssrc: 1 + below(2 ** 32 - 1), sequence: below(65536) };
    };
    // Phones all use one port number. A trunk and a NAT have one host for many calls, and few ports.
    const phones = [`192.0.2.${10 + line}:4000`, `192.0.2.${100 + index}:4000`, `${TRUNK}:${30000 + 2 * line}`];
    const caller =
      shape === 'nat'
        ? party(`${OFFICE_NAT}:${50000 + 2 * line}`, `192.168.1.${2 + below(3)}:4000`)
        : party(phones[below(3)]);
    const callee = party(`${PBX}:${10000 + 2 * line}`);
    const third = party(`198.51.100.2:${10000 + 2 * line}`);
    // Nothing could tell a call without SIP from the one before, if it began at once on the same two ports.
    const startMs = freeAtMs[line] + (shape === 'no SIP' ? 2500 : 50) + below(1500);
    const answerMs = startMs + 1200;
    const endMs = answerMs + 17_000 + 20 * below(100);
    const sip = new SipCall(`call-${index % 7}-${line}`, {
      caller: `a${index}`,
      callee: `b${index}`,
      hosts: [caller.at, callee.at],
    });
    const [fromMs, untilMs] = [answerMs + 6000 + 20 * below(100), answerMs + 13_000];
    const side = below(2);
    const truth = {
      shape,
      fault,
      side,
      from: `sip:a${index}@example.com`,
      tones: [caller.hz, callee.hz, third.hz],
      fromMs,
      untilMs,
    };
    calls.push(Object.assign(truth, { ssrcs: [caller.ssrc, callee.ssrc], talkMs: [0, 0] }));

    function talk(sender, listener, channel, beginMs, stopMs) {
      const isFaulty = (kind, ms) => fault === kind && channel === side && ms >= fromMs && ms < untilMs;
      const isSlow = fault === 'slow-sender' && channel === side && stopMs === endMs;
      if (isSlow) Object.assign(truth, { fromMs: null, untilMs: endMs });
      let [lost, lostAtLastReport] = [0, 0];
      for (let ms = beginMs, n = 0; ms < stopMs; ms += isSlow ? 30 : 20, n++) {
        if (fault === 'one-way' && channel === side && ms >= fromMs) return void (truth.untilMs = endMs);
        const header = {
          ssrc: sender.ssrc,
          sequence: sender.sequence++,
          timestamp: 8 * (beginMs + 20 * n),
          marker: n === 0,
        };
        const isUnlucky = random() < 0.3;
        const isLost = isFaulty('outage', ms) || (isFaulty('loss', ms) && isUnlucky);
        if (isLost || (isFaulty('loss after the capture', ms) && isUnlucky)) lost++;
        const delayMs = isFaulty('late', ms) ? 100 * (n % 2) + 60 * random() : 3 * random();
        if (!isLost && !(isFaulty('capture drops', ms) && isUnlucky)) {
          records.push(sendRtp(ms + delayMs, sender.at, listener.at, header, sender.payloads[n % 5]));
          truth.talkMs[channel] += 20;
        }
        if (n % 50 !== 49 || isLost || isFaulty('late', ms)) continue;
        const block = {
          ssrc: sender.ssrc,
          fractionLost: (lost - lostAtLastReport) / 50,
          packetsLost: lost,
          highestSequenceNumber: header.sequence,
        };
        const blocks = [{ ...block, jitterTicks: 8, lastSenderReport: 0, delaySinceSenderReportMs: 0 }];
        records.push(sendTo(ms + 15, listener.at, sender.at, writeRtcp({ ssrc: listener.ssrc, blocks }, 'phone'), 1));
        lostAtLastReport = lost;
      }
    }
    function converse(other, beginMs, stopMs) {
      talk(caller, other, 0, beginMs, stopMs);
      talk(other, caller, 1, beginMs, stopMs);
    }

    sip.invite(startMs, caller.named);
    if (shape === 'refused') {
      sip.respond(answerMs, '486 Busy Here');
      records.push(...sip.records);
      return void (freeAtMs[line] = answerMs);
    }
    if (shape === 'fork') {
      sip.respond(startMs + 100, '183 Session Progress', third.at, 'other-branch');
      converse(third, startMs + 120, answerMs);
    }
    if (shape !== 'no answer in the capture') sip.respond(answerMs - 10, '200 OK', callee.at);
    if (shape === 'transfer') {
      converse(callee, answerMs, answerMs + 3000);
      sip.reinvite(answerMs + 2990, third.at, caller.named);
      converse(third, answerMs + 3000, endMs);
    } else if (shape === 'hold') {
      converse(callee, answerMs, answerMs + 1000);
      sip.reinvite(answerMs + 990, callee.at, caller.named, 'inactive');
      sip.reinvite(answerMs + 4990, callee.at, caller.named);
      converse(callee, answerMs + 5000, endMs);
    } else {
      converse(callee, answerMs, endMs);
    }
    if (shape !== 'no BYE') sip.bye(endMs - 40);
    if (shape !== 'no SIP') records.push(...sip.records);
    freeAtMs[line] = endMs + (shape === 'no SIP' ? 2500 : 0);
  }

  for (let index = 0; index < callCount; index++) addCall(index);
  return { capture: pcap(records.sort((one, other) => one.timeMs - other.timeMs)), calls, tones };
}
