// Reads a table as people paste it and spreadsheets save it.
import Papa from 'papaparse';
import { decimalMarkOf, isAmbiguous, isMissing, isNumeric, plainCell, valueOf } from './numbers.js';

const DELIMITERS = ['\t', ';', ',', '|', ' '];

/** The text of a file, by its byte-order mark or its bytes. */
export function decode(bytes) {
  const [first, second] = bytes;
  if ((first === 0x50 && second === 0x4b && bytes[2] < 9) || (first === 0xd0 && second === 0xcf)) {
    throw new Error('This is a workbook or an archive. Save the sheet as CSV, or paste its cells.');
  }
  const isLittle = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  if (isLittle || isBig) return new TextDecoder(isLittle ? 'utf-16le' : 'utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Digits are the same in every code page, so at worst a heading is misspelt.
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

/** The rows that have any text, with their line numbers, and without empty cells at their ends. */
function split(text, delimiter) {
  const source = delimiter === ' ' ? text.replace(/^[ \t]+/gm, '').replace(/[ \t]+/g, ' ') : text;
  let line = 1;
  return Papa.parse(source, { delimiter, newline: '\n' }).data.flatMap((row) => {
    const cells = row.map(plainCell);
    const own = line;
    line += row.join('').split('\n').length;
    while (cells.at(-1) === '') cells.pop();
    return cells.length > 0 ? { cells, line: own } : [];
  });
}

const isText = (cell) => !isNumeric(cell) && !isMissing(cell);

/** The right delimiter makes rows of several numbers, and cuts no number in two. */
function scoreOf(rows) {
  const rowScore = ({ cells }) => {
    const numbers = cells.filter(isNumeric).length;
    return numbers > 1 ? 1 + numbers / cells.filter((cell) => !isMissing(cell)).length : 0;
  };
  return rows.slice(0, 500).reduce((score, row) => score + rowScore(row), 0);
}

/** The first row whose text lies only in columns that are mostly text. Titles and headings come before it. */
function firstOfData(rows) {
  const body = rows.filter(({ cells }) => cells.filter(isNumeric).length > 1).slice(0, 500);
  const isLabel = (k) =>
    body.filter(({ cells }) => isText(cells[k] ?? '')).length > body.length / 2;
  let first = rows.findIndex(
    ({ cells }) =>
      cells.some((cell, k) => isNumeric(cell) && !isLabel(k)) &&
      cells.every((cell, k) => !isText(cell) || isLabel(k)),
  );
  // Beneath the headings, a row with a faulty cell is data too, and is to be reported.
  const isFaulty = ({ cells }) =>
    cells.length === rows[first].cells.length && cells.some(isNumeric);
  while (first > 1 && isFaulty(rows[first - 1])) first--;
  return first;
}

/** Of the rows just above the data, the first that is as wide as any. A row of units may follow it. */
function headingsOf(above, width) {
  const isFull = ({ cells }) =>
    cells.length >= width && cells.filter(Boolean).length >= Math.max(2, width - 1);
  let first = above.length;
  while (first > Math.max(0, above.length - 2) && isFull(above[first - 1])) first--;
  return above[first]?.cells ?? [];
}

/**
 * A table's columns, each with its `name`, whether it `isNumeric`, and `read()` for its values.
 * @param mark The decimal mark, if the visitor has chosen one.
 */
export function readTable(given, mark) {
  const text = given.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  const [best] = DELIMITERS.map((delimiter) => ({ delimiter, rows: split(text, delimiter) }))
    .map((reading) => ({ ...reading, score: scoreOf(reading.rows) }))
    .sort((a, b) => b.score - a.score);
  const first = best.score > 0 ? firstOfData(best.rows) : -1;
  if (first < 0) {
    throw new Error(
      'No two columns of numbers were found. Separate them with tabs, semicolons, commas or spaces.',
    );
  }
  const rows = best.rows.slice(first).filter(({ cells }) => !/^#(?![A-Z/0]+[!?]?$)/.test(cells[0]));
  const widths = rows.map(({ cells }) => cells.length).sort((a, b) => a - b);
  const headings = headingsOf(best.rows.slice(0, first), widths[widths.length >> 1]);
  const width = Math.max(headings.length, widths[widths.length >> 1]);
  const wide = rows.find(({ cells }) => cells.length > width);
  // With tabs or semicolons, a further cell is a remark. Otherwise it may be half of a number.
  if (wide && ', '.includes(best.delimiter)) {
    throw new Error(
      `Line ${wide.line} has ${wide.cells.length} cells, but the table has ${width} columns.`,
    );
  }
  const decimal =
    mark ||
    decimalMarkOf(
      rows.flatMap(({ cells }) => cells),
      best.delimiter,
    );

  function read(k, name) {
    return rows.map(({ cells, line }) => {
      const cell = cells[k] ?? '';
      const place = `Line ${line} has "${cell.slice(0, 40)}" under ${name}`;
      if (!decimal && isAmbiguous(cell)) {
        throw new Error(
          `${place}, whose separator may mark decimals or thousands. Choose the decimal mark.`,
        );
      }
      const value = valueOf(cell, decimal ?? '.');
      if (value !== undefined) return value;
      throw new Error(
        `${place}, which is not a number with a decimal ${decimal === ',' ? 'comma' : 'point'} or a date such as 2024-12-31.`,
      );
    });
  }

  return Array.from({ length: width }, (_, k) => {
    const name = headings[k] || `column ${k + 1}`;
    const cells = rows.map((row) => row.cells[k] ?? '');
    return {
      name,
      isNumeric:
        cells.filter((cell) => /^[+-]?[.,]?\d/.test(cell)).length > cells.filter(isText).length / 2,
      read: () => read(k, name),
    };
  });
}
