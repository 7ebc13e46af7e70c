// Numbers as messages give them.

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

export function hexSsrc(ssrc: number): string {
  return ssrc.toString(16).toUpperCase().padStart(8, '0');
}

/** Such as "25 (5.0%)", or with the word "25 lost (5.0%)". */
export function lostShare(counts: { lostPackets: number; lostPercent: number }, word = ''): string {
  return `${counts.lostPackets}${word && ` ${word}`} (${counts.lostPercent.toFixed(1)}%)`;
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${seconds.toFixed(2)} s`;
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function round(value: number, decimals = 3): number {
  return Number(value.toFixed(decimals));
}

export function listOf(items: readonly string[], separator = ', ', most = 10): string {
  const more = items.length > most ? [`and ${items.length - most} more`] : [];
  return [...items.slice(0, most), ...more].join(separator);
}
