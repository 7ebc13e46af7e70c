// Estimates the sender's ADPCM state after a loss. Most of the damage of a loss comes from decoding with a wrong one.
import { BAND_NETWORK_LAYERS } from '../../nn/band-network';
import { Dense } from '../../nn/dense';
import { Scratch } from '../../dsp/scratch';
import { AdpcmState } from '../../codec/g722/adpcm-state';
import { Model } from '../../nn/model';
import { isResidualStack, runResidualStack } from '../../nn/residual-stack';
import { durationFeature, FeatureList } from '../../nn/features';
import { Log, trace, traceRecord } from '../../nn/trace';
import { Evidence } from './evidence';
import { describeRecovery, RECOVERY_FEATURES, RECOVERY_OUTPUTS } from './features';
import { PARAMETERS, readParameters, writeParameters } from './parameters';

/** A shorter packet tells too little. */
export const MIN_RECOVERY_OCTETS: i32 = 64;

/** How the state came to be what it is. */
export enum Basis {
  /** By encoding the concealment. */
  Reencoded,
  /** It is from before the block that is still to be bridged. */
  Stale,
  /** By an earlier estimate. */
  Estimated,
}

/** In a model of the kind `auto`, it follows the gap filler's three networks. */
@inline function recoveryNetwork(model: Model): Dense {
  return Dense.at(model.tensor(0)).later(3 * BAND_NETWORK_LAYERS);
}

export function hasRecoveryNetwork(model: Model): bool {
  return isResidualStack(recoveryNetwork(model), RECOVERY_FEATURES, RECOVERY_OUTPUTS);
}

/** Corrects `state` for decoding the block of `evidence`. */
export function recoverState(
  state: AdpcmState,
  basis: Basis,
  evidence: Evidence,
  model: Model,
  scratch: Scratch,
): void {
  const call = evidence.call;
  const gapSamples = evidence.gapSamples;
  scratch = scratch.enter();
  const parameters = scratch.floats(PARAMETERS);
  readParameters(state, parameters);
  const features = FeatureList.take(RECOVERY_FEATURES, scratch);
  features.addFour(
    f32x4(f32(basis == Basis.Reencoded), f32(basis == Basis.Stale), f32(call.inBurst), <f32>gapSamples / 160),
  );
  features.add(durationFeature(gapSamples > 0 ? call.lostSoFar + gapSamples : call.burstSamples));
  describeRecovery(state, parameters, evidence, features, scratch);
  traceRecord(Log.Recover, gapSamples);
  trace(parameters.address(), PARAMETERS);
  trace(features.values.address(), RECOVERY_FEATURES);

  const corrections = scratch.floats(RECOVERY_OUTPUTS);
  runResidualStack(recoveryNetwork(model), features.values, corrections, scratch);
  for (let i = 0; i < PARAMETERS; i++) parameters[i] += corrections[i];
  trace(parameters.address(), PARAMETERS);
  writeParameters(parameters, state);
}
