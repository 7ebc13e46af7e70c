import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { byTime } from '../capture/calls.js';
import { pcap } from '../formats/frames.js';
import { encodePackets } from '../support/audio.js';
import { needData, ROOT } from '../support/needs.js';
import { buildCall, range, tone } from './calls.js';
import { parsePage, useWorkspace } from './workspace.js';

const BYTES_A_SECOND = 16000 * 4;

describe('voxmend report', () => {
  const { path, read, write, run, succeed } = useWorkspace();
  const clean = { payloads: tone(20) };

  function report(records) {
    write('call.pcap', pcap(records));
    return JSON.parse(succeed('report call.pcap -o call.html --json').stdout);
  }

  const everyNth = (step) => range(1, 1000 / step).map((index) => index * step);

  for (const [situation, caller, rating, words] of [
    ['a whole side', clean, 'good', 'no fault was found'],
    ['5% of loss', { ...clean, lost: everyNth(20) }, 'fair', 'in 49 gaps'],
    ['20% of loss', { ...clean, lost: everyNth(5) }, 'bad', 'broke up from 0 s to 20 s'],
    ['one outage that the mean hides', { payloads: tone(120), lost: range(3500, 3530) }, 'fair', '600 ms at 1:10.0'],
    ['jitter without loss', { ...clean, delayMs: (index) => 60 * (index % 2) }, 'fair', 'ms of jitter'],
    ['a side that stops early', { payloads: tone(8) }, 'bad', 'one-way audio from 8 s to 20 s'],
    ['a muted side', { payloads: encodePackets('g722', new Int16Array(320000)) }, 'silent', 'Only silence was sent'],
    ['a missing side', { payloads: [] }, 'silent', 'No audio in this direction'],
  ]) {
    it(`calls ${situation} ${rating}, on the page and in JSON`, () => {
      const { sides } = report(buildCall(caller, clean)).calls[0];
      const { verdict } = sides.find(({ party }) => party === 'caller');
      expect(verdict.rating).to.equal(rating);
      expect([verdict.headline, ...verdict.findings].join(' ')).to.include(words);
      expect(`${read('call.html')}`).to.include(words);
    });
  }

  it('gives the times of losses, keys and changes in JSON', () => {
    const caller = { ...clean, lost: [100, 500, 501, 502, 550], keys: { 300: 7 } };
    const [call] = report(buildCall(caller, { ...clean, newSenderFrom: 700 })).calls;
    const times = (list) => list.map(({ atSeconds }) => Number(atSeconds.toFixed(1)));
    expect(times(call.sides[0].losses)).to.deep.equal([2, 10, 11]);
    expect(times(call.sides[0].keyPresses)).to.deep.equal([6]);
    expect(times(call.sides[1].senderChanges)).to.deep.equal([14]);
    expect(times(call.worstMoments)).to.deep.equal([10, 2]);
    expect(call.worstMoments[0]).to.include({ side: 0, lostMs: 80, losses: 2 });
    expect(call.audio).to.deep.equal([{ startSeconds: 0, seconds: call.seconds }]);
  });

  it("gives a long call its whole timeline, and decode's audio around its worst moments", () => {
    const bursts = [20, 100, 104, 290].flatMap((seconds) => range(50 * seconds, 50 * seconds + 10));
    const lost = [...bursts, ...range(1, 30).map((index) => 500 * index + 25)];
    const [call] = report(buildCall({ payloads: tone(300), lost }, { payloads: tone(300), lost: [12000] })).calls;
    const { wavs, data } = parsePage(read('call.html'));
    expect(read('call.html').length).to.be.below(16e6);
    expect(data.timeline.end).to.be.closeTo(300, 0.1);
    expect(data.rows[0].losses).to.have.length(33);
    for (const seconds of [20, 100, 104, 240, 290]) {
      expect(
        data.clips.some(({ start, end }) => start < seconds - 1 && seconds + 3 < end),
        `${seconds} s`,
      ).to.equal(true);
    }

    succeed('decode call.pcap --stereo -o call.wav');
    const whole = read('call.wav').subarray(-Math.round(call.seconds * BYTES_A_SECOND));
    const placeOf = (seconds) => Math.round(seconds * BYTES_A_SECOND);
    const expected = Buffer.concat(data.clips.map(({ start, end }) => whole.subarray(placeOf(start), placeOf(end))));
    expect(wavs[1].subarray(-4 * data.sampleCount).equals(expected)).to.equal(true);
  });

  it('masks keys and their sound, unless it is asked to show them', () => {
    report(buildCall({ ...clean, keys: { 300: 7 } }, clean));
    succeed('report call.pcap -o keys.html --show-keys');
    const [masked, shown] = ['call.html', 'keys.html'].map((name) => {
      const { wavs, data } = parsePage(read(name));
      const justBefore = wavs[0].subarray(44 + 5.94 * BYTES_A_SECOND).subarray(0, 0.04 * BYTES_A_SECOND);
      const isHeard = justBefore.some((byte, at) => at % 4 < 2 && byte !== 0);
      return [data.rows[0].marks[0].label, /Keys pressed<\/th>\s*<td>(.)/.exec(read(name))[1], isHeard];
    });
    expect([masked, shown]).to.deep.equal([
      ['•', '•', false],
      ['7', '7', true],
    ]);
  });

  it('names the cause if it has too little address space to start', () => {
    const command = [
      '-c',
      'ulimit -v 8000000 && exec "$@"',
      'sh',
      process.execPath,
      join(ROOT, 'dist/cli/main.js'),
      '--help',
    ];
    const { stdout, stderr } = spawnSync('sh', command, { encoding: 'utf8' });
    expect(stdout + stderr)
      .to.match(/^Usage:|ulimit/)
      .and.not.include('RangeError');
  });

  it('gives all that a cut-short capture has, and says so on the page', () => {
    const whole = pcap(buildCall(clean, clean));
    write('cut.pcap', whole.subarray(0, Math.floor(whole.length / 2) | 1));
    const { calls } = JSON.parse(succeed('report cut.pcap -o cut.html --json').stdout);
    expect(calls[0].seconds).to.be.closeTo(10, 0.2);
    expect(`${read('cut.html')}`).to.match(/About the capture: [^<]*cut short/);
  });

  const manyCalls = (count) =>
    byTime(...range(1, count + 1).map((host) => buildCall({ payloads: tone(1) }, { payloads: [] }, { host })));

  it('gives each call a page that says nothing of the others, and lets --ssrc choose one', () => {
    const { calls } = report(manyCalls(12));
    expect(calls).to.have.length(12);
    for (const { output, sides } of calls) {
      const [{ ssrc, source }] = sides[0].streams;
      const page = `${read(output)}`.replace(/base64,[^"]*/g, '');
      expect(output).to.equal(`call-${ssrc}.html`);
      expect([...new Set(page.match(/1A2B3C\w\w|192\.0\.2\.\d+:4000/g))]).to.have.members([ssrc, source]);
      expect(sides[0].verdict.rating).to.equal('good');
    }
    expect(succeed('report call.pcap --ssrc 1a2b3c02 -o one.html').stdout).to.include('Wrote one.html');
  });

  it('keeps control sequences in a SIP name from the terminal', () => {
    write('call.pcap', pcap(buildCall(clean, clean, { from: 'sip:\x1b[2Jname@example.com' })));
    expect(succeed('report call.pcap -o call.html').stdout).to.include('name@example.com').and.not.include('\x1b');
  });

  for (const [situation, contents, output, cause] of [
    ['too many calls', () => pcap(manyCalls(101)), 'no.html', '101 calls, and the limit is 100'],
    ['a file that is no capture', () => 'Dear support', 'no.html', 'bad.pcap'],
    ['to write over its input', () => pcap(manyCalls(1)), 'bad.pcap', 'it is also an input'],
  ]) {
    it(`refuses ${situation}, and writes nothing`, () => {
      write('bad.pcap', contents());
      const before = readdirSync(path('.'));
      const { status, stderr } = run(`report bad.pcap -o ${output}`);
      expect([status, readdirSync(path('.'))]).to.deep.equal([1, before]);
      expect(stderr).to.include(cause);
    });
  }

  it('reports on real two-way calls', function () {
    const reportOn = (name) =>
      JSON.parse(succeed('report -o real.html --json', needData(this, `captures/${name}`)).stdout);
    const { sides } = reportOn('SIP_DTMF2.pcap').calls[0];
    expect(sides.map(({ lostPackets }) => lostPackets)).to.have.members([2, 0]);
    const ratings = reportOn('derived/g722-two-way.pcap').calls[0].sides.map(({ verdict }) => verdict.rating);
    expect(ratings).to.deep.equal(['good', 'good']);
  });
});
