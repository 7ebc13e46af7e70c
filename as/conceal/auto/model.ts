// Where the networks are in a model of the kind `auto`: extend, bridge, join, recover, and from version 3 on, repair.
import { BAND_NETWORK_LAYERS, isBandNetwork } from '../../nn/band-network';
import { Dense } from '../../nn/dense';
import { Model } from '../../nn/model';
import { RESIDUAL_STACK_LAYERS } from '../../nn/residual-stack';
import { Status } from '../../status';
import { hasRecoveryNetwork } from '../g722-recovery';
import { BAND_FEATURES_PER_SIDE } from './filler/gap';
import { outputsPerBand } from './filler/mixer';
import { REPAIR_BAND_FEATURES } from './repair/features';
import { REPAIR_BAND_OUTPUTS } from './repair/correction';

const KIND_VERSION: u32 = 3;

/** What the gap filler is asked for. Each has a network of its own. */
export enum Task {
  Extend,
  Bridge,
  Join,
  Count,
}

const LAYERS_BEFORE_REPAIR: i32 = Task.Count * BAND_NETWORK_LAYERS + RESIDUAL_STACK_LAYERS;

@inline export function bandNetwork(model: Model, task: Task): Dense {
  return Dense.at(model.tensor(0)).later(task * BAND_NETWORK_LAYERS);
}

@inline export function hasRepairNetwork(model: Model): bool {
  return model.exists && model.tensorCount > Dense.tensorsFor(LAYERS_BEFORE_REPAIR);
}

@inline export function repairNetwork(model: Model): Dense {
  return Dense.at(model.tensor(0)).later(LAYERS_BEFORE_REPAIR);
}

function isFillerNetwork(model: Model, task: Task, sides: i32): bool {
  return isBandNetwork(bandNetwork(model, task), sides * BAND_FEATURES_PER_SIDE, outputsPerBand(sides));
}

export function checkAutoModel(model: Model): Status {
  if (model.kindVersion > KIND_VERSION) return Status.ModelTooNew;
  const fits =
    model.kindVersion >= 1 &&
    model.tensorCount == Dense.tensorsFor(LAYERS_BEFORE_REPAIR + (model.kindVersion >= 3 ? BAND_NETWORK_LAYERS : 0)) &&
    isFillerNetwork(model, Task.Extend, 1) &&
    isFillerNetwork(model, Task.Bridge, 2) &&
    isFillerNetwork(model, Task.Join, 2) &&
    hasRecoveryNetwork(model) &&
    (!hasRepairNetwork(model) || isBandNetwork(repairNetwork(model), REPAIR_BAND_FEATURES, REPAIR_BAND_OUTPUTS));
  return fits ? Status.Ok : Status.ModelWrongShape;
}
