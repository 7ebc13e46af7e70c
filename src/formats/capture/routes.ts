// A packet's addresses and ports as text. Making that text anew for each packet would take longer than all the rest.
import { addressOf, type IpPacket } from './ip.js';
import { int32, uint16 } from './layer.js';
import { routeBetween, type Route } from './transport.js';

/** A route is remembered until another takes its place in a table of two to the power of this. */
const TABLE_BITS = 16;
/** In words of 32 bits: the length of an address, the ports, and room for two addresses of IPv6. */
const KEY_WORDS = 10;

const key = new Int32Array(KEY_WORDS);
const keys = new Int32Array(KEY_WORDS << TABLE_BITS);
const routes = new Array<Route | undefined>(1 << TABLE_BITS);

/** For UDP and TCP, whose headers both begin with the ports. */
export function routeOf(packet: IpPacket): Route {
  const { frame, addressesOffset, addressBytes, bytes, start } = packet;
  const length = 2 + (addressBytes >> 1);
  key[0] = addressBytes;
  let hash = (key[1] = int32(bytes, start));
  for (let n = 2; n < length; n++) {
    key[n] = int32(frame, addressesOffset + 4 * (n - 2));
    hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) ^ key[n];
  }
  const place = Math.imul(hash, 0x9e3779b1) >>> (32 - TABLE_BITS);
  let same = 0;
  while (same < length && keys[KEY_WORDS * place + same] === key[same]) same++;
  if (same === length) return routes[place] as Route;

  keys.set(key, KEY_WORDS * place);
  const [source, destination] = ([0, 1] as const).map(
    (end) => `${addressOf(packet, end)}:${uint16(bytes, start + 2 * end)}`,
  );
  return (routes[place] = routeBetween(source, destination));
}
