import { expect } from 'chai';
import { listStreams, readCalls } from 'voxmend/recording';
import { CallReport, writeRtcp } from '../../dist/internal/index.js';
import { byTime } from '../capture/calls.js';
import { answered, flow, sendTo, SipCall } from '../capture/sip-calls.js';
import { pcap } from '../formats/frames.js';
import { useWorkspace } from './workspace.js';

const [A, B] = ['192.0.2.1:4000', '192.0.2.2:20000'];
const END_MS = 30_000;
const captureOf = (...parts) => pcap(byTime(...parts.map((part) => part.records ?? part)));
const caller = (options, endMs = END_MS) => flow(1, A, B, 0, endMs, options);
const callee = (options, endMs = END_MS) => flow(2, B, A, 0, endMs, options);
const within = (fromSeconds, untilSeconds) => (n) => n >= 50 * fromSeconds && n < 50 * untilSeconds;
const oneIn = (count) => (n) => n % count === 7;

/** The called party's reports on the caller's stream, every 5 s. */
const reports = (isLost, highestOf = (n) => n) =>
  [1, 2, 3, 4, 5].map((turn) => {
    const last = highestOf(250 * turn);
    const packetsLost = Array.from({ length: last }, (_, n) => n).filter(isLost).length;
    const block = {
      ssrc: 1,
      fractionLost: 0,
      packetsLost,
      highestSequenceNumber: last,
      jitterTicks: 80,
      lastSenderReport: 0,
      delaySinceSenderReportMs: 0,
    };
    return sendTo(5000 * turn + 45, B, A, writeRtcp({ ssrc: 2, blocks: [block] }, 'b'), 1);
  });

/** On the caller's side of each call, with all its words in `text`. */
async function verdictsOn(...parts) {
  const capture = await readCalls(captureOf(...parts), { withoutAudio: true });
  const all = new Map(capture.calls.map((call) => [call, new CallReport(call)]));
  await capture.decode({ concealment: 'silence' }).into(({ call }) => all.get(call).concealed);
  return [...all.values()].map((report) => {
    const verdict = report.verdict(0);
    return { ...verdict, text: [verdict.headline, ...verdict.findings].join(' '), report };
  });
}

