// What the reader of a capture hands on.

export interface Route {
  /** Address and port. */
  readonly source: string;
  readonly destination: string;
  /** Both in one string, as the key of a map. */
  readonly route: string;
}

export function routeBetween(source: string, destination: string): Route {
  return { source, destination, route: [source, destination].join(' ') };
}

interface Transported extends Route {
  readonly timeMs: number;
  /** How many datagrams of the capture came before it. */
  readonly position: number;
  /** Valid only until `settle` has been called. */
  readonly payload: Uint8Array;
}

export interface Datagram extends Transported {
  /** The length that was sent, which a snap length makes greater than that of `payload`. */
  readonly sentBytes: number;
}

export interface Segment extends Transported {
  readonly sequence: number;
}

export interface TransportHandlers {
  udp(datagram: Datagram): void;
  tcp?(segment: Segment): void;
  /** Is awaited before the next part of the capture is read, and at its end. */
  settle?(): Promise<void>;
}
