// The ADPCM side of concealing G.722: it keeps the state going through a gap, and recovers it afterwards.
// This file is the folder's only door.
import { Bytes, Floats } from '../../dsp/arrays';
import { Scratch } from '../../dsp/scratch';
import { encodeBands } from '../../codec/g722/adpcm-encoder';
import { ADPCM_STATE_BYTES, AdpcmState } from '../../codec/g722/adpcm-state';
import { G722 } from '../../codec/g722/codec';
import { Model } from '../../nn/model';
import { CallMemory } from '../common/call-memory';
import { MAX_BLOCK, SubBands } from '../../dsp/sub-bands';
import { Evidence } from './evidence';
import { isIdle, staysIdle, takeIdlePoles } from './idle';
import { Witness, WITNESS_BYTES } from './witness';
import { noDoubt } from '../common/guard';
import { limitTwist } from '../common/tones';
import { readParameters, writeParameters, PARAMETERS } from './parameters';
import { Basis, MIN_RECOVERY_OCTETS, recoverState } from './estimate';

export { hasRecoveryNetwork } from './estimate';
export { PARAMETERS, readParameters } from './parameters';
export { nearLoudest } from './witness';

@unmanaged
class Drift {
  /** How much more sound the state needs to converge after a loss. */
  samples: i32;
}

/** What a concealer keeps for it, as `state`. */
export const RECOVERY_BYTES: i32 = <i32>offsetof<Drift>() + WITNESS_BYTES + 4 * PARAMETERS;

/** Each block of the first 20 ms corrects the state. After that the decoder's own adaptation does better. */
const CORRECTED_SAMPLES: i32 = 160;
/** By then a wrong state has all but died away. */
const DOUBTED_SAMPLES: i32 = 640;
/** A key's two sines show what is left of it for longer. */
const ADRIFT_SAMPLES: i32 = 1120;
/** After a gap of this length, the parameters from before it are as good a guess as those that the concealment led to. */
const EVEN_GAP_SAMPLES: f32 = 80;

/** Brings together the parts of a stream's state that recovery works on. It lives in scratch. */
@unmanaged
export class G722Recovery {
  private codec: G722;
  /** The latest HISTORY_SAMPLES of output. */
  private past: SubBands;
  private call: CallMemory;
  /** The parameters before the burst, or else the estimate from a preview. */
  private noted: Floats;
  private adrift: Drift;
  private witness: Witness;
  /** Of the kind `auto`. Without one, the state is left as the concealment led it. */
  private model: Model;

  @inline static of(
    codec: G722,
    past: SubBands,
    call: CallMemory,
    state: usize,
    model: Model,
    scratch: Scratch,
  ): G722Recovery {
    const recovery = changetype<G722Recovery>(scratch.take(<i32>offsetof<G722Recovery>()));
    recovery.codec = codec;
    recovery.past = past;
    recovery.call = call;
    recovery.noted = Floats.at(state + <i32>offsetof<Drift>() + WITNESS_BYTES);
    recovery.adrift = changetype<Drift>(state);
    recovery.witness = changetype<Witness>(state + <i32>offsetof<Drift>());
    recovery.model = model;
    return recovery;
  }

  /**
   * Decodes a received block, and first corrects the state if a gap was recent. Returns the power that the codes vouch
   * for, which the guard needs for as long as the state is in doubt.
   */
  @inline decode(octets: Bytes, out: SubBands, scratch: Scratch): v128 {
    const count = out.length;
    const call = this.call;
    const isAdrift = call.inBurst || this.adrift.samples > 0;
    if (isAdrift) this.drift(count);
    if (call.samplesSinceBurst < CORRECTED_SAMPLES) this.correctState(octets, count, scratch);
    this.codec.decodeBands(octets, count, out.low, out.high, scratch);
    if (isAdrift) limitTwist(out.low, count, this.past, scratch);
    if (call.samplesSinceBurst >= DOUBTED_SAMPLES) return noDoubt();
    return this.witness.follow(call.lostSoFar, octets, count, this.codec.ignoredBits, call, scratch);
  }

