// Whole calls between the examples and a stock Asterisk, in its network namespace, watched by tshark.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { speech } from '../../../examples/speaker.mjs';
import { readSamples, rms, split, synthesise } from '../../support/audio.js';
import { needTool, ROOT } from '../../support/needs.js';
import { startBeside, stopChildren } from './programs.js';
import { DIGITS, PROMPT, REPLY } from './script.js';
import { installAsterisk } from '../asterisk/support/debian.js';
import { startAsterisk } from '../asterisk/support/server.js';

const CODECS = { g722: 'g722', ilbc: 'ilbc', pcmu: 'ulaw', pcma: 'alaw' };
const TONE = synthesise(2, 16000, (seconds) => 8000 * Math.sin(2 * Math.PI * 500 * seconds));

/** Other speech of the same talker scores up to 0.84. */
const ALIKE = 0.9;

const UUID = '01234567-89ab-cdef-0123-456789abcdef';

const PJSIP = [
  '[udp]\ntype=transport\nbind=127.0.0.1:5060',
  ...Object.entries(CODECS).map(([codec, name]) => `[${codec}]\ntype=endpoint\nallow=!all,${name}`),
].join('\n');

// Debian's Asterisk has no iLBC codec, so it records and echoes those frames as they are, and FFmpeg decodes them.
// Its player runs slow on a busy machine, so speech comes back to us as an echo, and it plays only a tone.
const DIALPLAN = `
exten => _[gip].,1,Set(KIND=\${IF($["\${EXTEN}" = "ilbc"]?ilbc:sln16)})
same => n,Record(\${FOLDER}/peer-\${EXTEN}.\${KIND},0,20,kqy)
same => n,Read(KEYS,,${DIGITS.length - 1},,1,10)
same => n,Log(NOTICE,Read \${EXTEN} \${RECORD_STATUS} \${KEYS})
same => n,Echo()
exten => barge,1,MixMonitor(,r(\${FOLDER}/barge.sln16))
same => n,Wait(1.5)
same => n,SendDTMF(5)
same => n,Playback(\${FOLDER}/tone)
same => n,Wait(0.3)
exten => external,1,MixMonitor(,r(\${FOLDER}/external.sln16))
same => n,Playback(\${FOLDER}/tone)
same => n,Wait(0.3)
exten => socket,1,Answer()
same => n,AudioSocket(${UUID},127.0.0.1:9092)`;

const envelopeOf = (samples) => Float64Array.from(split(samples, 160), rms);

/**
 * How well the loudness of `heard` follows that of `spoken`, from 0 to 1. Each half second is placed by itself,
 * since on a busy machine a live call may gain or lose a packet's time.
 */
function likeness(spoken, heard) {
  const whole = envelopeOf(heard);
  const scores = split(envelopeOf(spoken), 50).map((part) => {
    const energy = (values) => values.reduce((sum, value) => sum + value * value, 0);
    const errorAt = (_, start) => energy(part.map((value, n) => value - (whole[start + n] ?? 0)));
    return { error: Math.min(...whole.map(errorAt)), energy: energy(part) };
  });
  const total = (key) => scores.reduce((sum, score) => sum + score[key], 0);
  return 1 - total('error') / total('energy');
}

/** How long the tone sounds at its own level, in seconds. */
function toneSeconds(heard) {
  return envelopeOf(heard).filter((level) => Math.abs(level / rms(TONE.subarray(0, 160)) - 1) < 0.1).length / 100;
}

