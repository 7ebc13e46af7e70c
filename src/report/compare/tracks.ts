// Decodes one input in several ways.
import type { Concealment } from '../../codec/index.js';
import type { ConcealmentOptions } from '../../node/recording.js';
import type { Span } from '../viewer/time.js';
import type { Subject } from './subject.js';

export type Method = Concealment | 'bin2bin';

export interface Label {
  readonly name: string;
  /** Where it can serve, or why it is on the page. */
  readonly use: string;
  readonly description: string;
}

/** One way to conceal. */
export interface Candidate extends Label {
  readonly options: ConcealmentOptions;
}

/** The part of the input that a page holds, in samples. */
export interface Excerpt {
  readonly sampleRate: number;
  readonly first: number;
  readonly end: number;
}

export interface Track extends Label {
  readonly samples: Int16Array;
  /** In seconds of the input. */
  readonly losses: readonly Span[];
  /** It lacks the simulated losses. */
  readonly isReference?: boolean;
}

const LIVE = 'For live calls';
const STUDY = 'For study';

const LABELS: Readonly<Record<Method, readonly [use: string, description: string]>> = {
  auto: [LIVE, 'The default, and the best that we measure.'],
  silence: ['To compare', 'No concealment: each gap is left silent.'],
  wsola: [LIVE, 'Repeats the sound before the gap, for little CPU.'],
  'appendix-iv': [LIVE, "G.722's standard concealer, for little CPU."],
  rfc3951: [LIVE, "iLBC's standard concealer, for little CPU."],
  supervector: [STUDY, 'Looks up what usually follows the last sound.'],
  mixed: [STUDY, 'rfc3951 for two frames, and then supervector.'],
  dnn: [STUDY, "Two networks predict the gap's spectrum."],
  'dnn-wsola': [STUDY, 'dnn, with the phases of wsola.'],
  'dnn-gla': [STUDY, 'dnn, with its phases refined.'],
  lstm: [STUDY, 'A recurrent network predicts the waveform.'],
  'crn-fc': [STUDY, 'A convolutional recurrent network predicts the waveform.'],
  'crn-decoder': [STUDY, 'crn-fc, with a decoder as its last stage.'],
  bin2bin: ['For recordings only', 'It needs the audio well after each gap.'],
};

export function labelOf(method: Method): Label {
  const [use, description] = LABELS[method];
  return { name: method, use, description };
}

const EXCERPT_IS_FULL = new Error('The rest of the input is not on the page');

/** Starts at the first packet whatever the excerpt, so that the samples are those of `voxmend decode`. */
export async function decodeExcerpt(
  subject: Subject,
  excerpt: Excerpt,
  options: ConcealmentOptions,
): Promise<Int16Array> {
  const output = new Int16Array(excerpt.end - excerpt.first);
  let at = -excerpt.first;
  function write(samples: Int16Array): void {
    output.set(samples.subarray(Math.max(0, -at), output.length - at), Math.max(0, at));
    if ((at += samples.length) >= output.length) throw EXCERPT_IS_FULL;
  }
  await subject(options, () => ({ write })).catch((error) => error === EXCERPT_IS_FULL || Promise.reject(error));
  return output;
}

/** A track, and a second one if the concealer does otherwise when it is shown the packet after a loss. */
export async function concealedTracks(
  subject: Subject,
  excerpt: Excerpt,
  losses: readonly Span[],
  { options, ...label }: Candidate,
): Promise<Track[]> {
  const track = { ...label, losses, samples: await decodeExcerpt(subject, excerpt, { ...options, lookahead: false }) };
  if (options.concealment === 'bin2bin') return [track];
  const samples = await decodeExcerpt(subject, excerpt, options);
  if (samples.every((sample, n) => sample === track.samples[n])) return [track];
  const description =
    options.concealment === 'auto'
      ? 'It uses all the audio after each gap, as a recording can. A live call that has the next packet comes close.'
      : 'It also uses the packet after each gap, so that must have arrived.';
  return [track, { ...track, name: `${label.name} + next`, description, samples }];
}
