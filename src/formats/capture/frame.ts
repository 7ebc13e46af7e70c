// What pcap and pcapng have in common.

/** One captured frame. `bytes` is valid only during the call that is given it. */
export interface Frame {
  /** A LINKTYPE_ number of tcpdump.org's registry. */
  readonly linkType: number;
  /** Since 1970. Undefined if the file gives this frame no time. */
  readonly timeMs: number | undefined;
  readonly bytes: Uint8Array;
  /** Its length on the wire, which a snap length makes greater than that of `bytes`. */
  readonly wireBytes: number;
}

export type FrameHandler = (frame: Frame) => void;

/** Far above tcpdump's snap length of 262144. A greater length is damage, and must not be buffered. */
export const MAX_RECORD_BYTES = 16 * 1024 * 1024;

/** Why a reading ended before the file did, if it did. */
export type Flaw = 'cut short' | 'damaged' | undefined;
