// The pages of real calls through Asterisk. The capture is what each phone's sockets sent and received.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { readCalls } from 'voxmend/recording';
import { CallReport } from '../../../dist/internal/index.js';
import { byTime } from '../../capture/calls.js';
import { sendTo } from '../../capture/sip-calls.js';
import { pcap } from '../../formats/frames.js';
import { encodePackets, vowel } from '../../support/audio.js';
import { needTool } from '../../support/needs.js';
import { inOrder, play } from './support/calls.js';
import { answerAt, dial } from './support/phone.js';
import { PJSIP, startAsterisk, until } from './support/server.js';
import { needAsterisks } from './support/suites.js';

const DIALPLAN = `exten => first,1,Dial(PJSIP/ulaw/sip:first@127.0.0.1:5070)
exten => second,1,Dial(PJSIP/ulaw/sip:second@127.0.0.1:5072)`;
const FILES = {
  'pjsip.conf': PJSIP,
  'rtp.conf': '[general]\nrtpstart=10000\nrtpend=20000\nicesupport=no\nrtcpinterval=500',
};
const RTCP_FIELDS = ['fraction', 'cum_nr', 'ext_high', 'jitter'].flatMap((field) => ['-e', `rtcp.ssrc.${field}`]);
const isLost = (index) => index >= 20 && index < 80 && index % 4 === 0;

/** Gives sockets that note their datagrams. Each of those for RTP has another beside it, to which RTCP is sent. */
function tapped(asterisk, records) {
  let nextPort = 30000;
  const note = (from, to, bytes) =>
    records.push(sendTo(performance.now(), `127.0.0.1:${from}`, `127.0.0.1:${to}`, bytes));
  async function open(port) {
    const socket = await asterisk.socket(port);
    const send = socket.send.bind(socket);
    socket.send = (bytes, to, host) => (note(port, to, bytes), send(bytes, to, host));
    return socket.on('message', (bytes, from) => note(from.port, port, bytes));
  }
  async function socket(wanted) {
    const port = wanted || (nextPort += 2);
    await open(port + 1);
    return open(port);
  }
  return { ...asterisk, socket };
}

/** The caller loses packets on its way to Asterisk, holds the call, and is then transferred to a second phone. */
async function makeCalls(server) {
  const records = [];
  await server.cli('module load res_clioriginate.so');
  const asterisk = tapped(server, records);
  const phones = [await answerAt(asterisk, 5070, { codec: 'pcmu' }), await answerAt(asterisk, 5072, { codec: 'pcmu' })];
  const call = await dial(asterisk, 'first', { codec: 'pcmu' });
  const packets = inOrder(encodePackets('pcmu', vowel(6, 8000)), { codec: 'pcmu' });
  const bridged = (name) => async () =>
    new RegExp(`^PJSIP/ulaw.*!Up!.*![\\w-]{36}!`, 'm').test(await asterisk.cli('core show channels concise')) &&
    records.some(({ bytes }) => bytes.includes(`sip:${name}@127.0.0.1:507`));
  let sequence = 0;
  function say(first, end) {
    const numbered = packets.slice(first, end).map((packet, n) => ({ ...packet, atMs: 20 * n, sequence: sequence++ }));
    return play(
      asterisk,
      call,
      numbered.filter((_, n) => !isLost(first + n)),
    );
  }

  await until('the first phone to be bridged', bridged('first'));
  await say(0, 100);
  await call.hold();
  await sleep(1200);
  await call.resume();
  await say(160, 200);
  const [channel] = /^PJSIP\/anonymous[^!]*/m.exec(await asterisk.cli('core show channels concise'));
  await asterisk.cli(`channel redirect ${channel} calls,second,1`);
  await until('the second phone to be bridged', bridged('second'));
  await say(220, 300);
  await call.hangUp();
  return { capture: pcap(byTime(records)), heard: phones.map(({ received }) => received.length) };
}

describe('reports on calls through Asterisk', () => {
  let asterisk, reports, heard, path;
  before(async function () {
    needTool(this, 'tshark');
    const installation = (await needAsterisks(this)).at(-1);
    asterisk = await startAsterisk(installation, { dialplan: DIALPLAN, files: FILES });
    const made = await makeCalls(asterisk);
    heard = made.heard;
    writeFileSync((path = join(asterisk.folder, 'calls.pcap')), made.capture);
    const { calls, decode } = await readCalls(path, { withoutAudio: true });
    reports = calls.map((call) => new CallReport(call));
    await decode().into(({ call }) => reports[calls.indexOf(call)].concealed);
  });
  after(() => asterisk?.stop());

  it('give each leg a page, with the packets that its phone sent or got', () => {
    expect(reports.map(({ call }) => /^sip:(\w+)@/.exec(call.to)[1])).to.deep.equal(['first', 'first', 'second']);
    expect(reports.map(({ call }) => call.sides[0].packets)).to.deep.equal([205, ...heard]);
    expect(reports[0].call.signalling.holds).to.have.length(1);
    expect(reports[0].call.signalling.holds[0].seconds).to.be.at.least(1.1);
  });

  it("blame the caller's leg for the loss, on its own page and on that of the phone that heard it", () => {
    const [own, first, second] = reports.map((report) => report.verdict(0));
    for (const { faults, findings } of [own, first]) {
      expect(faults.map(({ kind }) => kind)).to.include('loss');
      expect(findings.join(' ')).to.include('The leg into it lost 15 packets, and the leg out of it lost 0.');
    }
    expect(second.faults.map(({ kind }) => kind)).to.not.include('loss');
  });

  it("have tshark's RTCP figures", () => {
    const filter = ['--enable-heuristic', 'rtcp_udp', '-Y', 'rtcp.ssrc.fraction', '-T', 'fields'];
    const lines = `${execFileSync('tshark', ['-r', path, ...filter, ...RTCP_FIELDS], { stdio: 'pipe' })}`
      .trim()
      .split('\n');
    const ours = reports[0].call.sides[0].receiverReports.map((report) =>
      [256 * report.fractionLost, report.cumulativeLost, report.highestSequenceNumber, report.jitterTicks].join('\t'),
    );
    expect(ours).to.not.be.empty;
    expect([...new Set(ours)]).to.deep.equal([...new Set(lines)]);
  });
});
