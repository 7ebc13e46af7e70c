// The one list of concealers. Every host finds them here, by name and codec, so a new one needs only its row.
import { Block, Codec, Stream } from '../codec/stream';
import { Model } from '../nn/model';
import { Status } from '../status';
import { MutingCurve } from './standard/appendix-iv/muting';
import { AppendixIv } from './standard/appendix-iv/appendix-iv';
import { G722Auto } from './auto/g722';
import { NarrowbandAuto } from './auto/narrowband';
import { WidebandAuto } from './auto/wideband';
import { CheckModel, Conceal, Describe, Fact, Receive, SetMuting, StateBytes } from './concealer';
import { IlbcAuto } from './auto/ilbc/ilbc-auto';
import { Dnn, DnnGla, DnnWsola } from './papers/networks/dnn';
import { G722Prediction } from './papers/networks/g722';
import { PcmPrediction } from './papers/networks/pcm';
import { CrnDecoder, CrnFc, LstmNetwork } from './papers/networks/time-domain';
import { Rfc3951 } from './standard/rfc3951';
import { Silence } from './standard/silence';
import { Mixed, Supervector } from './papers/supervector/supervector';
import { Wsola } from './standard/wsola';

const G722: i32 = 1 << Codec.G722;
const ILBC: i32 = 1 << Codec.Ilbc;
const NARROWBAND: i32 = (1 << Codec.Pcmu) | (1 << Codec.Pcma) | (1 << Codec.NarrowPcm);
const PCM: i32 = 1 << Codec.Pcm;
const FULL_BAND: i32 = (1 << Codec.Pcm24) | (1 << Codec.Pcm32) | (1 << Codec.Pcm48);
const ALL: i32 = G722 | ILBC | NARROWBAND | PCM;

@unmanaged
class Table<Request, A, B> {
  /** Rows are numbered from 0 without gaps. Past the last one, every request gives 0. */
  // prettier-ignore
  ask(row: i32, a: A, b: B): i32 {
    switch (row) {
      case 0: return this.serve<G722Auto>(a, b, 'auto', G722, 'auto');
      case 1: return this.serve<NarrowbandAuto>(a, b, 'auto', NARROWBAND, 'auto');
      case 2: return this.serve<Silence>(a, b, 'silence', ALL | FULL_BAND, '');
      case 3: return this.serve<Wsola>(a, b, 'wsola', ALL, '');
      case 4: return this.serve<AppendixIv>(a, b, 'appendix-iv', G722, '');
      case 5: return this.serve<IlbcAuto>(a, b, 'auto', ILBC, 'auto');
      case 6: return this.serve<Rfc3951>(a, b, 'rfc3951', ILBC, '');
      case 7: return this.serve<WidebandAuto>(a, b, 'auto', PCM, 'auto');
      case 8: return this.serve<Supervector>(a, b, 'supervector', ILBC, 'supervectors');
      case 9: return this.serve<Mixed>(a, b, 'mixed', ILBC, 'supervectors');
      case 10: return this.serve<G722Prediction<Dnn>>(a, b, 'dnn', G722, 'dnn', 'auto');
      case 11: return this.serve<PcmPrediction<Dnn>>(a, b, 'dnn', PCM, 'dnn');
      case 12: return this.serve<G722Prediction<DnnWsola>>(a, b, 'dnn-wsola', G722, 'dnn', 'auto');
      case 13: return this.serve<PcmPrediction<DnnWsola>>(a, b, 'dnn-wsola', PCM, 'dnn');
      case 14: return this.serve<G722Prediction<DnnGla>>(a, b, 'dnn-gla', G722, 'dnn', 'auto');
      case 15: return this.serve<PcmPrediction<DnnGla>>(a, b, 'dnn-gla', PCM, 'dnn');
      case 16: return this.serve<G722Prediction<LstmNetwork>>(a, b, 'lstm', G722, 'lstm', 'auto');
      case 17: return this.serve<PcmPrediction<LstmNetwork>>(a, b, 'lstm', PCM, 'lstm');
      case 18: return this.serve<G722Prediction<CrnFc>>(a, b, 'crn-fc', G722, 'crn-fc', 'auto');
      case 19: return this.serve<PcmPrediction<CrnFc>>(a, b, 'crn-fc', PCM, 'crn-fc');
      case 20: return this.serve<G722Prediction<CrnDecoder>>(a, b, 'crn-decoder', G722, 'crn-decoder', 'auto');
      case 21: return this.serve<PcmPrediction<CrnDecoder>>(a, b, 'crn-decoder', PCM, 'crn-decoder');
      default: return 0;
    }
  }

  /**
   * `codecs` has a bit for each codec, and `modelKind` is empty for none. `companionKind` is that of another row's model
   * which this one uses too. It is always the shipped one.
   */
  @inline private serve<T>(a: A, b: B, name: string, codecs: i32, modelKind: string, companionKind: string = ''): i32 {
    const request = changetype<Request>(0);
    if (isDefined(request.ofRow)) return request.ofRow<T>(a, name, codecs, modelKind, companionKind);
    else return request.of<T>(a, b);
  }
}

@inline function ask<Request, A, B>(row: i32, a: A, b: B): i32 {
  return changetype<Table<Request, A, B>>(0).ask(row, a, b);
}

@inline export function receive(stream: Stream, block: Block): void {
  ask<Receive, Stream, Block>(stream.concealer, stream, block);
}

@inline export function conceal(stream: Stream, block: Block): void {
  ask<Conceal, Stream, Block>(stream.concealer, stream, block);
}

@inline export function setMuting(stream: Stream, curve: MutingCurve): void {
  ask<SetMuting, Stream, MutingCurve>(stream.concealer, stream, curve);
}

@inline export function concealerStateBytes(row: i32, codec: Codec): i32 {
  return ask<StateBytes, Codec, i32>(row, codec, 0);
}

@inline export function checkConcealerModel(row: i32, model: Model): Status {
  return ask<CheckModel, Model, i32>(row, model, 0);
}

@inline export function numberOf(row: i32, fact: Fact): i32 {
  return ask<Describe, Fact, i32>(row, fact, 0);
}

@inline export function textOf(row: i32, fact: Fact): string {
  return changetype<string>(numberOf(row, fact));
}

/** A bit for each codec. A row for linear audio at 16 kHz also serves the higher rates, through an inner stream. */
export function codecsOf(row: i32): i32 {
  const codecs = numberOf(row, Fact.Codecs);
  return codecs & PCM ? codecs | FULL_BAND : codecs;
}

export function needsInnerStream(row: i32, codec: Codec): bool {
  return (numberOf(row, Fact.Codecs) & (1 << codec)) == 0;
}
