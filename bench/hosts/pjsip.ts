// Scores real pjmedia streams on simulated time, with pjmedia's own codecs and with the factory.
import { packetsOf } from '../../test/hosts/asterisk/support/conversations.js';
import { linkWithFactory } from '../../test/hosts/pjmedia/support/build.js';
import { runStream, STREAM_SOURCE } from '../../test/hosts/pjmedia/support/streams.js';
import { printSection, printTable } from '../speed/print.js';
import { seededRandom } from '../speed/signals.js';
import { pesqOf, type Recording } from './clips.js';
import { NETWORKS } from './consumers.js';
import { clipOf, decodeInLibrary, meanPesq } from './quality.js';

const CODECS = ['g722', 'pcmu'];
const COLUMNS = ['clean', 'ge10', 'burst4-10', 'jitter'];

function wholePackets({ wide, narrow, patterns }: Recording): Recording {
  const count = Math.floor(wide.length / 320);
  return { wide: wide.subarray(0, 320 * count), narrow: narrow.subarray(0, 160 * count), patterns };
}

export async function reportPjsip(recordings: Recording[]): Promise<void> {
  const program = await linkWithFactory(STREAM_SOURCE);
  const clips = recordings.map(wholePackets);
  const trials = CODECS.flatMap((codec) =>
    COLUMNS.flatMap((network) =>
      [true, false].flatMap((isStock) =>
        clips.map((clip, n) => {
          const packets = NETWORKS[network](packetsOf(clip, codec, {}), clip, seededRandom(n + 1));
          const [said, sampleRate] = codec === 'g722' ? [clip.wide, 16000] : [clip.narrow, 8000];
          return { said: [said], sampleRate, pcm: runStream(program, { codec, isStock }, packets).heard };
        }),
      ),
    ),
  );
  const scores = await pesqOf(trials);
  const nextMean = (): string => (scores.splice(0, clips.length).reduce((a, b) => a + b) / clips.length).toFixed(2);
  const rows = CODECS.map((codec) => [codec, ...COLUMNS.map(() => `${nextMean()}/${nextMean()}`)]);
  const lossy = clips.map((clip) => clipOf(clip, 'ge10'));
  const library = await meanPesq(lossy, lossy.map(decodeInLibrary));
  printSection('pjmedia', `Stock/factory: PESQ of ${clips.length} clips. At ge10 the library's G.722 has ${library}.`);
  printTable(['Codec', ...COLUMNS], rows);
}
