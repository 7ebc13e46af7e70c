// Loss files have a 0 or a 1 for each packet, 1 for lost. They are a list of such flags, or a table with a column of them.
import { parse } from 'csv-parse/sync';
import { FormatError, quote } from './format-error.js';
import { decodeText } from './text.js';

/** Besides plain digits: what NumPy and Python write, and spreadsheets in the languages that most use. */
const LOST = /^(1([.,]0+)?(e[+-]?0+)?|true|wahr|vrai|verdadero|verdadeiro|vero|waar|истина)$/i;
const RECEIVED = /^(0([.,]0+)?(e[+-]?0+)?|false|falsch|faux|falso|onwaar|ложь)$/i;
const NAMES_LOSS =
  /^((is|was|packet|frame)[ _-]?)?(lost|loss|dropped|erased)([ _-](packet|frame|flag)s?)? *([(?].*)?$/i;
/** A spreadsheet's `#REF!` stands in for a missing number, and is no comment. */
const COMMENT = /#(?!N\/A|[A-Z/0]+[!?]).*/s;
const WORD = /[^\s,;|"'[\]()]+/g;
/** A line of words, which neither begins with a number nor holds a word for a flag or for a missing one. */
const TITLE = /^(?!\W*\d+\b[,;\s]+\d|.*\b(true|false|nan|inf|n\/?a|null|none)\b|.*[01]{4}).*\p{L}{3}/iu;
/** Commas come after the delimiters that a file with decimal commas may use. */
const DELIMITERS = ['\t', ';', ',', '|', ' '];
const MAX_TITLE_LINES = 200;
const MAX_TABLE_CHARACTERS = 8_000_000;

function refusal(problem: string): FormatError {
  return new FormatError(`${problem}, but a loss file has a 0 (received) or a 1 (lost) for each packet`);
}

function flagsOf(word: string, lineNumber: number): string {
  if (/^[01]+$/.test(word)) return word;
  if (LOST.test(word) || RECEIVED.test(word)) return LOST.test(word) ? '1' : '0';
  throw refusal(`line ${lineNumber} has ${word ? quote(word) : 'an empty cell'}`);
}

/** Without the empty cells at the end, with which spreadsheets make all rows as long. */
function cellsOf(record: string[]): string[] {
  const cells = record.map((cell) => cell.replace(/["']/g, '').trim());
  return cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

/** Reads the column of losses under the heading in `lines[start]`, as a spreadsheet would (RFC 4180). */
function readTable(lines: string[], start: number, delimiter: string): string {
  let text = lines.slice(start).join('\n');
  if (text.length > MAX_TABLE_CHARACTERS) throw new FormatError('it is too large: the limit for a table is 8 MB');
  if (delimiter === ' ') text = text.replace(/[ \t]+/g, ' ').replace(/^# |^ | # .*/gm, '');
  let names: string[] | undefined;
  let [column, flags] = [0, ''];
  function takeRow(record: string[], { lines: row }: { lines: number }): undefined {
    const cells = cellsOf(record);
    if (!names) {
      names = cells;
      column = names.findIndex((name) => NAMES_LOSS.test(name));
      if (names.filter((name) => NAMES_LOSS.test(name)).length === 1) return;
      throw new FormatError(`it is ambiguous: the heading ${quote(lines[start])} does not name one column "lost"`);
    }
    if (cells.length === 0 || cells[0].search(COMMENT) === 0) return;
    // A note in the last column may run over. Any other cell that does has moved the flag.
    if (cells.length > names.length && (column === names.length - 1 || !/[\p{L}#]/u.test(cells[names.length - 1]))) {
      const advice = `Put quotes around a cell that holds a ${JSON.stringify(delimiter)}`;
      throw new FormatError(`line ${start + row} has ${cells.length} cells under ${names.length} names. ${advice}`);
    }
    flags += flagsOf((cells[column] ?? '').replace(COMMENT, '').trim(), start + row);
  }
  try {
    const isSpaced = delimiter === ' ' || delimiter === '\t';
    parse(text, { delimiter, relax_column_count: true, relax_quotes: true, ltrim: !isSpaced, on_record: takeRow });
  } catch (cause) {
    throw cause instanceof FormatError ? cause : new FormatError("a cell's quotes do not match", { cause });
  }
  return flags;
}

/** Reads flags alone, in any number of lines from `start` on. */
function readList(lines: string[], start: number): string {
  let [flags, rows, rowsOfTwo, emptyLine] = ['', 0, 0, 0];
  for (let index = start; index < lines.length; index++) {
    const line = lines[index].replace(COMMENT, '');
    const words = line.match(WORD);
    // Python writes an empty cell as two quotes, where a blank line would be nothing.
    if (line === '""' || /(^|[01]\s*[,;])\s*[,;]+\s*[01]/.test(line)) emptyLine ||= index + 1;
    if (!words) continue;
    if (emptyLine) throw refusal(`line ${emptyLine} has an empty cell`);
    rows++;
    if (words.length === 2 && words[0].length === 1) rowsOfTwo++;
    for (const word of words) flags += flagsOf(word, index + 1);
  }
  if (rows < 2 || rowsOfTwo < rows) return flags;
  throw new FormatError('it has two columns, or decimal commas. Keep one flag a line, or head one column "lost"');
}

function readFlags(lines: string[]): string {
  for (const [index, line] of lines.slice(0, MAX_TITLE_LINES).entries()) {
    const below = lines.slice(index + 1, index + MAX_TITLE_LINES).filter((row) => /^[^#]*\w/.test(row));
    // The name alone heads a list, unless that is one column with decimal commas.
    if (NAMES_LOSS.test(line.replace(/["']|[\s,;]+$/g, '').trim())) {
      const hasDecimalCommas = below.length > 1 && below.every((row) => /^"?[01],0+"?$/.test(row));
      return hasDecimalCommas ? readTable(lines, index, ';') : readList(lines, index + 1);
    }
    const delimiter = DELIMITERS.find((each) => {
      const names = cellsOf(each === ' ' ? line.replace(/^#/, '').trim().split(/\s+/) : line.split(each));
      // A title may have the word too, but then the rows below it have another width, and nothing but flags.
      const widthOf = (row: string): number => (each === ' ' ? row.trim().split(/\s+/) : row.split(each)).length;
      const isTitle = below.every((row) => widthOf(row) !== names.length && /^[01\s,;|]*$/.test(row));
      return names.some((name) => NAMES_LOSS.test(name)) && !isTitle && (each !== ' ' || names.length <= 3);
    });
    if (delimiter) return readTable(lines, index, delimiter);
  }
  const start = lines.findIndex(
    (line) => line.replace(COMMENT, '').match(WORD) && !TITLE.test(line.replace(COMMENT, '')),
  );
  const title = lines.slice(0, start).findLast((line) => line.replace(COMMENT, '').match(WORD)) ?? '';
  if (/^\W*((is|was|packet|frame)[ _-]?)?(received|arrived|ok|good|valid)\W*$|\b1 ?= ?received/i.test(title)) {
    throw refusal(`the heading ${quote(title)} suggests that 1 means received`);
  }
  const [names, cells] = [title, lines[start] ?? ''].map((line) => line.split(/[,;\t|]/).length);
  return names > 1 && names === cells
    ? readTable(lines, lines.indexOf(title), ',')
    : readList(lines, Math.max(0, start));
}

/** One byte for each packet: 1 if it is lost. */
export function parseLossFile(bytes: Uint8Array): Uint8Array {
  const flags = readFlags(decodeText(bytes).split(/\r+\n|\r|\n/));
  if (flags === '') throw refusal('it has no flags');
  return new TextEncoder().encode(flags).map((digit) => digit & 1);
}
