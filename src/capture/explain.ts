// Why a capture, or one of its streams, gives no audio.
import type { CaptureCounts } from '../formats/capture/index.js';
import { describeLinkType } from '../formats/capture/link-layers.js';
import { count, hexSsrc, listOf } from '../formats/words.js';
import { SUPPORTED_AUDIO } from '../rtp/wire/payload-types.js';
import type { Signalling } from './call.js';
import type { Dialog } from './dialog.js';
import { isCodec, type IdentifiedFlow, type Payload } from './identify.js';

export const NO_PAYLOAD_FITS = 'no payload has a length that its codec allows';
const CAPTURE_WHOLE = 'Capture whole packets, as with tcpdump -s 0';

export function describeResponse(response: Pick<Signalling, 'status' | 'reason'> | undefined): string {
  return response?.status ? `${response.status} ${response.reason}`.trim() : 'no response';
}

export function whyNoStreams(counts: CaptureCounts, dialogs: readonly Dialog[]): string {
  const { frames, udpDatagrams, encryptedFrames, snappedFrames, snapBytes, unknownLinkTypes } = counts;
  if (frames === 0) return 'it has no packets';
  if (unknownLinkTypes.size > 0) return whyUnread(unknownLinkTypes);
  const none = `it has no RTP among its ${count(frames, 'packet')}`;
  if (snappedFrames > frames / 2)
    return `${none}: a snap length of ${snapBytes} bytes cut them short. ${CAPTURE_WHOLE}`;
  if (encryptedFrames > 0) return `${none}, but ${encryptedFrames} of them are encrypted by IPsec, MACsec or Wi-Fi`;
  if (dialogs.length > 0) {
    const failed = dialogs.filter((dialog) => dialog.neverConnected);
    const outcomes = listOf([...new Set(failed.map(({ response }) => describeResponse(response)))]);
    const signalling = `${none}, only the signalling of ${count(dialogs.length, 'call')}`;
    if (failed.length === dialogs.length) return `${signalling}, which never connected: ${outcomes}`;
    const failures = failed.length > 0 ? `, of which ${failed.length} never connected (${outcomes})` : '';
    return `${signalling}${failures}. Was the audio filtered out, or sent another way?`;
  }
  if (counts.hepPackets > 0) {
    const advice = 'RTP is read from HEP only in version 3, over UDP and uncompressed';
    return `${none}, but ${counts.hepPackets} of them are HEP. ${advice}`;
  }
  return udpDatagrams > 0
    ? `${none}. RTP inside a VPN is encrypted, and cannot be found`
    : `${none}, none of which is UDP`;
}

export function whyUnread(linkTypes: ReadonlySet<number>): string {
  return `it has packets of link type ${[...linkTypes].map(describeLinkType).join(' and ')}, which is not supported`;
}

export function whyUnsupported({ payloadType, unsupported }: Pick<Payload, 'payloadType' | 'unsupported'>): string {
  return unsupported
    ? `its codec ${unsupported} (payload type ${payloadType}) is not supported; ${SUPPORTED_AUDIO}`
    : `no SDP names the codec of its payload type ${payloadType}. If you know it, add --payload-type ${payloadType}=CODEC`;
}

/** Undefined if it can be decoded. */
export function whyUndecodable({ flow, payloads }: IdentifiedFlow, counts: CaptureCounts): string | undefined {
  const audio = payloads.find(({ name }) => isCodec(name));
  const main = audio ?? payloads.find(({ name }) => name === undefined);
  if (!main) return 'it has only telephone events or comfort noise, and no audio';
  if (main.isEncrypted) return 'it is encrypted (SRTP), as far as can be told';
  if (!audio) return whyUnsupported(main);
  if (flow.snappedPackets <= audio.packets / 2) return undefined;
  return `a snap length of ${counts.snapBytes} bytes cut its packets short. ${CAPTURE_WHOLE}`;
}

export function nameOfStream({ flow }: IdentifiedFlow): string {
  return `stream ${hexSsrc(flow.ssrc)}`;
}
