// What the reader of a capture hands on.

interface Transported {
  /** Address and port. */
  readonly source: string;
  readonly destination: string;
  readonly timeMs: number;
  /** Valid only during the call that is given it. */
  readonly payload: Uint8Array;
}

export interface Datagram extends Transported {
  /** The length that was sent, which a snap length makes greater than that of `payload`. */
  readonly sentBytes: number;
  /** Where only some of a capture's datagrams are read: how many came before this one in the whole. */
  readonly position?: number;
}

export interface Segment extends Transported {
  readonly sequence: number;
}

export interface TransportHandlers {
  udp(datagram: Datagram): void;
  tcp?(segment: Segment): void;
}
