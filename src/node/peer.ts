// Reads the options that say whom a call's socket hears, and where it sends.
import { isIP, SocketAddress } from 'node:net';
import { checkOptionNames, outOfRange, wrongType } from '../codec/checks.js';
import type { MediaAddress } from '../rtp/wire/agreement.js';
import { checkWholeNumber } from '../rtp/wire/checks.js';

export interface UdpAddress {
  /** An IP address, not a name. */
  readonly host: string;
  readonly port: number;
}

export interface PeerOptions {
  /** Where the far end asks for its audio, such as `sender.format.remote`. By default only its host is heard. */
  remote?: MediaAddress | undefined;
  /**
   * `first` latches to the first source that sends audio: it then hears only that one, and sends there. A host does so
   * among that host's ports, and a host with a port admits only that. `any` hears everyone and never latches, which is
   * also the default until there is a `remote`.
   */
  admit?: 'any' | 'first' | { readonly host: string; readonly port?: number | undefined } | undefined;
}

export interface PeerRules {
  readonly announced: UdpAddress | undefined;
  /** As in `MediaAddress`. */
  readonly rtcp: UdpAddress | false | undefined;
  /** `announced` lets only that address begin a stream that holds the latch, and `earned` lets any admitted source. */
  readonly latch: 'never' | 'announced' | 'earned';
  readonly onlyHost: string | undefined;
  readonly onlyPort: number | undefined;
}

export const PEER_OPTION_NAMES = ['remote', 'admit'];
/** How a socket that has both versions of IP spells an IPv4 address. */
export const MAPPED_PREFIX = '::ffff:';

export function plainHost(host: string): string {
  return host.startsWith(MAPPED_PREFIX) ? host.slice(MAPPED_PREFIX.length) : host;
}

export function isSameAddress(one: UdpAddress | undefined, other: UdpAddress | undefined): boolean {
  return one?.port === other?.port && one?.host === other?.host;
}

/** Returns the host as the system spells it, so that it can be compared as text. */
function readHost(name: string, address: { host: string }, moreFields: string[] = []): string {
  checkOptionNames(name, address, ['host', 'port', ...moreFields]);
  const { host } = address;
  const version = typeof host === 'string' ? isIP(host) : 0;
  if (version === 0) throw (typeof host === 'string' ? outOfRange : wrongType)(`${name}.host`, 'an IP address', host);
  const [bare, ...zone] = host.split('%');
  return [
    plainHost(new SocketAddress({ address: bare, family: version === 4 ? 'ipv4' : 'ipv6' }).address),
    ...zone,
  ].join('%');
}

function readAddress(name: string, address: UdpAddress, moreFields?: string[]): UdpAddress {
  return Object.freeze({
    host: readHost(name, address, moreFields),
    port: checkWholeNumber(`${name}.port`, address.port, 1, 65535),
  });
}

export function readPeerRules({ remote, admit }: PeerOptions): PeerRules {
  const announced = remote === undefined ? undefined : readAddress('remote', remote, ['rtcp']);
  const rtcp = remote?.rtcp && readAddress('remote.rtcp', remote.rtcp);
  const open = { announced, rtcp, onlyHost: undefined, onlyPort: undefined };
  if (admit === undefined && announced) return { ...open, latch: 'announced', onlyHost: announced.host };
  if (admit === undefined || admit === 'any') return { ...open, latch: 'never' };
  if (admit === 'first') return { ...open, latch: 'earned' };
  if (typeof admit !== 'object') throw wrongType('admit', "'any', 'first', { host } or { host, port }", admit);
  if (admit.port === undefined) return { ...open, latch: 'earned', onlyHost: readHost('admit', admit) };
  const only = readAddress('admit', admit as UdpAddress);
  return { announced: announced ?? only, rtcp, latch: 'never', onlyHost: only.host, onlyPort: only.port };
}
