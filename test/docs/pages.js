// The Markdown that users get.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/needs.js';

export function pagesIn(folder, recursive = true) {
  const names = readdirSync(join(ROOT, folder), { recursive }).filter((name) => name.endsWith('.md'));
  return names.sort().map((name) => join(folder, name));
}

export const readPage = (page) => readFileSync(join(ROOT, page), 'utf8');

/** A page's first block of code, with its language and any comment on the line above it. */
export function firstExampleOf(page) {
  const [, comment, language, code] = /^(?:<!-- (.*) -->\n)?```(\w+)\n([^]*?)^```/m.exec(readPage(page)) ?? [];
  return { comment, language, code };
}
