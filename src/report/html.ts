// Templates in which every value is text, unless it is itself markup.

/** Kept in pieces, since joining a page's megabytes of audio into one string would take longer than decoding them. */
export class Markup {
  constructor(readonly pieces: readonly (string | Uint8Array)[]) {}
}

type Value = string | number | Markup | readonly Markup[];

function render(value: Value): Markup['pieces'] {
  if (value instanceof Markup) return value.pieces;
  if (typeof value === 'object') return value.flatMap(render);
  return [String(value).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)];
}

export function html(parts: TemplateStringsArray, ...values: Value[]): Markup {
  return new Markup(parts.flatMap((part, n) => (n < values.length ? [part, ...render(values[n])] : part)));
}
