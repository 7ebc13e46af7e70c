// What a sender puts on the wire, from its options or from the far end's session description.
import { checkChoice, outOfRange } from '../../codec/checks.js';
import type { AgreedFormat, MediaAddress } from '../wire/agreement.js';
import {
  checkSrtp,
  chooseAgreement,
  chooseAudio,
  companionOf,
  listsEvent,
  MAX_FRAME_MS,
  packetMsFor,
  readAgreements,
  redundancyFor,
  type SrtpOption,
} from '../wire/call-terms.js';
import { checkWholeNumber } from '../wire/checks.js';
import { AUDIO_NAMES, CODEC_RATES, FIRST_DYNAMIC_TYPE, STATIC_TYPES, type AudioName } from '../wire/payload-types.js';
import { DIGITS } from './key-press.js';

export interface FormatOptions extends SrtpOption {
  /** With `sdp`, the default is the first of the far end's that we have. */
  codec?: AudioName | undefined;
  /** A packet's length, from 5 to 120 ms, in whole frames for iLBC. Default 20, or what `sdp` asks for. */
  frameMs?: number | undefined;
  /** How many earlier payloads each packet repeats (RFC 2198): 0 to 3. With `sdp`, only if the far end has `red`. */
  redundancy?: number | undefined;
  /** The far end's session description, or theirs and then ours. It takes the place of the options below. */
  sdp?: string | readonly string[] | undefined;
  /** G.711 and G.722 have their static types by default, and `pcm`, which is mostly pulled as frames, has 96. */
  payloadType?: number | undefined;
  /** Of key presses. Default 101. */
  eventPayloadType?: number | undefined;
  /** Of redundant packets. `redundancy` needs it. */
  redPayloadType?: number | undefined;
  /** For `l16` and `pcm`: the rate on the wire, from 8000 to 48000 Hz. Default 16000. */
  clockRate?: number | undefined;
}

export interface SenderFormat {
  readonly codec: AudioName;
  readonly payloadType: number;
  /** Of the timestamps, in hertz. */
  readonly clockRate: number;
  /** A packet's length. */
  readonly frameMs: number;
  /** For iLBC: the length of its frames. */
  readonly mode: 20 | 30 | undefined;
  /** Missing if the far end takes no key presses. It has `digits` if the far end takes only those. */
  readonly events: { readonly payloadType: number; readonly clockRate: number; readonly digits?: string } | undefined;
  readonly red: { readonly payloadType: number; readonly copies: number } | undefined;
  /** Where the far end's description asks for audio. */
  readonly remote: MediaAddress | undefined;
  /** The description asks for no audio. Nothing is sent, and the queue waits. */
  readonly isHeld: boolean;
}

const NOT_WITH_SDP = ['payloadType', 'eventPayloadType', 'redPayloadType', 'clockRate'] as const;
export const FORMAT_OPTION_NAMES = ['codec', 'frameMs', 'redundancy', 'sdp', 'srtp', ...NOT_WITH_SDP];

const MIN_FRAME_MS = 5;

export const isLinear = (codec: string): codec is 'l16' | 'pcm' => codec === 'l16' || codec === 'pcm';

/** RFC 3551, section 4.5.2: G.722's clock is 8000 Hz, though its audio has twice that rate. */
function clockRateOf(codec: AudioName, linearRate = CODEC_RATES.pcm): number {
  return isLinear(codec) ? linearRate : 8000;
}

