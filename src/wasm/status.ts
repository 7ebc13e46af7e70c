/** The kernels' refusals that have a message of their own, as `as/status.ts` numbers them. */
export const Status = {
  BadFrameMs: -3,
  BadBitrate: -4,
  BadMuting: -5,
  BadNextLength: -8,
  BadSampleCount: -9,
  OutputTooShort: -10,
  NotAModel: -11,
  ModelTooNew: -12,
  ModelWrongLength: -13,
  ModelWrongKind: -15,
  ModelWrongShape: -16,
} as const;
