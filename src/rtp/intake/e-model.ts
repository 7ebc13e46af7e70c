// The E-model: ITU-T G.107 (06/2015) for 8 kHz audio and G.107.1 (06/2019) for 16 kHz, with the planning values of
// G.113 (09/2024). Echo, noise and loudness, which packets do not show, stay at the Recommendations' defaults.
import type { Codec } from '../../codec/codecs.js';

export interface CallConditions {
  codec: Codec;
  /** Of the codec, and not of the output. */
  sampleRate: number;
  packetMs: number;
  /** Audio that was decoded. Pauses are no part of it. */
  decodedMs: number;
  /** Audio that was lost or late, and in how many separate losses. */
  lostMs: number;
  lossEvents: number;
  /** As much of the delay from mouth to ear as is known. Default 0, which rates listening alone. */
  delayMs?: number;
}

/** The equipment impairment factor Ie, and the packet-loss robustness factor Bpl. */
type Equipment = readonly [impairment: number, robustness: number];

/** G.113 appendix I: G.711 with concealment. */
const G711: Equipment = [0, 25.1];
/** G.113 has no iLBC. These are its values for G.729A, the nearest codec in appendix I. */
const ILBC: Equipment = [11, 19];
/** G.113 table IV.4: G.722 at 64 kbit/s, with the better of its two standard concealers. */
const G722: Equipment = [5, 7.1];
/** Linear audio is the top of the scale. G.113 gives it no robustness, so it has G.722's. */
const WIDEBAND_LINEAR: Equipment = [0, G722[1]];

/** G.107 clause 7.7: the rating with every parameter at its default. */
const NARROWBAND_RATING = 93.2;
/** G.107.1 equation 7-2. Its annex A divides by 1.29 to reach G.107's scale. */
const WIDEBAND_RATING = 129;
const WIDEBAND_SCALE = 1.29;
/** G.107 equation 7-29 and G.107.1 equation 7-15: what the impairment tends to as all is lost. */
const TOTAL_LOSS_IMPAIRMENT = 95;
/** G.107 table 3: the permitted range of BurstR ends here. */
const MAX_BURST_RATIO = 8;
/** Ro and Roe, with the default noise and loudness. */
const SIGNAL_TO_NOISE = 94.77;
/** G.107 table 1: mT, the least delay that is noticed, in the default class. */
const UNNOTICED_DELAY_MS = 100;

/** Ie-eff, by G.107 equation 7-29. G.107.1's is the same with a burst ratio of 1. */
function effectiveImpairment([impairment, robustness]: Equipment, lossPercent: number, burstRatio: number): number {
  return impairment + ((TOTAL_LOSS_IMPAIRMENT - impairment) * lossPercent) / (lossPercent / burstRatio + robustness);
}

/** Idte and Idle, by G.107 clause 7.4, with the default echo losses: a TELR of 65 dB and a WEPL of 110 dB. */
function echoImpairment(delayMs: number): number {
  const soften = (excess: number, knee: number): number => excess / 2 + Math.sqrt(excess ** 2 / 4 + knee);
  const weightedLoss =
    65 - 40 * Math.log10((1 + delayMs / 10) / (1 + delayMs / 150)) + 6 * Math.exp(-0.3 * delayMs ** 2);
  const talker = (soften(SIGNAL_TO_NOISE - (80 + 2.5 * (weightedLoss - 14)), 100) - 1) * (1 - Math.exp(-delayMs));
  return talker + soften(SIGNAL_TO_NOISE - 10.5 * (110 + 7) * (2 * delayMs + 1) ** -0.25, 169);
}

/** What delay adds to Id: Idd, by G.107 equations 7-27 and 7-28, and the echo, which the default rating has at 0 ms. */
function delayImpairment(delayMs: number): number {
  const x = Math.log2(Math.max(1, delayMs / UNNOTICED_DELAY_MS));
  return (
    25 * ((1 + x ** 6) ** (1 / 6) - 3 * (1 + (x / 3) ** 6) ** (1 / 6) + 2) + echoImpairment(delayMs) - echoImpairment(0)
  );
}

/** G.107 equation B-4, which dips a little below 1 at the lowest ratings. */
function mosOfRating(rating: number): number {
  const r = Math.min(Math.max(rating, 0), 100);
  return Math.max(1, 1 + 0.035 * r + r * (r - 60) * (100 - r) * 7e-6);
}

/** From 1 to 4.5, or `undefined` with no audio. Each bandwidth has its own scale, so do not compare across them. */
export function estimateMos(call: CallConditions): number | undefined {
  const { codec, sampleRate, packetMs, decodedMs, lostMs, lossEvents, delayMs = 0 } = call;
  if (decodedMs + lostMs === 0) return undefined;
  const lossShare = lostMs / (decodedMs + lostMs);
  if (sampleRate > 8000) {
    const impairment = effectiveImpairment(codec === 'g722' ? G722 : WIDEBAND_LINEAR, 100 * lossShare, 1);
    return mosOfRating((WIDEBAND_RATING - impairment) / WIDEBAND_SCALE - delayImpairment(delayMs));
  }
  // G.107 clause 7.5: the mean burst, over that of random loss at the same rate.
  const meanBurstPackets = lostMs / packetMs / Math.max(1, lossEvents);
  const burstRatio = Math.min(Math.max(1, meanBurstPackets * (1 - lossShare)), MAX_BURST_RATIO);
  const impairment = effectiveImpairment(codec === 'ilbc' ? ILBC : G711, 100 * lossShare, burstRatio);
  return mosOfRating(NARROWBAND_RATING - impairment - delayImpairment(delayMs));
}

/** The score of a call that may have changed its codec, to two decimals. Each codec weighs by how long it was used. */
export function estimateMeanMos(parts: readonly CallConditions[], delayMs = 0): number | undefined {
  let [sum, totalMs] = [0, 0];
  for (const part of parts) {
    sum += (estimateMos({ ...part, delayMs }) ?? 0) * (part.decodedMs + part.lostMs);
    totalMs += part.decodedMs + part.lostMs;
  }
  return totalMs > 0 ? Number((sum / totalMs).toFixed(2)) : undefined;
}
