// The counts that the project keeps for every decoder, and what they are now.
import { readFileSync, writeFileSync } from 'node:fs';
import { SUBJECTS } from '../speed/subjects.js';
import { countCall, type Setting } from './counter.js';
import { callOf, type Recipe } from './recipes.js';
import { searchWorst } from './search.js';

const FILE = new URL('counts.json', import.meta.url);

const AT_FULL_EFFORT: Setting[] = [
  ...SUBJECTS.map((subject) => ({ ...subject, packetMs: 20 })),
  { name: 'g722 auto, 10 ms', options: { codec: 'g722' }, packetMs: 10 },
  { name: 'pcmu auto, 10 ms', options: { codec: 'pcmu' }, packetMs: 10 },
  { name: 'ilbc auto, 30 ms', options: { codec: 'ilbc', frameMs: 30 }, packetMs: 30 },
  { name: 'pcm auto, 8 kHz', options: { codec: 'pcm', sampleRate: 8000 }, packetMs: 20 },
  { name: 'pcm auto, 48 kHz', options: { codec: 'pcm', sampleRate: 48000 }, packetMs: 20 },
];

/** Only `auto` has a second effort. */
export const SETTINGS: readonly Setting[] = AT_FULL_EFFORT.flatMap((setting): Setting[] =>
  (setting.options.concealment ?? 'auto') === 'auto'
    ? [setting, { ...setting, name: `${setting.name}, low effort`, effort: 'low' }]
    : [setting],
);

const SPEECH = { speechLevel: 0.833 };
const LOSSES = '........x....xx.x......xxxx.....x..xxxxxxxxxxxx.....x.......';
const GOOD_CALL: Recipe = { traits: SPEECH, losses: '.'.repeat(LOSSES.length), packetsAhead: 0 };
const LOSSY_CALL: Recipe = { traits: SPEECH, losses: LOSSES, packetsAhead: 0 };
const FORESEEN_CALL: Recipe = { ...LOSSY_CALL, packetsAhead: 4 };

/** The mean frame of a call of speech: with no loss, with loss, and with loss and `next`. Then the worst frame. */
export const KINDS = ['good', 'lossy', 'foreseen', 'worst'] as const;

/** Instructions for one packet. */
export type Counts = Record<(typeof KINDS)[number], number>;

/** By the setting's name. */
export type StoredCounts = Partial<Record<string, Counts & { worstCall: Recipe }>>;

export const readStoredCounts = (): StoredCounts => JSON.parse(readFileSync(FILE, 'utf8'));

export function countsOf(setting: Setting, worstCall: Recipe): Counts {
  const count = (recipe: Recipe): number[] => countCall(setting, callOf(setting, recipe));
  const mean = (recipe: Recipe): number => Math.round(count(recipe).reduce((a, b) => a + b) / recipe.losses.length);
  const worst = Math.max(...count(worstCall));
  return { good: mean(GOOD_CALL), lossy: mean(LOSSY_CALL), foreseen: mean(FORESEEN_CALL), worst };
}

/** Searches on from each stored worst call, and stores what it counts. The file has a line for each setting. */
export function rewriteStoredCounts(): void {
  const stored = readStoredCounts();
  const lines = SETTINGS.map((setting) => {
    const known = stored[setting.name]?.worstCall;
    const worstCall = searchWorst(setting, known ? [known] : []).recipe;
    return `  ${JSON.stringify(setting.name)}: ${JSON.stringify({ ...countsOf(setting, worstCall), worstCall })}`;
  });
  writeFileSync(FILE, `{\n${lines.join(',\n')}\n}\n`);
}