function fromOptions(options: FormatOptions, copies: number): SenderFormat {
  const { frameMs = 20 } = options;
  checkChoice('codec, without sdp,', options.codec, AUDIO_NAMES);
  const codec = options.codec as AudioName;
  if (options.clockRate !== undefined) {
    if (!isLinear(codec)) throw outOfRange('clockRate', `left out for ${codec}`, options.clockRate);
    checkWholeNumber('clockRate', options.clockRate, 8000, 48000);
  }
  const clockRate = clockRateOf(codec, options.clockRate);

  const taken: number[] = [];
  const claim = (name: string, value: number | undefined): number => {
    const payloadType = checkWholeNumber(name, value, 0, 127);
    if (taken.includes(payloadType)) throw outOfRange(name, 'unlike the other payload types', payloadType);
    taken.push(payloadType);
    return payloadType;
  };
  const staticType = Object.keys(STATIC_TYPES)
    .map(Number)
    .find((type) => STATIC_TYPES[type].name === codec);
  const { payloadType = codec === 'pcm' ? FIRST_DYNAMIC_TYPE : staticType, redPayloadType } = options;
  const { eventPayloadType = payloadType === 101 || redPayloadType === 101 ? undefined : 101 } = options;
  if (copies === 0 && redPayloadType !== undefined)
    throw new RangeError('redPayloadType needs redundancy, from 1 to 3');
  return {
    codec,
    payloadType: claim(`payloadType, for ${codec},`, payloadType),
    clockRate,
    frameMs,
    mode: codec !== 'ilbc' ? undefined : frameMs % 30 === 0 ? 30 : 20,
    events:
      eventPayloadType === undefined
        ? undefined
        : { payloadType: claim('eventPayloadType', eventPayloadType), clockRate },
    red: copies > 0 ? { payloadType: claim('redPayloadType, with redundancy,', redPayloadType), copies } : undefined,
    remote: undefined,
    isHeld: false,
  };
}

/** RFC 4733, section 2.5.1.1: only the events that the far end lists may be sent to it. */
function eventsFor(formats: readonly AgreedFormat[], audioClockRate: number): SenderFormat['events'] {
  const format =
    companionOf(formats, 'telephone-event', audioClockRate) ?? formats.find(({ name }) => name === 'telephone-event');
  if (!format) return undefined;
  const { payloadType, clockRate = audioClockRate } = format;
  const digits = [...DIGITS].filter((_, code) => listsEvent(format, code)).join('');
  return digits === DIGITS ? { payloadType, clockRate } : { payloadType, clockRate, digits };
}

/** RFC 3264, sections 5.1 and 6.1: the numbers, the preference and the packet time are those of the side that hears. */
function fromSdp(options: FormatOptions, copies: number): SenderFormat {
  const clash = NOT_WITH_SDP.find((name) => options[name] !== undefined);
  if (clash) throw new RangeError(`Give ${clash} or sdp, not both`);
  if (options.codec !== undefined) checkChoice('codec', options.codec, AUDIO_NAMES);
  const allowed = options.codec ? [options.codec] : AUDIO_NAMES;
  const [theirs] = chooseAgreement(readAgreements(options.sdp), options.srtp, allowed).parties;
  const audio = chooseAudio(theirs, allowed);
  const codec = audio.name as AudioName;
  const clockRate = clockRateOf(codec, audio.clockRate);
  const red = copies > 0 ? redundancyFor(theirs.formats, audio) : undefined;
  return {
    codec,
    payloadType: audio.payloadType,
    clockRate,
    frameMs: options.frameMs ?? packetMsFor(theirs.media, audio),
    mode: audio.frameMs,
    events: eventsFor(theirs.formats, clockRate),
    red: red && { payloadType: red.payloadType, copies },
    remote: theirs.address,
    isHeld: !theirs.isSentAudio,
  };
}

export function readFormat(options: FormatOptions): SenderFormat {
  checkSrtp(options.srtp);
  const copies = checkWholeNumber('redundancy', options.redundancy ?? 0, 0, 3);
  if (options.frameMs !== undefined) checkWholeNumber('frameMs', options.frameMs, MIN_FRAME_MS, MAX_FRAME_MS);
  const format = (options.sdp === undefined ? fromOptions : fromSdp)(options, copies);
  const { frameMs, mode, clockRate } = format;
  if (mode && frameMs % mode !== 0) {
    throw outOfRange('frameMs', `a multiple of ${options.sdp ? mode : '20 or 30'} for this iLBC`, frameMs);
  }
  if ((frameMs * clockRate) % 1000 !== 0) {
    throw outOfRange('frameMs', `a whole number of samples at ${clockRate} Hz`, frameMs);
  }
  return Object.freeze(format);
}
