// What the rest of the package uses. `src/index.ts` chooses the part that is public.
export { classifyDatagram, parseRtp, type DatagramKind, type RtpFields } from './wire/datagram.js';
export { Intake, type Discontinuity, type IntakeOptions } from './intake/intake.js';
export type { FrameKind } from './playout/output-buffer.js';
export { CODEC_RATES, type PayloadFormat, type PayloadName, type PayloadTypes } from './wire/payload-types.js';
export { RtpReceiver, type AudioFrame, type PullOptions, type RtpReceiverOptions } from './playout/receiver.js';
export { parseSdp, payloadTypesOf, type SdpEncoding, type SdpMedia } from './wire/sdp.js';
export { StreamStats } from './intake/stats.js';
export type { RtpReceiverStats } from './playout/stats.js';
export type { TelephoneEvent } from './intake/telephone-events.js';
