// Looks for the call that has the dearest frame. It is seeded and counts its own work, so it always finds the same one.
import { seededRandom } from '../speed/signals.js';
import { countCall, type Setting } from './counter.js';
import { callOf, TRAITS, type Recipe } from './recipes.js';

const PACKETS = 28;
const MOST_PACKETS_AHEAD = 8;
/** A search ends at whichever comes first. */
const MOST_TRIES = 600;
const MOST_OPERATIONS = 2e10;
/** The search climbs from this many calls at once, since the dearest paths are not all near each other. */
const CLIMBERS = 4;
/** One try in this many starts afresh. */
const FRESH_PERIOD = 5;

export interface Worst {
  readonly operations: number;
  readonly recipe: Recipe;
}

type Random = () => number;

const below = (limit: number, random: Random): number => Math.floor(limit * random());
const rounded = (trait: number): number => Math.round(1000 * Math.min(1, Math.max(0, trait))) / 1000;

function withRun(losses: string, random: Random): string {
  const start = below(PACKETS, random);
  const length = Math.min(Math.ceil(16 * random() ** 4), PACKETS - start);
  return losses.slice(0, start) + (random() < 0.5 ? 'x' : '.').repeat(length) + losses.slice(start + length);
}

function freshRecipe(random: Random): Recipe {
  const isKept = (trait: string): boolean => /Pitch|Start/.test(trait) || random() < 0.35;
  const traits = Object.fromEntries(TRAITS.filter(isKept).map((trait) => [trait, rounded(random())]));
  let losses = '.'.repeat(PACKETS);
  for (let run = 0; run < 10; run++) losses = withRun(losses, random);
  return { traits, losses, packetsAhead: random() < 0.25 ? 0 : MOST_PACKETS_AHEAD };
}

function varied(recipe: Recipe, random: Random): Recipe {
  const choice = random();
  if (choice < 0.05) return { ...recipe, packetsAhead: below(MOST_PACKETS_AHEAD + 1, random) };
  if (choice < 0.4) return { ...recipe, losses: withRun(recipe.losses, random) };
  const trait = TRAITS[below(TRAITS.length, random)];
  const value = rounded((recipe.traits[trait] ?? 0) + (2 * random() - 1) ** 3);
  return { ...recipe, traits: { ...recipe.traits, [trait]: value } };
}

/** `known` are calls to start from, such as the worst of an earlier search. */
export function searchWorst(setting: Setting, known: readonly Recipe[]): Worst {
  const random = seededRandom(722);
  const climbers: Worst[] = [];
  let spent = 0;
  const measure = (recipe: Recipe): Worst => {
    const counts = countCall(setting, callOf(setting, recipe));
    spent += counts.reduce((sum, count) => sum + count);
    return { operations: Math.max(...counts), recipe };
  };

  climbers.push(...known.map(measure));
  while (climbers.length < CLIMBERS) climbers.push(measure(freshRecipe(random)));
  for (let tries = 0; tries < MOST_TRIES && spent < MOST_OPERATIONS; tries++) {
    climbers.sort((a, b) => b.operations - a.operations);
    const isFresh = tries % FRESH_PERIOD === 0;
    const place = isFresh ? climbers.length - 1 : below(climbers.length, random);
    const tried = measure(isFresh ? freshRecipe(random) : varied(climbers[place].recipe, random));
    if (tried.operations > climbers[place].operations) climbers[place] = tried;
  }
  return climbers.reduce((a, b) => (b.operations > a.operations ? b : a));
}
