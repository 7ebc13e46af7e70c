// What every concealer is. The object is the concealer's part of the stream's state, and starts as zeros.
// It supplies `receive(stream, block)` and `conceal(stream, block)`, and both fill `block.out`. They tell good,
// first lost, still lost and recovering blocks apart by `stream.burstSamples`.
//
// Calls are bound when the table is compiled, so a concealer only has the optional methods that it needs:
// - `stateBytes(codec): i32`, called without an object, when the state is more than the class's fields;
// - `checkModel(model): Status`, called without an object, once the container has passed its checks;
// - `setMuting(curve): void`, if it takes a muting curve.
//
// AssemblyScript has no virtual calls on plain memory. So each class below is one request, which table.ts compiles for
// every concealer `T` with the request's own types of argument.
import { Model } from '../nn/model';
import { Status } from '../status';
import { Block, Codec, Stream } from '../codec/stream';
import { MutingCurve } from './standard/appendix-iv/muting';

@unmanaged
export class Receive {
  @inline of<T>(stream: Stream, block: Block): i32 {
    changetype<T>(stream.concealerState).receive(stream, block);
    return Status.Ok;
  }
}

@unmanaged
export class Conceal {
  @inline of<T>(stream: Stream, block: Block): i32 {
    changetype<T>(stream.concealerState).conceal(stream, block);
    return Status.Ok;
  }
}

@unmanaged
export class StateBytes {
  @inline of<T>(codec: Codec, _unused: i32): i32 {
    if (isDefined(changetype<T>(0).stateBytes)) return changetype<T>(0).stateBytes(codec);
    return <i32>offsetof<T>();
  }
}

@unmanaged
export class CheckModel {
  @inline of<T>(model: Model, _unused: i32): i32 {
    if (isDefined(changetype<T>(0).checkModel)) return changetype<T>(0).checkModel(model);
    return Status.Ok;
  }
}

@unmanaged
export class SetMuting {
  @inline of<T>(stream: Stream, curve: MutingCurve): i32 {
    if (isDefined(changetype<T>(0).setMuting)) changetype<T>(stream.concealerState).setMuting(curve);
    return Status.Ok;
  }
}

export enum Fact {
  Name,
  Codecs,
  ModelKind,
  CompanionKind,
  TakesMuting,
}

/** Asks for what a concealer's row in the table says. */
@unmanaged
export class Describe {
  @inline ofRow<T>(fact: Fact, name: string, codecs: i32, modelKind: string, companionKind: string): i32 {
    if (fact == Fact.Codecs) return codecs;
    if (fact == Fact.TakesMuting) return i32(isDefined(changetype<T>(0).setMuting));
    return changetype<i32>(fact == Fact.Name ? name : fact == Fact.ModelKind ? modelKind : companionKind);
  }
}
