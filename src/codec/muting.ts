import { MUTING_NAMES } from './catalogue.js';
import { checkChoice, checkOptionNames, describe, outOfRange, wrongType } from './checks.js';

export type ParametricShape = 'sigmoid' | 'raised-cosine' | 'raised-cosine-normalized';

/** `piecewise` is the standard's. `raised-cosine` starts at 0.675, as its paper prints it; the normalized one at 1. */
export type MutingName = 'piecewise' | 'kovesi' | 'piecewise-80' | ParametricShape;

/** A curve of Lee and Chang. A parameter that is left out has the paper's value. */
export interface MutingCurve {
  shape: ParametricShape;
  /** Above 0 and at most 100. */
  alpha?: number | undefined;
  /** Above 0 and at most 100. */
  beta?: number | undefined;
  /** The shift, in 8 kHz samples: at most 8000, and above 0 for the raised cosine. */
  gamma?: number | undefined;
}

/** A curve as the kernels take it: NaN stands for the paper's value. */
export interface MutingSettings {
  readonly shape: number;
  readonly alpha: number;
  readonly beta: number;
  readonly gamma: number;
}

const CURVE_OPTIONS = ['shape', 'alpha', 'beta', 'gamma'];
const FILE_FORMAT = 'voxmend-muting';
const FILE_VERSION = 1;
const FILE_FIELDS = ['format', 'version', ...CURVE_OPTIONS, 'tuning'];
const PARAMETRIC_SHAPES: readonly ParametricShape[] = ['sigmoid', 'raised-cosine', 'raised-cosine-normalized'];

function readParameter(name: string, value: unknown): number {
  if (value === undefined) return NaN;
  if (typeof value !== 'number') throw wrongType(`muting.${name}`, 'a number', value);
  if (!Number.isFinite(value)) throw outOfRange(`muting.${name}`, 'finite', value);
  return value;
}

function isCurveFile(muting: object | null): muting is Record<string, unknown> {
  return muting !== null && ('format' in muting || 'version' in muting);
}

/** A file must be whole: the paper's value in place of a parameter that it has lost would be another curve. */
function checkCurveFile(file: Record<string, unknown>): void {
  const { format, version } = file;
  const refusal = (cause: string): Error => new RangeError(`The muting curve file was refused: ${cause}`);
  if (format !== FILE_FORMAT) throw refusal(`its format is ${describe(format)}, not "${FILE_FORMAT}"`);
  if (typeof version === 'number' && version > FILE_VERSION) {
    throw refusal(`its version, ${version}, is newer than this release reads (${FILE_VERSION}); upgrade voxmend`);
  }
  if (version !== FILE_VERSION) throw refusal(`it is damaged: its version is ${describe(version)}`);
  const missing = CURVE_OPTIONS.find((name) => file[name] === undefined);
  if (missing) throw refusal(`it is damaged: it has no ${missing}`);
  checkOptionNames('the muting curve file', file, FILE_FIELDS);
}

/** A curve may also be the parsed JSON of a file that `npm run tune-muting` wrote. */
export function readMuting(muting: MutingName | MutingCurve): MutingSettings {
  if (typeof muting !== 'object') {
    return { shape: checkChoice('muting', muting, MUTING_NAMES), alpha: NaN, beta: NaN, gamma: NaN };
  }
  if (isCurveFile(muting)) checkCurveFile(muting);
  else checkOptionNames('muting', muting, CURVE_OPTIONS);
  checkChoice('muting.shape', muting.shape, PARAMETRIC_SHAPES);
  return {
    shape: MUTING_NAMES.indexOf(muting.shape),
    alpha: readParameter('alpha', muting.alpha),
    beta: readParameter('beta', muting.beta),
    gamma: readParameter('gamma', muting.gamma),
  };
}

/** For a curve that the kernels refused. */
export function mutingError({ alpha, beta, gamma }: MutingSettings): RangeError {
  const given = Object.entries({ alpha, beta, gamma }).filter(([, value]) => !Number.isNaN(value));
  return new RangeError(
    'muting.alpha and muting.beta must be above 0 and at most 100, and muting.gamma from 0 to 8000 (above 0 for the ' +
      `raised cosine), but the curve has ${given.map((entry) => entry.join(' ')).join(', ')}`,
  );
}
