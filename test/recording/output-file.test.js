import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { linkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { OutputFile } from 'voxmend/recording';
import { wavOf } from '../formats/bytes.js';
import { concat, encodePackets, vowel } from '../support/audio.js';
import { ROOT } from '../support/needs.js';
import { MAIN, parseWav, useFolder } from '../cli/run.js';

describe('an output file', () => {
  const cli = useFolder();

  it('keeps all its audio when its header grows, as it does for RF64', () => {
    const [header, body] = [randomBytes(80), randomBytes(2_500_000)];
    const file = new OutputFile(cli.path('out'));
    file.setHeader(new Uint8Array(44));
    file.write(body);
    file.setHeader(header);
    file.write(header);
    file.commit();
    expect(cli.read('out').equals(Buffer.concat([header, body, header]))).to.equal(true);
  });

  it('can be one of more than the process may have open', () => {
    const program = `
      import { WavWriter } from ${JSON.stringify(join(ROOT, 'dist/node/recording.js'))};
      const wavs = Array.from({ length: 300 }, (_, index) => new WavWriter(index + '.wav', { sampleRate: 8000, channels: 2 }));
      for (let turn = 0; turn < 20; turn++) wavs.forEach((wav, index) => wav.write(new Int16Array(320).fill(index + turn)));
      for (const wav of wavs) wav.commit();`;
    const line = 'ulimit -n 128 && "$0" --input-type=module -e "$1"';
    execFileSync('sh', ['-c', line, process.execPath, program], { cwd: cli.path('.') });
    for (const index of [0, 150, 299]) {
      const file = cli.read(`${index}.wav`);
      expect([file.readUInt16LE(22), file.readUInt32LE(28), file.readUInt16LE(32)]).to.deep.equal([2, 32000, 4]);
      expect(parseWav(file).samples).to.deep.equal(new Int16Array(6400).map((_, n) => index + Math.floor(n / 320)));
    }
  });

  for (const line of [
    'decode in.g722 -o - >> in.g722',
    'decode in.g722 -o /dev/stdout >> link',
    'decode - -o - < in.g722 >> in.g722',
    'decode in.g722 --loss lost.txt -o - >> lost.txt',
    'encode in.wav -o - >> in.wav',
    'compare in.g722 -o - >> in.g722',
  ]) {
    it(`is refused in ${line}`, () => {
      cli.write('in.g722', concat(encodePackets('g722', vowel(0.1))));
      cli.write('in.wav', wavOf(vowel(0.1)));
      cli.write('lost.txt', '00100');
      linkSync(cli.path('in.g722'), cli.path('link'));
      const before = cli.files().map(cli.read);
      const options = { cwd: cli.path('.'), encoding: 'utf8' };
      const { status, stderr } = spawnSync(
        'sh',
        ['-c', `ulimit -f 999; "$0" "$1" ${line}`, process.execPath, MAIN],
        options,
      );
      expect([status, stderr.trim()]).to.deep.equal([
        1,
        'voxmend: cannot write standard output: it is also an input. Give the output another name',
      ]);
      expect(cli.files().map(cli.read)).to.deep.equal(before);
    });
  }
});
