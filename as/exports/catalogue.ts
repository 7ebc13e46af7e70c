// The concealers and muting curves that these kernels have, so that no host keeps a list of its own.
import { Fact } from '../conceal/concealer';
import { mutingShapeName } from '../conceal/standard/appendix-iv/muting';
import { checkConcealerModel, codecsOf, numberOf, textOf } from '../conceal/table';
import { Bytes } from '../dsp/arrays';
import { checkModelContainer, checkModelHeader } from '../nn/model-check';
import { Model } from '../nn/model';
import { Status } from '../status';

/** Writes at most 32 ASCII characters, and returns how many. */
function writeText(text: string, out: usize): i32 {
  for (let i = 0; i < text.length; i++) Bytes.at(out)[i] = text.charCodeAt(i);
  return text.length;
}

/** A bit for each codec that the concealer serves. Concealers are numbered from 0, up to the first that gives 0. */
export function concealerCodecs(concealer: i32): i32 {
  return codecsOf(concealer);
}

export function concealerName(concealer: i32, out: usize): i32 {
  return writeText(textOf(concealer, Fact.Name), out);
}

/** The kind of model that it needs, which is also the name of the shipped file. Empty if it needs none. */
export function concealerModelKind(concealer: i32, out: usize): i32 {
  return writeText(textOf(concealer, Fact.ModelKind), out);
}

/** The kind of a second model that it needs, which is the shipped model of another concealer. Empty if none. */
export function concealerCompanionKind(concealer: i32, out: usize): i32 {
  return writeText(textOf(concealer, Fact.CompanionKind), out);
}

export function concealerTakesMuting(concealer: i32): bool {
  return numberOf(concealer, Fact.TakesMuting) != 0;
}

/** Curves are numbered from 0, up to the first with an empty name. */
export function mutingName(shape: i32, out: usize): i32 {
  return writeText(mutingShapeName(shape), out);
}

/** Needs only the file's first 64 bytes at `header`. */
export function precheckModel(concealer: i32, header: usize, fileBytes: i32): Status {
  return checkModelHeader(Model.at(header), fileBytes, textOf(concealer, Fact.ModelKind));
}

/** A model must pass this before `decodePacket` is given it. */
export function checkModel(concealer: i32, model: usize, fileBytes: i32): Status {
  const status = checkModelContainer(Model.at(model), fileBytes, textOf(concealer, Fact.ModelKind));
  return status == Status.Ok ? checkConcealerModel(concealer, Model.at(model)) : status;
}
