export type { RemoteInboundStats, RemoteOutboundStats, RtcpStats } from '../rtp/send/rtcp-session.js';
export { startPacer } from './pacer.js';
export { createPcmStream, type PcmStream } from './pcm-stream.js';
export type { PeerOptions, UdpAddress } from './peer.js';
export { listenUdp, type DatagramSink, type UdpListener, type UdpOptions } from './udp.js';
