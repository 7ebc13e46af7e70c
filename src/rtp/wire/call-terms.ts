// Which of the agreed sections and formats a live call uses. The answer, the sender and the receiver choose alike.
import { checkChoice, wrongType } from '../../codec/checks.js';
import { agree, type AgreedFormat, type Agreement, type Party } from './agreement.js';
import { AUDIO_NAMES, type AudioName, type PayloadFormat, type PayloadName } from './payload-types.js';
import { describeEncoding, parseSdp, type SdpSection } from './sdp.js';

export interface SrtpOption {
  /** `external` says that you encrypt and decrypt the datagrams yourself. Without it, an `sdp` that needs SRTP throws. */
  srtp?: 'external' | undefined;
}

export const MAX_FRAME_MS = 120;
/** RFC 4733, section 2.4.1: what a party takes if it lists no events. */
const DEFAULT_EVENTS = '0-15';

export function checkSrtp(srtp: SrtpOption['srtp']): SrtpOption['srtp'] {
  if (srtp !== undefined) checkChoice('srtp', srtp, ['external']);
  return srtp;
}

/** For the `sdp` option, which is the far end's description, or theirs and then ours. */
export function readAgreements(sdp: unknown): Agreement[] {
  const texts: readonly unknown[] = Array.isArray(sdp) ? sdp : [sdp];
  if (texts.length === 0 || !texts.every((text) => typeof text === 'string')) {
    throw wrongType('sdp', "the text of the far end's session description, or an array of theirs and ours", sdp);
  }
  const [theirs, ...ours] = texts.map(parseSdp);
  if (theirs.length === 0) throw new RangeError('sdp has no m=audio line');
  return agree(theirs, ours.at(-1));
}

function findAudio({ formats }: Party, codecs: readonly AudioName[]): AgreedFormat | undefined {
  return formats.find(({ name }) => codecs.includes(name as AudioName));
}

/** The first section that is accepted, can be spoken, and has one of `codecs`; or else the nearest to that. */
export function chooseAgreement(
  agreements: readonly Agreement[],
  srtp: SrtpOption['srtp'],
  codecs: readonly AudioName[],
): Agreement {
  const accepted = agreements.filter(({ isDeclined }) => !isDeclined);
  const usable = (accepted.length > 0 ? accepted : agreements).filter(({ isEncrypted }) => srtp || !isEncrypted);
  if (usable.length === 0) {
    throw new RangeError(
      "The description needs SRTP, which voxmend does not do. A program that encrypts and decrypts by itself can give srtp: 'external'",
    );
  }
  return usable.find(({ parties }) => findAudio(parties[0], codecs)) ?? usable[0];
}

/** The party's favourite among `codecs`. */
export function chooseAudio(party: Party, codecs: readonly AudioName[]): AgreedFormat {
  const audio = findAudio(party, codecs);
  if (audio) return audio;
  const offered = [...party.media.encodings.values()].map(describeEncoding).join(', ') || 'nothing';
  throw new RangeError(`sdp agrees on none of ${codecs.join(', ')}: the far end has ${offered}`);
}

/** What our receiver's payload types carry. Where accepted sections differ on a number, the sender's section wins. */
export function receivedTypesOf(sdp: unknown, srtp: SrtpOption['srtp']): Record<number, PayloadFormat> {
  const agreements = readAgreements(sdp);
  const chosen = chooseAgreement(agreements, srtp, AUDIO_NAMES);
  const alike = agreements.filter(
    (each) => each.isDeclined === chosen.isDeclined && each.isEncrypted === chosen.isEncrypted,
  );
  return Object.assign({}, ...[...alike, chosen].map(({ parties }) => parties[1].payloadTypes));
}

/** RFC 3551, section 4.5.2: G.722's clock is 8000 Hz, however it is described. */
export function rtpClockRateOf({ name, described }: AgreedFormat): number {
  return name === 'g722' ? 8000 : described.clockRate;
}

/** Key presses and comfort noise go with audio of their own clock rate. */
export function companionOf(
  formats: readonly AgreedFormat[],
  name: PayloadName,
  clockRate: number,
): AgreedFormat | undefined {
  return formats.find((format) => format.name === name && format.described.clockRate === clockRate);
}

/** RFC 2198, section 5: `fmtp` lists the types of a redundant packet's blocks, and ours are all of the audio's type. */
export function redundancyFor(formats: readonly AgreedFormat[], audio: AgreedFormat): AgreedFormat | undefined {
  const fitting = formats.filter(({ described }) =>
    (described.parameters?.split('/') ?? []).every((type) => Number(type) === audio.payloadType),
  );
  return companionOf(fitting, 'red', rtpClockRateOf(audio));
}

/** `fmtp` has codes and ranges of them, such as `0-11,16`. */
export function listsEvent({ described }: AgreedFormat, code: number): boolean {
  const list = described.parameters?.match(/\d+(\s*-\s*\d+)?/g) ?? [DEFAULT_EVENTS];
  return list.some((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return code >= first && code <= last;
  });
}

/** The packet time that a party asks for, in whole frames of the codec. */
export function packetMsFor({ ptimeMs = 20, maxPtimeMs = MAX_FRAME_MS }: SdpSection, audio: AgreedFormat): number {
  const stepMs = audio.frameMs ?? 10;
  return stepMs * Math.max(1, Math.floor(Math.min(ptimeMs, maxPtimeMs, MAX_FRAME_MS) / stepMs));
}