describe('calls with Asterisk', () => {
  let asterisk;
  const file = (name) => join(asterisk.folder, name);

  const start = (...command) => startBeside(asterisk, ...command);
  const call = (channel, extension) => asterisk.cli(`channel originate ${channel} extension ${extension}@calls`);
  const callBot = (codec, extension) => call(`PJSIP/${codec}/sip:bot@127.0.0.1:5070`, extension);

  before(async function () {
    for (const tool of ['unshare', 'nsenter', 'tshark', 'ffmpeg']) needTool(this, tool);
    asterisk = await startAsterisk(await installAsterisk(22), { dialplan: DIALPLAN, files: { 'pjsip.conf': PJSIP } });
    for (const name of [
      'res_clioriginate',
      'app_read',
      'app_senddtmf',
      'app_verbose',
      'func_logic',
      'format_ilbc',
      'res_audiosocket',
      'app_audiosocket',
    ]) {
      expect(await asterisk.cli(`module load ${name}.so`)).to.include('Loaded');
    }
    writeFileSync(file('tone.sln16'), TONE);
  });
  afterEach(stopChildren);
  after(() => stopChildren().then(() => asterisk?.stop()));

  describe('in each codec at once', () => {
    const ports = {};
    before(async () => {
      const capture = await start(/^File: /m, 'dumpcap', '-i', 'lo', '-f', 'udp', '-w', file('calls.pcapng'));
      const bot = await start(/Call/, process.execPath, join(import.meta.dirname, 'keying-bot.js'));
      for (const codec in CODECS) await callBot(codec, codec);
      for (const codec in CODECS) [, ports[codec]] = await bot.says(new RegExp(`Ended ${codec} (\\d+)`));
      capture.child.kill('SIGINT');
      await capture.closed;

      const input = Buffer.concat([Buffer.from('#!iLBC30\n'), readFileSync(file('peer-ilbc.ilbc'))]);
      const toWideband = ['-f', 's16le', '-ar', '16000', file('peer-ilbc.sln16')];
      execFileSync('ffmpeg', ['-v', 'error', '-f', 'ilbc', '-i', '-', ...toWideband], { input });
    });

    for (const codec in CODECS) {
      it(`${codec}: each side hears the other, and Asterisk reads our digits`, () => {
        // The first digit ends the recording.
        expect(asterisk.log()).to.include(`Read ${codec} DTMF ${DIGITS.slice(1)}`);
        const [atPeer, atBot] = ['peer', 'heard'].map((side) => readSamples(file(`${side}-${codec}.sln16`)));
        expect(likeness(PROMPT, atPeer), 'the prompt, at Asterisk').to.be.above(ALIKE);
        expect(likeness(REPLY, atBot), 'the echo, at the bot').to.be.above(ALIKE);
        expect(likeness(REPLY, atPeer), 'other speech').to.be.below(ALIKE);
      });
    }

    it('tshark finds no fault in our streams', () => {
      const ours = `udp.srcport in {${Object.values(ports)}}`;
      const faulty = `${ours} && (!rtp || _ws.malformed || _ws.expert.severity >= note)`;
      const args = ['-r', file('calls.pcapng'), '-z', 'rtp,streams', '-Y', faulty];
      const report = `${execFileSync('tshark', args, { stdio: 'pipe' })}`;
      expect(report.slice(0, report.indexOf('=====')), 'packets with faults').to.equal('');
      for (const port of Object.values(ports)) {
        const streams = report.split('\n').filter((line) => line.trim().split(/\s+/)[3] === port);
        expect(streams).to.have.length(1);
        // No loss, and no X in the column of problems.
        expect(streams[0]).to.match(/ 0 \(0\.0%\)[ \d.]+$/);
      }
    });
  });

  it('the example bot stops its prompt on a key, and records the caller', async () => {
    const bot = await start(/Call/, process.execPath, join(ROOT, 'examples/sip-bot/main.mjs'));
    await callBot('g722', 'barge');
    const [, name] = await bot.says(/Recorded (\S+)/);
    expect(toneSeconds(readSamples(file(name)))).to.be.above(1.5);
    const atPeer = readSamples(file('barge.sln16'));
    expect(likeness(speech.subarray(8000, 16000), atPeer)).to.be.above(ALIKE);
    expect(rms(atPeer.subarray(-16000))).to.be.below(10);
    expect(rms(speech.subarray(atPeer.length - 16000, atPeer.length)), 'had it gone on').to.be.above(300);
  });

  it('the example for external media hears Asterisk, is heard, and ends by itself', async () => {
    const bot = await start(/Listening/, process.execPath, join(ROOT, 'examples/external-media.mjs'));
    await call('UnicastRTP/127.0.0.1:4000/c(g722)', 'external');
    await bot.closed;
    expect(toneSeconds(new Int16Array(new Uint8Array(bot.output()).buffer))).to.be.above(1.5);
    expect(likeness(speech.subarray(0, 24000), readSamples(file('external.sln16')))).to.be.above(ALIKE);
  });

  it('the example for AudioSocket hears Asterisk, and is heard', async () => {
    const bot = await start(/Listening/, process.execPath, join(ROOT, 'examples/audiosocket.mjs'));
    await call('Local/socket@calls/n', 'external');
    const [, name] = await bot.says(/Recorded (\S+)/);
    expect(name).to.equal(`${UUID.replaceAll('-', '')}.sln16`);
    expect(toneSeconds(readSamples(file(name)))).to.be.above(1.5);
    expect(likeness(speech.subarray(8000, 24000), readSamples(file('external.sln16')))).to.be.above(ALIKE);
  });
});
