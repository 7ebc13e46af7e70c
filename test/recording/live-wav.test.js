import { expect } from 'chai';
import { LiveWav } from '../../dist/internal/index.js';
import { snrDb, vowel } from '../support/audio.js';
import { useFolder } from '../cli/run.js';

describe('a live WAV file', () => {
  const cli = useFolder();
  const held = () => [...cli.wav('out.wav').samples];

  it('holds the final samples, and after them the draft until it is committed', () => {
    const wav = new LiveWav(cli.path('out.wav'), { sampleRate: 16000, channels: 1 });
    wav.writeDraft(Int16Array.of(1, 2), 8000);
    expect(held()).to.deep.equal([1, 2]);
    wav.write(Int16Array.of(-1, -2, -3), 8000);
    wav.writeDraft(Int16Array.of(3, 4, 5), 8000);
    expect(held()).to.deep.equal([-1, -2, -3, 4, 5]);
    wav.commit();
    expect(held()).to.deep.equal([-1, -2, -3]);
  });

  it('converts the draft when the final samples have another rate', () => {
    const [narrow, wide] = [vowel(1, 8000), vowel(1)];
    const wav = new LiveWav(cli.path('out.wav'), { sampleRate: 16000, channels: 1 });
    wav.writeDraft(narrow.subarray(0, 4000), 8000);
    wav.write(wide.subarray(0, 320), 16000);
    wav.writeDraft(narrow.subarray(4000), 8000);
    const { sampleRate, samples } = cli.wav('out.wav');
    expect(sampleRate).to.equal(16000);
    expect(samples.length).to.be.within(15800, 16000);
    expect(snrDb(samples, wide)).to.be.above(35);
    wav.commit();
  });
});