describe('the verdict on a side', () => {
  const sip = (options) => answered(-100, A, B, options);
  const never = () => false;
  for (const [situation, parts, headline, words = ''] of [
    [
      'that stops for good',
      () => [sip(), caller({}, 5000)],
      'Bad: one-way audio from 5 s to 30 s',
      'The called party heard nothing',
    ],
    [
      'that starts long after the answer',
      () => [sip(), flow(1, A, B, 12_000, END_MS)],
      'Bad: one-way audio from 0 s to 12 s',
    ],
    [
      'that stops on hold',
      () => [sip().reinvite(5000, B, A, 'inactive'), caller({}, 5000)],
      'Good: no fault was found',
      'on hold from 5 s',
    ],
    [
      'whose numbers run on during a hold',
      () => [sip().reinvite(5000, B, A, 'inactive').reinvite(9000, B, A), caller({ isLost: within(5, 9) })],
      'Good: no fault was found',
    ],
    [
      'that is silent for a while with no hold',
      () => [sip(), caller({ isLost: within(10, 18), sequenceOf: (n) => (n < 500 ? n : n - 400) })],
      'Poor: cut out for 8.0 s at 10 s',
    ],
    ['with one long gap', () => [sip(), caller({ isLost: within(5, 25) })], 'Bad: cut out for 20.0 s at 5 s'],
    [
      'with a bad stretch among a little loss',
      () => [sip(), caller({ isLost: (n) => n % 200 === 107 || (within(10, 20)(n) && n % 5 < 2) })],
      'Bad: broke up from 10 s to 20 s',
    ],
    [
      'that is sent too slowly',
      () => [sip(), caller({ delayMs: (n) => (20 / 0.65 - 20) * n }, 19_500)],
      'Poor: sent too slowly, at 65% of real time',
    ],
    [
      'with late packets',
      () => [sip(), caller({ delayMs: (n) => (within(10, 15)(n) ? 150 * (n % 2) : 0) })],
      'Fair: packets came late from 10 s to 16 s',
    ],
    [
      'with a marked step in its timestamps',
      () => [sip(), caller({ ticksOf: (n) => 160 * n + (n >= 200 ? 8000 : 0), isMarked: (n) => n === 200 })],
      'Good: no fault was found',
    ],
    [
      'that RTCP says was lost further on',
      () => [sip(), caller(), reports(oneIn(10))],
      'Fair: broke up from 0 s to 25 s',
      '125 packets (10.0%) lost after the capture point',
    ],
    [
      'whose loss RTCP confirms',
      () => [sip(), caller({ isLost: oneIn(20) }), reports(oneIn(20))],
      'Fair: had dropouts from 0 s to 30 s',
      '63 packets (5.0%) lost before the capture point',
    ],
    [
      'that only the capture lost',
      () => [sip(), caller({ isLost: oneIn(10) }), reports(never)],
      'Good: no fault was found',
      'The capture itself dropped 125 packets',
    ],
    [
      'that RTCP says no longer arrives',
      () => [sip(), caller(), reports(never, (n) => Math.min(n, 400))],
      'Bad: one-way audio from 8 s to 30 s',
      'by its own RTCP',
    ],
    [
      'whose RTCP is cut short',
      () => [
        sip(),
        caller(),
        reports(oneIn(10)).map(({ timeMs, bytes }) => ({ timeMs, bytes: bytes.subarray(0, -9) })),
      ],
      'Good: no fault was found',
    ],
  ]) {
    it(`${situation} is "${headline}"`, async () => {
      const [verdict] = await verdictsOn(...parts(), callee());
      expect(verdict).to.include({ headline, heardBy: 1 });
      expect(verdict.text).to.include(words);
    });
  }

  it('has one worst moment for one bad stretch', async () => {
    const [{ report }] = await verdictsOn(caller({ isLost: (n) => n === 100 || (within(10, 28)(n) && n % 5 < 2) }));
    expect(report.moments.map(({ atSeconds }) => atSeconds >= 10)).to.deep.equal([true, false]);
  });

  for (const [name, rtpmap, options, profile] of [
    ['G.711', 'PCMU/8000', { payloadType: 0 }],
    ['G.722', 'G722/8000', { payloadType: 9 }],
    ['G.729', 'G729/8000', { payloadType: 18, bytes: 20 }],
    ['Opus', 'opus/48000/2', { payloadType: 111, bytes: 70, ticksOf: (n) => 960 * n }],
    ['AMR-WB', 'AMR-WB/16000', { payloadType: 104, bytes: 33, ticksOf: (n) => 320 * n }],
    ['a codec that no SDP names', undefined, { payloadType: 111, bytes: 70, ticksOf: (n) => 960 * n }],
    ['SRTP', 'PCMU/8000', { payloadType: 0, bytes: 170 }, 'RTP/SAVP'],
  ]) {
    it(`is the same for 5% of loss in ${name}, with the same jitter`, async () => {
      const signals = rtpmap ? sip({ formats: { [options.payloadType]: rtpmap }, profile }) : [];
      const parts = [signals, caller({ ...options, isLost: oneIn(20), delayMs: (n) => 10 * (n % 2) }, 10_000)];
      const [{ headline, report }] = await verdictsOn(...parts);
      expect([headline, report.hasAudio]).to.deep.equal([
        'Fair: had dropouts from 0 s to 10 s',
        /G.7[12][12]/.test(name),
      ]);
      const [listed] = await listStreams(captureOf(...parts));
      expect(listed).to.include({ lostPercent: 5, ptime: 20, remark: null });
      expect(listed.maxJitterMs).to.be.closeTo(10, 0.5);
    });
  }

  it('names the leg of a relay that lost the packets, also where the relay numbers them anew', async () => {
    const [toA, toB] = ['192.0.2.9:100', '192.0.2.9:102'];
    const isLostOnLegIn = within(2, 2.4);
    const legOut = {
      voice: 1,
      delayMs: () => 1,
      sequenceOf: (n) => (n < 100 ? n : n - 20),
      isLost: (n) => isLostOnLegIn(n) || n === 300,
    };
    const verdicts = await verdictsOn(
      flow(1, A, toA, 0, 8000, { isLost: isLostOnLegIn }),
      flow(5, toB, B, 0, 8000, legOut),
    );
    expect(verdicts).to.have.length(2);
    for (const { text } of verdicts)
      expect(text)
        .to.include('192.0.2.9. The leg into it lost 20 packets, and the leg out of it lost 1.')
        .and.include('400 ms');
  });
});

describe('a call that never connected', () => {
  const { read, write, run, succeed } = useWorkspace();
  const refused = new SipCall('two', { hosts: [A, B], caller: 'carol\u009b' })
    .invite(0, A)
    .respond(50, '488 Not Acceptable Here');

  it('has its SIP outcome on a page, and in the message of other commands', () => {
    write('in.pcap', captureOf(refused));
    const { stdout } = succeed('report in.pcap -o out.html --json');
    expect(stdout).to.include('carol\\u009b').and.not.include('\u009b');
    expect(JSON.parse(stdout).calls[0].signalling).to.include({ outcome: 'failed', status: 488 });
    expect(`${read('out.html')}`).to.include('The call never connected: 488 Not Acceptable Here');
    expect(run('decode in.pcap -o out.wav').stderr).to.include('never connected: 488').and.not.include('filtered');
    expect(run('report in.pcap -o out.html --ssrc \x1b[2J').stderr).to.include('?[2J').and.not.include('\x1b');
  });

  it("comes after the calls with audio, and leaves their pages' names as they were", () => {
    write('in.pcap', captureOf(refused, answered(1000, A, B), flow(1, A, B, 1100, 2000)));
    const { calls } = JSON.parse(succeed('report in.pcap -o out.html --json').stdout);
    expect(calls.map(({ output }) => output)).to.deep.equal(['out.html', 'out-unconnected-1.html']);
  });
});
