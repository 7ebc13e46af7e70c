// Places on a page's timeline, in seconds.

export interface Span {
  readonly start: number;
  readonly end: number;
}

export function clamp(value: number, lowest: number, highest: number): number {
  return Math.max(lowest, Math.min(highest, value));
}

export function lengthOf({ start, end }: Span): number {
  return end - start;
}

export function overlaps(one: Span, other: Span): boolean {
  return one.start < other.end && other.start < one.end;
}

/** How far across the span a time is, from 0 to 1. */
export function shareOf(span: Span, seconds: number): number {
  return (seconds - span.start) / lengthOf(span);
}

export function timeAt(span: Span, share: number): number {
  return span.start + share * lengthOf(span);
}

/** So many seconds around `centre`, moved or cut to lie in `whole`. */
export function spanAround(centre: number, seconds: number, whole: Span): Span {
  const length = Math.min(seconds, lengthOf(whole));
  const start = clamp(centre - length / 2, whole.start, whole.end - length);
  return { start, end: start + length };
}

/** A page's audio is its clips end to end. A time between two clips gives the start of the second. */
export function audioTimeOf(clips: readonly Span[], seconds: number): number {
  return clips.reduce((sum, clip) => sum + clamp(seconds - clip.start, 0, lengthOf(clip)), 0);
}

export function pageTimeOf(clips: readonly Span[], audioSeconds: number): number {
  for (const clip of clips) {
    if (audioSeconds < lengthOf(clip)) return clip.start + audioSeconds;
    audioSeconds -= lengthOf(clip);
  }
  return clips.at(-1)?.end ?? 0;
}

/** "7.3 s", "1:07.3" or "1:01:07.3". */
export function formatTime(seconds: number, decimals = 1): string {
  const rounded = Number(seconds.toFixed(decimals));
  if (rounded < 60) return `${rounded.toFixed(decimals)} s`;
  const minutes = Math.floor(rounded / 60);
  const padded = (value: number, places = 0): string => (value < 10 ? '0' : '') + value.toFixed(places);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${padded(minutes % 60)}`;
  return `${head}:${padded(rounded % 60, decimals)}`;
}

export function formatLength(seconds: number): string {
  const ms = Math.round(1000 * seconds);
  if (ms < 1000) return `${ms} ms`;
  const whole = Math.round(seconds);
  return whole < 60 ? `${seconds.toFixed(1)} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