  @inline startBurst(): void {
    readParameters(this.codec.adpcm, this.noted);
    if (this.call.samplesSinceBurst >= DOUBTED_SAMPLES) this.witness.state.copy(this.codec.adpcm);
  }

  /** The sender went on adapting during the gap. Encoding the concealment is the first guess at where that led. */
  followConcealment(bands: SubBands, scratch: Scratch): void {
    scratch = scratch.enter();
    encodeBands(this.codec.adpcm, bands.low, bands.high, bands.length, Bytes.at(scratch.take(bands.length)));
  }

  /**
   * Decodes what follows the gap on a state of its own, and returns the power that its first codes vouch for.
   * `gapSamples` are about to be concealed, and `distance` more after them.
   */
  preview(octets: Bytes, gapSamples: i32, distance: i32, future: SubBands, scratch: Scratch): v128 {
    scratch = scratch.enter();
    // The signal memories start empty: those from before the gap would be out of phase.
    const state = AdpcmState.at(scratch.take(ADPCM_STATE_BYTES));
    const parameters = scratch.floats(PARAMETERS);
    memory.fill(changetype<usize>(state), 0, ADPCM_STATE_BYTES);
    readParameters(this.codec.adpcm, parameters);
    writeParameters(parameters, state);
    const nearest = min(future.length, MAX_BLOCK);
    const evidence = this.gatherEvidence(octets, nearest, gapSamples, scratch);
    recoverState(state, Basis.Stale, evidence, this.model, scratch);
    if (distance == 0) readParameters(state, this.noted);
    for (let done = 0; done < future.length; done += MAX_BLOCK) {
      evidence.decode(state, done, min(done + MAX_BLOCK, future.length), future, scratch);
    }
    // The guard lets a block that is not the gap's last rise only a little, whatever follows.
    if (distance > 0) return noDoubt();
    const witness = changetype<Witness>(scratch.take(WITNESS_BYTES));
    witness.state.copy(this.witness.state);
    return witness.follow(
      this.call.lostSoFar + gapSamples,
      octets,
      nearest,
      this.codec.ignoredBits,
      this.call,
      scratch,
    );
  }

  /** The state converges only while there is sound. */
  private drift(count: i32): void {
    if (this.call.inBurst) this.adrift.samples = ADRIFT_SAMPLES;
    if (isIdle(this.codec.adpcm)) takeIdlePoles(this.codec.adpcm);
    else this.adrift.samples -= count;
  }

  private correctState(octets: Bytes, count: i32, scratch: Scratch): void {
    scratch = scratch.enter();
    const call = this.call;
    if (staysIdle(this.codec.adpcm, octets, count)) return;
    if (!this.model.exists || count < MIN_RECOVERY_OCTETS) {
      if (call.inBurst) this.leanToNoted(EVEN_GAP_SAMPLES / (EVEN_GAP_SAMPLES + <f32>call.burstSamples), scratch);
      return;
    }
    if (call.isBridged) this.leanToNoted(0.5, scratch);
    const basis = call.inBurst ? Basis.Reencoded : Basis.Estimated;
    recoverState(this.codec.adpcm, basis, this.gatherEvidence(octets, count, 0, scratch), this.model, scratch);
  }

  private leanToNoted(share: f32, scratch: Scratch): void {
    const parameters = scratch.enter().floats(PARAMETERS);
    readParameters(this.codec.adpcm, parameters);
    for (let i = 0; i < PARAMETERS; i++) parameters[i] += share * (this.noted[i] - parameters[i]);
    writeParameters(parameters, this.codec.adpcm);
  }

  private gatherEvidence(octets: Bytes, count: i32, gapSamples: i32, scratch: Scratch): Evidence {
    const evidence = changetype<Evidence>(scratch.take(<i32>offsetof<Evidence>()));
    evidence.octets = octets;
    evidence.count = count;
    evidence.ignoredBits = this.codec.ignoredBits;
    evidence.past = this.past;
    evidence.gapSamples = gapSamples;
    evidence.call = this.call;
    evidence.noted = this.noted;
    return evidence;
  }
}
