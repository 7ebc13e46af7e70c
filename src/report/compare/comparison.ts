// Gathers what the comparison page says and plays.
import { FormatError } from '../../formats/format-error.js';
import { duration, lostShare } from '../../formats/words.js';
import type { InputFile } from '../../node/recording.js';
import type { Facts } from '../page.js';
import type { Span } from '../viewer/time.js';
import { chooseCandidates, type CandidateOptions } from './candidates.js';
import { openSubject, type Decoded, type Subject, type SubjectOptions } from './subject.js';
import { concealedTracks, decodeExcerpt, type Excerpt, type Track } from './tracks.js';

/** A track of this length adds 5 MB to the page at 16 kHz. */
export const MAX_PAGE_SECONDS = 120;
export const MAX_INPUT_SECONDS = 3600;

export interface ComparisonOptions extends CandidateOptions, SubjectOptions {
  /** The part of the input to hold, in seconds. */
  start?: number;
  duration?: number;
}

export interface Comparison {
  /** The figures of the whole input. */
  readonly input: Decoded;
  readonly longestBurstMs: number;
  readonly excerpt: Excerpt;
  readonly facts: Facts;
  /** At least one, and all of the excerpt's length. */
  readonly tracks: readonly Track[];
}

/** Decodes all of the input cheaply, to learn its length and the seconds at which it is concealed. */
async function survey(subject: Subject): Promise<{ input: Decoded; losses: Span[] }> {
  const losses: { start: number; end: number }[] = [];
  let written = 0;
  const input = await subject({ concealment: 'silence' }, ({ sampleRate }) => ({
    write(samples) {
      if ((written += samples.length) <= MAX_INPUT_SECONDS * sampleRate) return;
      throw new FormatError(`it is too long: the limit is ${MAX_INPUT_SECONDS} seconds`);
    },
    noteConcealed(first, count) {
      const start = losses.at(-1)?.end === first / sampleRate ? (losses.pop() as Span).start : first / sampleRate;
      losses.push({ start, end: (first + count) / sampleRate });
    },
  }));
  return { input, losses };
}

function chooseExcerpt(file: InputFile, { sampleRate, samples }: Decoded, options: ComparisonOptions): Excerpt {
  const length = `it is ${duration(samples / sampleRate)} long`;
  const first = Math.round((options.start ?? 0) * sampleRate);
  if (first >= samples) throw new FormatError(`${length}, so --start ${options.start} is past its end`);
  const end = Math.min(samples, first + Math.round((options.duration ?? MAX_PAGE_SECONDS) * sampleRate));
  if (end < samples && options.duration === undefined) {
    file.warn(
      `${length}, and the page holds only ${MAX_PAGE_SECONDS} s of it. Choose the part with --start and --duration`,
    );
  }
  return { sampleRate, first, end };
}

function within({ sampleRate, first, end }: Excerpt, spans: readonly Span[]): Span[] {
  return spans
    .map((span) => ({ start: Math.max(span.start, first / sampleRate), end: Math.min(span.end, end / sampleRate) }))
    .filter((span) => span.end > span.start);
}

/** `onProgress` is told how many of the concealers are done. */
export async function compareConcealers(
  file: InputFile,
  options: ComparisonOptions,
  onProgress: (done: number, total: number) => void,
): Promise<Comparison> {
  const { loss } = options;
  const damaged = await openSubject(file, options);
  const received = loss ? await openSubject(file, { ...options, loss: undefined }) : damaged;
  const { input, losses: allLosses } = await survey(damaged);
  const candidates = await chooseCandidates(input, options);
  const excerpt = chooseExcerpt(file, input, options);
  const losses = within(excerpt, allLosses);
  if (losses.length === 0) {
    const advice = loss ? '' : '. Add losses with --loss, such as --loss gilbert:10%,burst=3';
    file.warn(`no packet on the page is lost, so there is nothing to tell the concealers apart${advice}`);
  }

  const tracks: Track[] = [];
  const ownLosses = loss ? within(excerpt, (await survey(received)).losses) : losses;
  if (JSON.stringify(ownLosses) !== JSON.stringify(losses)) {
    const label =
      ownLosses.length === 0
        ? { name: 'no loss', description: 'Every packet decoded: what to aim for.' }
        : { name: 'as received', description: "Only the input's own losses, concealed by auto." };
    const samples = await decodeExcerpt(received, excerpt, { lookahead: false });
    tracks.push({ ...label, use: 'To compare', isReference: true, losses: ownLosses, samples });
  }
  for (const [done, candidate] of candidates.entries()) {
    onProgress(done, candidates.length);
    tracks.push(...(await concealedTracks(damaged, excerpt, losses, candidate)));
  }

  const { sampleRate, first, end } = excerpt;
  const longestBurstMs = Math.round(1000 * allLosses.reduce((most, span) => Math.max(most, span.end - span.start), 0));
  const part = `${(first / sampleRate).toFixed(2)} to ${(end / sampleRate).toFixed(2)} s, of `;
  const facts = {
    Input: input.description,
    Length: (end - first < input.samples ? part : '') + duration(input.samples / sampleRate),
    Packets: `${input.packets}${input.ptime ? ` of ${input.ptime} ms` : ''}`,
    Lost: lostShare(input),
    ...(input.bursts > 0 && { Bursts: `${input.bursts}, of up to ${longestBurstMs} ms` }),
  };
  return { input, longestBurstMs, excerpt, facts, tracks };
}
