// Addresses with their ports, as a capture's datagrams have them.
import type { Route } from '../formats/capture/index.js';

export type { Route };

/** RFC 1918, 3927, 4193, 4291 and 6598: the addresses that a NAT may hide. */
const PRIVATE_HOST =
  /^(10\.|192\.168\.|172\.(1[6-9]|2\d|3[01])\.|169\.254\.|100\.(6[4-9]|[7-9]\d|1[01]\d|12[0-7])\.|\[f[c-e])/;

export const hostOf = (endpoint: string): string => endpoint.slice(0, endpoint.lastIndexOf(':'));
export const portOf = (endpoint: string): number => Number(endpoint.slice(endpoint.lastIndexOf(':') + 1));
export const isPrivate = (endpoint: string): boolean => PRIVATE_HOST.test(endpoint);

export function sharesEnd(one: Route, other: Route): boolean {
  return one.source === other.source || one.destination === other.destination;
}
