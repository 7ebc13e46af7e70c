// Seeded loss models. Each is a channel with a good state, which loses nothing, and a bad one.
import { FormatError } from './format-error.js';
import { nameOf, parseParameters, toNumber } from './parameters.js';

/** Probabilities for each packet. */
export interface Channel {
  readonly goodToBad: number;
  readonly badToGood: number;
  readonly lossWhenBad: number;
}

export interface LossModel extends Channel {
  readonly seed: number;
}

const DEFAULT_SEED = 1;
const MAX_SEED = 2 ** 32 - 1;

/** Reads a parameter and checks its range. */
type Parameter = (key: string, lowest: number, highest: number, fallback?: number) => number;

interface Definition {
  readonly keys: readonly string[];
  readonly example: string;
  channel(parameter: Parameter): Channel;
}

const MODELS: Readonly<Record<string, Definition>> = {
  random: {
    keys: ['rate'],
    example: 'random:10%',
    channel(parameter) {
      const rate = parameter('rate', 0, 1);
      return { goodToBad: rate, badToGood: 1 - rate, lossWhenBad: 1 };
    },
  },
  gilbert: {
    keys: ['rate', 'burst'],
    example: 'gilbert:10%,burst=4',
    channel(parameter) {
      const burst = parameter('burst', 1, 1e6);
      // At least one packet arrives between two bursts, which bounds the rate.
      const rate = parameter('rate', 0, burst / (burst + 1));
      return { goodToBad: rate / (burst * (1 - rate)), badToGood: 1 / burst, lossWhenBad: 1 };
    },
  },
  // Equations 6 and 7 of the paper on phase correction and DNNs: the bad state loses half of its packets.
  'gilbert-elliott': {
    keys: ['rate', 'gamma'],
    example: 'gilbert-elliott:10%',
    channel(parameter) {
      const rate = parameter('rate', 0, 0.5);
      const change = 1 - parameter('gamma', 0, 0.999, 0.5);
      return { goodToBad: 2 * change * rate, badToGood: change * (1 - 2 * rate), lossWhenBad: 0.5 };
    },
  },
  // Lin et al., section 2: pn and pl are the chances of staying in the non-loss state and in the loss state.
  markov: {
    keys: ['pn', 'pl'],
    example: 'markov:pn=0.9,pl=0.5',
    channel: (parameter) => ({
      goodToBad: 1 - parameter('pn', 0, 1),
      badToGood: 1 - parameter('pl', 0, 1),
      lossWhenBad: 1,
    }),
  },
};

const LOSS_MODEL_EXAMPLES = Object.values(MODELS).map(({ example }) => example);

function checkRange(key: string, written: string, lowest: number, highest: number): number {
  const value = toNumber(written);
  if (key === 'rate' && value >= 1 && !written.endsWith('%')) {
    throw new FormatError(`the rate ${written} is ambiguous: write a percentage such as ${written}%, or a fraction`);
  }
  if (value >= lowest && value <= highest) return value;
  const range = key === 'rate' ? `0 to ${Number((100 * highest).toFixed(1))}%` : `${lowest} to ${highest}`;
  throw new FormatError(`${key} must be from ${range}, but is ${written}`);
}

/** Reads a model such as `gilbert:10%,burst=4,seed=7`. */
export function parseLossModel(text: string, defaultSeed = DEFAULT_SEED): LossModel {
  const name = nameOf(text).replace(/^(ge|gilbert-elliot)$/, 'gilbert-elliott');
  const definition = Object.hasOwn(MODELS, name) && MODELS[name];
  if (!definition)
    throw new FormatError(
      `there is no such file, and it is not a loss model such as ${LOSS_MODEL_EXAMPLES.join(' or ')}`,
    );
  const values = parseParameters(text, [...definition.keys, 'seed']);
  const parameter: Parameter = (key, lowest, highest, fallback) => {
    const written = values.get(key);
    if (written !== undefined) return checkRange(key, written, lowest, highest);
    if (fallback === undefined) throw new FormatError(`${key} is missing; write it as in ${definition.example}`);
    return fallback;
  };
  const seed = parameter('seed', 0, MAX_SEED, defaultSeed);
  if (!Number.isInteger(seed)) throw new FormatError(`seed must be a whole number, but is ${seed}`);
  return { ...definition.channel(parameter), seed };
}

/** MurmurHash3's finalizer. */
function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}

/** Uniform in [0, 1). Users store seeds, so this sequence must never change. */
function uniformNumbers(seed: number): () => number {
  let counter = scramble(seed);
  return () => scramble((counter = (counter + 0x9e3779b9) | 0)) / 2 ** 32;
}

/** Each call says whether the next packet is lost. The channel starts in its steady state. */
export function simulateLoss({ goodToBad, badToGood, lossWhenBad, seed }: LossModel): () => boolean {
  const uniform = uniformNumbers(seed);
  let bad = uniform() * (goodToBad + badToGood) < goodToBad;
  return () => {
    const lost = uniform() < lossWhenBad && bad;
    bad = bad ? uniform() >= badToGood : uniform() < goodToBad;
    return lost;
  };
}
