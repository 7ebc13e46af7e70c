// One call to a bot that seldom speaks, through an Asterisk that hangs up after 4 s without media.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { encodePackets, vowel } from '../../support/audio.js';
import { needTool } from '../../support/needs.js';
import { datagramOf, inOrder } from '../asterisk/support/calls.js';
import { installAsterisk } from '../asterisk/support/debian.js';
import { answerAt, dial } from '../asterisk/support/phone.js';
import { PJSIP, startAsterisk, until } from '../asterisk/support/server.js';
import { startBeside, stopChildren } from './programs.js';

const QUIET_MS = 6000;
/** What the bot says each time, in packets, and how many of the first time's it loses. */
const [SPOKEN, LOST_FROM_BOT] = [25, 3];
const LOST_TO_BOT = [7, 20, 21, 22, 40];

const ENDPOINTS = `
[strict](phone)
allow=!all,g722
rtp_timeout=4
rtp_timeout_hold=4
moh_passthrough=yes
direct_media=yes
[direct](phone)
allow=!all,g722
direct_media=yes`;

const DIALPLAN = `
exten => bot,1,Dial(PJSIP/strict/sip:bot@127.0.0.1:5070)
exten => mute,1,Dial(PJSIP/strict/sip:127.0.0.1:5080)
exten => colleague,1,Dial(PJSIP/direct/sip:127.0.0.1:5090)`;

describe('a bot behind an Asterisk with an RTP timeout', () => {
  let asterisk, capture, bot, botPort, caller, colleague;
  const countRtp = ({ received }) => received.filter((datagram) => (datagram[1] & 127) === 9).length;

  async function expectToBeHeard(phone, packets) {
    const before = countRtp(phone);
    bot.child.stdin.write('speak\n');
    await until("the bot's speech", () => countRtp(phone) >= before + packets);
  }

  before(async function () {
    for (const tool of ['unshare', 'nsenter', 'tshark', 'dumpcap']) needTool(this, tool);
    const rtp = '[general]\nrtpstart=10000\nrtpend=20000\nicesupport=no\nrtcpinterval=1000';
    const files = { 'pjsip.conf': PJSIP + ENDPOINTS, 'rtp.conf': rtp };
    asterisk = await startAsterisk(await installAsterisk(22), { dialplan: DIALPLAN, files });
    for (const name of ['bridge_native_rtp', 'res_clioriginate']) await asterisk.cli(`module load ${name}.so`);
    capture = await startBeside(asterisk, /^File: /m, 'dumpcap', '-i', 'lo', '-f', 'udp', '-w', 'call.pcapng');
    bot = await startBeside(asterisk, /Call/, process.execPath, join(import.meta.dirname, 'quiet-bot.js'));
    colleague = await answerAt(asterisk, 5090, {});
    caller = await dial(asterisk, 'bot');
    [, botPort] = await bot.says(/Port (\d+)/);
  });
  after(() => stopChildren().then(() => asterisk?.stop()));

  it('stays through a long silence, in which a phone without RTCP is hung up on', async () => {
    await answerAt(asterisk, 5080, {});
    await dial(asterisk, 'mute');
    await sleep(QUIET_MS);
    await until('Asterisk to hang up on the other phone', () => asterisk.log().includes('lack of audio RTP'));
    await expectToBeHeard(caller, SPOKEN - LOST_FROM_BOT);
  });

  it('stays through hold, and is heard after it', async () => {
    await caller.hold();
    await bot.says(/Held/);
    await sleep(QUIET_MS);
    await caller.resume();
    await bot.says(/Held\n[^]*Sending/);
    await expectToBeHeard(caller, SPOKEN);
  });

  it('learns from Asterisk what it lost, and the round trip', async () => {
    const remoteInbound = await until("Asterisk's report", async () => {
      bot.child.stdin.write('stats\n');
      const [, json] = await bot.says(/Stats (.*)\n$/);
      return JSON.parse(json).remoteInbound?.roundTripTimeMeasurements > 0 && JSON.parse(json).remoteInbound;
    });
    expect(remoteInbound.packetsLost).to.equal(LOST_FROM_BOT);
    expect(remoteInbound.roundTripTime).to.be.within(0, 1);
  });

  it('follows a transfer to a phone that then talks to it directly', async () => {
    const [channel] = /^PJSIP\/strict[^!]+/m.exec(await asterisk.cli('core show channels concise'));
    await asterisk.cli(`channel redirect ${channel} calls,colleague,1`);
    await bot.says(new RegExp(`Sending to ${colleague.rtp.address().port}`));
    await expectToBeHeard(colleague, SPOKEN);
    for (const [index, packet] of inOrder(encodePackets('g722', vowel(1)), { ssrc: 77 }).entries()) {
      if (!LOST_TO_BOT.includes(index)) colleague.rtp.send(datagramOf(packet), Number(botPort), '127.0.0.1');
      await sleep(20);
    }
    await asterisk.cli(`channel request hangup ${channel}`);
    await bot.says(/Ended/);
    expect(asterisk.log().match(/lack of audio RTP/g)).to.have.length(1);
  });

  it('has sent RTCP in which tshark finds no fault, and whose BYE reports the packets that were dropped', async () => {
    const read = (filter, ...fields) => {
      const ours = `udp.srcport == ${Number(botPort) + 1}`;
      const args = [
        '-r',
        'call.pcapng',
        '-Y',
        `${ours} && (${filter})`,
        '-T',
        'fields',
        ...fields.flatMap((name) => ['-e', name]),
      ];
      return `${execFileSync('tshark', args, { cwd: asterisk.folder, stdio: 'pipe' })}`.split('\n').slice(0, -1);
    };
    // The capture is written in batches. Our BYE follows the two bytes that end our CNAME.
    const bye = Buffer.from('000081cb0001', 'hex');
    await until('the BYE to be captured', () => readFileSync(join(asterisk.folder, 'call.pcapng')).includes(bye));
    capture.child.kill('SIGINT');
    await capture.closed;
    const faulty = '!rtcp.sdes.text || rtcp.length_check == 0 || _ws.malformed || _ws.expert.severity >= note';
    expect(read(faulty, 'frame.number')).to.eql([]);
    expect(read('rtcp.pt == 200', 'frame.number').length).to.be.at.least(2);
    expect(read('rtcp.pt == 203', 'rtcp.ssrc.cum_nr', 'rtcp.ssrc.ext_high')).to.eql([`${LOST_TO_BOT.length}\t149`]);
  });
});
