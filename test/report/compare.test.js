import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect } from 'chai';
import { listConcealers } from '../../dist/internal/index.js';
import { MAIN } from '../cli/run.js';
import { concat, encodePackets, vowel } from '../support/audio.js';
import { parsePage, useWorkspace } from './workspace.js';

const WAV_HEADER_BYTES = 44;
const LOST = [10, 11, 12, 30];

describe('voxmend compare', () => {
  const { path, read, write, run, succeed } = useWorkspace();

  /** The page's WAV files by the names of their tracks, the losses marked on each, and the command's summary. */
  function compare(commandLine, ...more) {
    const summary = JSON.parse(succeed(`compare -o page.html --json ${commandLine}`, ...more).stdout);
    const { wavs, data } = parsePage(read('page.html'));
    const losses = data.rows.map((row) => row.losses);
    return { summary, losses, wavs: Object.fromEntries(summary.tracks.map((name, index) => [name, wavs[index]])) };
  }

  function decode(commandLine) {
    succeed(`decode -o decoded.wav ${commandLine}`);
    return read('decoded.wav');
  }

  before(() => {
    write('speech.g722', concat(encodePackets('g722', vowel(1))));
    write('speech.ulaw', concat(encodePackets('pcmu', vowel(1, 8000))));
    write('speech.lbc', Buffer.concat([Buffer.from('#!iLBC20\n'), ...encodePackets('ilbc', vowel(1, 8000))]));
    write('lost.txt', Array.from({ length: 50 }, (_, index) => Number(LOST.includes(index))).join(''));
  });

  for (const [file, codec] of [
    ['speech.g722', 'g722'],
    ['speech.lbc', 'ilbc'],
  ]) {
    it(`gives every concealer of ${codec} a track, with the samples that decode gives`, () => {
      const { wavs } = compare(`${file} --loss lost.txt`);
      expect(Object.keys(wavs)).to.include.members(['no loss', 'bin2bin', ...listConcealers(codec)]);
      expect(wavs['no loss'].equals(decode(file))).to.equal(true);
      expect(wavs.wsola.equals(decode(`${file} --loss lost.txt --concealment wsola`))).to.equal(true);
      const withNext = wavs['auto + next'] ?? wavs.auto;
      expect(withNext.equals(decode(`${file} --loss lost.txt --lookahead`))).to.equal(true);
      expect(wavs).not.to.have.property('silence + next');
    });
  }

  it('marks the bursts on all tracks but the one without loss', () => {
    const { summary, losses } = compare('speech.g722 --loss lost.txt --concealment silence');
    expect(summary).to.include({ packets: 50, lostPackets: 4, bursts: 2, longestBurstMs: 60, seconds: 1 });
    expect(losses).to.deep.equal([
      [],
      [
        { start: 0.2, end: 0.26 },
        { start: 0.6, end: 0.62 },
      ],
    ]);
  });

  it('cuts an excerpt out of the whole decode, even inside a loss', () => {
    const { wavs, losses } = compare('speech.g722 --loss lost.txt --concealment wsola --start 0.25 --duration 0.36');
    const whole = decode('speech.g722 --loss lost.txt --concealment wsola').subarray(WAV_HEADER_BYTES);
    expect(wavs.wsola.subarray(WAV_HEADER_BYTES).equals(whole.subarray(250 * 32, 610 * 32))).to.equal(true);
    expect(losses[1]).to.deep.equal([
      { start: 0.25, end: 0.26 },
      { start: 0.6, end: 0.61 },
    ]);
  });

  it('adds a track for each muting curve', () => {
    write('curve.json', '{"format":"voxmend-muting","version":1,"shape":"sigmoid","alpha":9,"beta":0.1,"gamma":5}');
    const { wavs } = compare('speech.g722 --loss lost.txt --concealment silence --muting kovesi --muting curve.json');
    expect(Object.keys(wavs).slice(2)).to.deep.equal(['appendix-iv (kovesi)', 'appendix-iv (curve.json)']);
    const expected = decode('speech.g722 --loss lost.txt --muting curve.json');
    expect(wavs['appendix-iv (curve.json)'].equals(expected)).to.equal(true);
  });

  it('says so when it leaves out the end of a long input, and when nothing is lost', () => {
    write('long.ulaw', new Uint8Array(121 * 8000).fill(0xff));
    const { summary } = compare('long.ulaw --concealment silence');
    expect(summary).to.deep.include({ seconds: 120, tracks: ['silence'] });
    expect(summary.warnings.join('\n')).to.include('holds only 120 s').and.include('Add losses with --loss');
  });

  for (const [commandLine, cause] of [
    ['speech.g722 --duration 121', 'from 0.1 to 120'],
    ['speech.g722 --start 1', '1.00 s long, so --start 1 is past its end'],
    ['speech.ulaw --concealment wsola,appendix-iv', 'for pcmu'],
    ['speech.ulaw --muting sigmoid', '--muting is for G.722'],
    ['speech.g722 --concealment silence --model lost.txt', 'lost.txt: none of silence uses a model'],
    ['speech.g722 --loss lost.txt --ptime 10', 'lost.txt: it is too short'],
  ]) {
    it(`refuses ${commandLine}, and writes nothing`, () => {
      const { status, stderr } = run(`compare -o refused.html ${commandLine}`);
      expect(status).to.equal(1);
      expect(stderr).to.include(cause);
      expect(existsSync(path('refused.html'))).to.equal(false);
    });
  }

  it('reads a pipe once, for all of its tracks', () => {
    const flags = '--loss lost.txt --concealment wsola,auto';
    const line = `cat speech.g722 | "$0" "$1" compare - -o piped.html -q ${flags}`;
    execFileSync('sh', ['-c', line, process.execPath, MAIN], { cwd: path('.') });
    expect(parsePage(read('piped.html')).wavs).to.deep.equal(Object.values(compare(`speech.g722 ${flags}`).wavs));
  });

  it('does not write over its input', () => {
    expect(run('compare speech.g722 --loss lost.txt -o lost.txt').stderr).to.include('it is also an input');
    expect(read('lost.txt')).to.have.length(50);
  });
});
