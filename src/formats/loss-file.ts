// A loss file has a 0 or a 1 for each packet, 1 for lost: as a list, or as one column of a table.
import { parse } from 'csv-parse/sync';
import { FormatError, quote } from './format-error.js';
import { decodeText } from './text.js';

/** Besides plain digits: what NumPy and Python write, and spreadsheets in the languages that most use. */
const LOST = /^(1([.,]0+)?(e[+-]?0+)?|true|wahr|vrai|verdadero|verdadeiro|vero|waar|истина)$/i;
const RECEIVED = /^(0([.,]0+)?(e[+-]?0+)?|false|falsch|faux|falso|onwaar|ложь)$/i;
const NAMES_LOSS =
  /^((is|was|packet|frame)[ _-]?)?(lost|loss|dropped|erased)([ _-](packet|frame|flag)s?)? *([(?].*)?$/i;
const NAMES_RECEPTION = /^(\w+[ _-]|is|was|packet|frame)?(received|arrived|ok|good|valid)$|\b1 ?= ?received/i;
/** A spreadsheet's `#REF!` stands in for a missing number, and is no comment. */
const COMMENT = /#(?!N\/A|[A-Z/0]+[!?]).*/s;
const WORD = /[^\s,;|"'[\]()]+/g;
/** A line of words, which neither begins with a number nor holds a word for a flag or for a missing one. */
const TITLE = /^(?!\W*\d+\b[,;\s]+\d|.*\b(true|false|nan|inf|n\/?a|null|none)\b|.*[01]{4}).*\p{L}{3}/iu;
/** Commas come after the delimiters that a file with decimal commas may use. */
const DELIMITERS = ['\t', ';', ',', '|', ' '];
const MAX_TITLE_LINES = 200;
const MAX_TITLE_CHARACTERS = 4096;

function refusal(problem: string): FormatError {
  return new FormatError(`${problem}, but a loss file has a 0 (received) or a 1 (lost) for each packet`);
}

function unnamedColumn(heading: string): FormatError {
  return new FormatError(`it is ambiguous: the heading ${quote(heading)} does not name one column "lost"`);
}

const isFlag = (word: string): boolean => LOST.test(word) || RECEIVED.test(word);

function flagsOf(word: string, lineNumber: number): string {
  if (/^[01]+$/.test(word)) return word;
  if (isFlag(word)) return LOST.test(word) ? '1' : '0';
  throw refusal(`line ${lineNumber} has ${word ? quote(word) : 'an empty cell'}`);
}

/** Without the empty cells at the end, with which spreadsheets make all rows as long. */
function cellsOf(record: string[]): string[] {
  const cells = record.map((cell) => cell.replace(/["']/g, '').trim());
  return cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

const namesIn = (line: string): string[] => cellsOf(line.split(/[,;\t|]/));

/** Reads the column of losses under the heading in `lines[start]`, as a spreadsheet would (RFC 4180). */
function readTable(lines: string[], start: number, delimiter: string): string {
  let text = lines.slice(start).join('\n');
  if (delimiter === ' ') text = text.replace(/[ \t]+/g, ' ').replace(/^# |^ | # .*/gm, '');
  let names: string[] | undefined;
  let [column, flags] = [0, ''];
  function takeRow(record: string[], { lines: row }: { lines: number }): undefined {
    const cells = cellsOf(record);
    if (!names) {
      names = cells;
      column = names.findIndex((name) => NAMES_LOSS.test(name));
      if (names.filter((name) => NAMES_LOSS.test(name)).length === 1) return;
      throw unnamedColumn(lines[start]);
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

/** The delimiter at which `line` is the heading of a table with a column of losses, if it is one. */
function delimiterOf(line: string, below: string[]): string | undefined {
  // One column with decimal commas.
  if (NAMES_LOSS.test(line) && below.length > 1 && below.every((row) => /^"?[01],0+"?$/.test(row))) return ';';
  return DELIMITERS.find((delimiter) => {
    const split = (row: string): string[] =>
      delimiter === ' ' ? row.replace(/^#/, '').trim().split(/\s+/) : row.split(delimiter);
    const names = cellsOf(split(line));
    // A title may have the word too, but then the rows below it have another width, and nothing but flags.
    const isTitle = below.every((row) => split(row).length !== names.length && /^[01\s,;|]*$/.test(row));
    const hasColumns = names.length > 1 && (delimiter !== ' ' || (names.length <= 3 && !NAMES_LOSS.test(line)));
    return hasColumns && !isTitle && names.some((name) => NAMES_LOSS.test(name));
  });
}

function readFlags(lines: string[]): string {
  const head = lines.slice(0, MAX_TITLE_LINES).map((line) => line.slice(0, MAX_TITLE_CHARACTERS));
  for (const [index, line] of head.entries()) {
    const below = head.slice(index + 1).filter((row) => /^[^#]*\w/.test(row));
    // Of a title such as "Packet loss" and a heading below it, the heading counts.
    const next = namesIn(below[0] ?? '');
    if (next.some((name) => NAMES_LOSS.test(name)) && !next.some(isFlag)) continue;
    const delimiter = delimiterOf(line, below);
    if (delimiter) return readTable(lines, index, delimiter);
    if (NAMES_LOSS.test(namesIn(line).join())) return readList(lines, index + 1);
  }
  const rows = head.map((line) => line.replace(COMMENT, ''));
  const start = Math.max(
    0,
    rows.findIndex((row) => row.match(WORD) && !TITLE.test(row)),
  );
  const title = rows.slice(0, start).findLast((row) => row.match(WORD)) ?? '';
  if (namesIn(title).some((name) => NAMES_RECEPTION.test(name)))
    throw refusal(`the heading ${quote(title)} suggests that 1 means received`);
  const [names, cells] = [title, rows[start]].map((row) => namesIn(row).length);
  if (names > 1 && names === cells) throw unnamedColumn(title);
  return readList(lines, start);
}

/** One byte for each packet: 1 if it is lost. */
export function parseLossFile(bytes: Uint8Array): Uint8Array {
  const flags = readFlags(decodeText(bytes).split(/\r?\r\n|\r|\n/));
  if (flags === '') throw refusal('it has no flags');
  return new TextEncoder().encode(flags).map((digit) => digit & 1);
}
