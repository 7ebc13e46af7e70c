// The SIP calls of a capture, by their Call-IDs and tags, and by the places at which they ask for audio.
import type { Origin, SipMessage } from '../formats/capture/sip.js';
import { FormatError } from '../formats/format-error.js';
import { Dialog } from './dialog.js';
import { portOf } from './endpoints.js';

const MAX_DIALOGS = 100_000;
/** Of the calls that have named one place, a stream is compared with this many of the latest. */
const MAX_CANDIDATES = 16;
/** The others say nothing of a call's media. The empty one stands for MGCP and SAP. */
const METHODS = ['INVITE', 'ACK', 'PRACK', 'UPDATE', 'BYE', ''];

export class Dialogs {
  /** In the order of their first messages. */
  readonly all: Dialog[] = [];
  /** It changes with every message that may change whose a stream is. */
  revision = 0;
  readonly #byId = new Map<string, Dialog>();
  readonly #byPlace = new Map<string | number, { dialog: Dialog; timeMs: number }[]>();

  add(message: SipMessage, origin: Origin): void {
    const dialog = METHODS.includes(message.method) && this.#dialogOf(message, origin.timeMs);
    if (!dialog) return;
    const known = dialog.descriptions.length;
    dialog.add(message, origin);
    this.revision++;
    for (const { endpoint, signalHost, media, timeMs } of dialog.descriptions.slice(known)) {
      for (const place of new Set([endpoint, `${signalHost}:${media.port}`, portOf(endpoint)])) {
        const namings = this.#byPlace.get(place) ?? [];
        this.#byPlace.set(place, namings);
        if (namings.at(-1)?.dialog !== dialog) namings.push({ dialog, timeMs });
      }
    }
  }

  /** The latest calls that had named an endpoint, or only a port, by a time. */
  naming(place: string | number, untilMs: number): Dialog[] {
    const namings = this.#byPlace.get(place) ?? [];
    let [low, high] = [0, namings.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (namings[middle].timeMs <= untilMs) low = middle + 1;
      else high = middle;
    }
    return namings.slice(Math.max(0, low - MAX_CANDIDATES), low).map(({ dialog }) => dialog);
  }

  /** The caller's tag is in From when the caller makes the request, and otherwise in To. */
  #dialogOf(message: SipMessage, timeMs: number): Dialog | undefined {
    const { callId, fromTag, toTag, method, status, sdp } = message;
    const key = `${callId} ${fromTag}`;
    const known = callId ? (this.#byId.get(key) ?? this.#byId.get(`${callId} ${toTag}`)) : undefined;
    if (known && !known.isSucceededBy(message)) return known;
    if (!sdp && !(callId && method === 'INVITE' && status === 0)) return undefined;
    if (this.all.length === MAX_DIALOGS) {
      throw new FormatError(
        `it has more than ${MAX_DIALOGS} SIP calls, which is the limit. Cut it up, as with editcap -c`,
      );
    }
    const dialog = new Dialog(message, timeMs);
    this.all.push(dialog);
    this.#byId.set(key, dialog);
    return dialog;
  }
}
