// As much of SIP (RFC 3261) as tells who is calling, how the call went, and with which session descriptions.
import { RecentMap } from './recent-map.js';
import type { Segment } from './transport.js';

export interface SipMessage {
  readonly callId: string;
  /** URIs, without display names, passwords or parameters. */
  readonly from: string;
  readonly to: string;
  readonly fromTag: string;
  readonly toTag: string;
  /** That of the request, also in a response. It is empty in a message that is not SIP. */
  readonly method: string;
  readonly sequence: number;
  /** 0 in a request. */
  readonly status: number;
  readonly reason: string;
  /** Empty if it has none. */
  readonly sdp: string;
}

/** From where a message came, and when. */
export type Origin = Pick<Segment, 'source' | 'timeMs' | 'position'>;

const START_LINE = /^(?:SIP\/2\.0 \d{3}|[A-Z]{3,12} \S{1,1000} SIP\/2\.0\r?$)/m;
/** The same, for a first segment that ends within the line. */
const START_OF_LINE = /^(?:SIP\/2\.0 |[A-Z]{3,12} (?:sips?|tel|urn):)/m;
const SDP = /^v=0[ \t]*\r?\n(?:[a-z]=.*(?:\r?\n)*)+/m;
const BLANK_LINE = /\r?\n\r?\n/;
const MAX_MESSAGE_BYTES = 65536;
const MAX_FIELD_CHARACTERS = 256;
const MAX_CONNECTIONS = 512;
const MAX_EARLY_SEGMENTS = 8;

/** One character for each byte, so that Content-Length counts characters. */
const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');

/** Headers are UTF-8. This also makes a copy, where V8 would keep the whole message alive for a slice of it. */
const fieldOf = (text: string): string => Buffer.from(text.slice(0, MAX_FIELD_CHARACTERS), 'latin1').toString();

/** Section 7.3.1: a line that begins with white space continues the one before. */
function header(head: string, names: string): string {
  const value = new RegExp(`^(?:${names})[ \\t]*:(.*(?:\\r?\\n[ \\t].*)*)`, 'im').exec(head)?.[1] ?? '';
  return value.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '');
}

/** Section 20.10. A quoted name may hold anything, and a user part may hold parameters and a password. */
function readParty(value: string): { uri: string; tag: string } {
  const party = value.slice(0, 4 * MAX_FIELD_CHARACTERS).replace(/"(?:[^"\\]|\\.)*"/g, '');
  const [, address, parameters] = /<([^<>]*)>([^<>]*)$/.exec(party) ?? ['', party.split(';')[0], party];
  const uri = address.replace(/^( ?\w+:[^:;@]*)[^@]*@/, '$1@').split(/[;?]/)[0];
  return { uri: fieldOf(uri).trim(), tag: fieldOf(/; ?tag ?= ?([^; ]+)/i.exec(parameters)?.[1] ?? '') };
}

/** The description is found by its first line, so it may be one part of a multipart body. */
function parseMessage(text: string): SipMessage | undefined {
  const sdp = SDP.exec(text)?.[0] ?? '';
  const [, status = '0', reason = '', method] = /^(?:SIP\/2\.0 (\d{3}) ?(.*)|([A-Z]+) \S+ SIP\/2\.0)/.exec(text) ?? [];
  const isSip = method !== undefined || status !== '0';
  if (!isSip && !sdp) return undefined;
  const head = isSip ? text.split(BLANK_LINE, 1)[0] : '';
  const [from, to] = [readParty(header(head, 'From|f')), readParty(header(head, 'To|t'))];
  const [sequence, answered = isSip ? 'INVITE' : ''] = header(head, 'CSeq').split(' ');
  // Half a line, as a snap length leaves it, would name another port or another codec.
  const isCutShort = text.length - head.length - '\r\n\r\n'.length < Number(header(head, 'Content-Length|l'));
  return {
    callId: fieldOf(header(head, 'Call-ID|i')),
    from: from.uri,
    to: to.uri,
    fromTag: from.tag,
    toTag: to.tag,
    method: fieldOf(method ?? answered),
    sequence: Number(sequence) || 0,
    status: Number(status),
    reason: fieldOf(reason),
    sdp: isCutShort ? sdp.slice(0, sdp.lastIndexOf('\n') + 1) : sdp,
  };
}

/** A datagram's message. MGCP and SAP carry session descriptions as SIP does, and give a message with nothing else. */
export function readSipDatagram(payload: Uint8Array): SipMessage | undefined {
  // A quick way past other traffic: SIP begins with text, and a description or a multipart body ends with it.
  const isText = (bytes: Uint8Array): boolean => bytes.every((byte) => byte > 0 && byte < 0x7f);
  const mayBeOne = payload.length > 40 && (isText(payload.subarray(0, 8)) || isText(payload.subarray(-8)));
  return mayBeOne ? parseMessage(textOf(payload)) : undefined;
}

interface Connection {
  nextSequence: number;
  text: string;
  /** Segments that came before their turn, by sequence number. */
  readonly early: Map<number, string>;
}

/** Cuts TCP connections into SIP messages. A connection may be joined at any point, and may have holes. */
export class SipOverTcp {
  readonly #connections = new RecentMap<Connection>(MAX_CONNECTIONS);

  constructor(readonly handle: (message: SipMessage, origin: Origin) => void) {}

  add({ source, route, sequence, payload, timeMs, position }: Segment): void {
    let connection = this.#connections.get(route);
    const isStart = START_OF_LINE.test(textOf(payload.subarray(0, 256)));
    const ahead = connection ? (sequence - connection.nextSequence) | 0 : Infinity;
    // A message that begins after a hole need not wait for it, and one far behind is on a new connection.
    if (isStart && (ahead > 0 || ahead < -MAX_MESSAGE_BYTES)) {
      this.#connections.set(route, (connection = { nextSequence: sequence, text: '', early: new Map() }));
    }
    if (!connection) return;
    if (connection.early.size === MAX_EARLY_SEGMENTS) connection.early.clear();
    connection.early.set(sequence, textOf(payload));
    SipOverTcp.#appendInOrder(connection);
    this.#takeMessages(connection, { source, timeMs, position });
  }

  static #appendInOrder(connection: Connection): void {
    const behind = (sequence: number): number => (connection.nextSequence - sequence) | 0;
    for (const [sequence, text] of [...connection.early].sort(([first], [second]) => (first - second) | 0)) {
      if (behind(sequence) < 0) return;
      const fresh = text.slice(behind(sequence));
      connection.text += fresh;
      connection.nextSequence += fresh.length;
      connection.early.delete(sequence);
    }
  }

  #takeMessages(connection: Connection, origin: Origin): void {
    for (let start; (start = START_LINE.exec(connection.text));) {
      const text = (connection.text = connection.text.slice(start.index));
      const blank = BLANK_LINE.exec(text);
      if (!blank) break;
      const bodyBytes = parseInt(header(text.slice(0, blank.index), 'Content-Length|l'));
      const end = blank.index + blank[0].length + (bodyBytes > 0 ? bodyBytes : 0);
      if (end > text.length) break;
      const message = parseMessage(text.slice(0, end));
      if (message) this.handle(message, origin);
      connection.text = text.slice(end);
    }
    if (connection.text.length > MAX_MESSAGE_BYTES) connection.text = '';
  }
}
