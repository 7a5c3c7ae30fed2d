// Finds the cells of a table among its titles, headings, comments, totals and footers.
import Papa from 'papaparse';
import { isMoment, isTimeOf } from './dates.js';
import { isMissing, isNumber, plainCell } from './numbers.js';

const DELIMITERS = ['\t', ';', ',', '|', ' '];

/** So many rows decide what a table is like. */
const SAMPLED = 500;

const SUMMARY =
  /^(grand |sub)?(totals?|totale|sum|summe|suma|somme|gesamt|mean|average|avg|median|std|st\.? ?dev|sd|Σ)\s*:?$/i;
const UNIT =
  /^([[(].*[\])]|-|%|°[CF]?|a\.u\.|(([pnµμumckMG]?(s|m|g|l|L|V|A|W|J|N|K|M|Pa|Hz|eV|mol|Ω|bar)|min|h|sec|days?|deg|counts|ppm)([²³]|\^?-?\d)?[/·*]?)+)$/;

export const isNumeric = (cell) => isNumber(cell) || isMoment(cell);
export const isText = (cell) => !isNumeric(cell) && !isMissing(cell);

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

/** The right delimiter makes rows of several numbers, and cuts no number in two. */
function scoreOf(rows) {
  const rowScore = ({ cells }) => {
    // A date and its time are one value, whether or not they are cut apart.
    const numbers = cells.filter(
      (cell, k) => isNumeric(cell) && !isTimeOf(cells[k - 1], cell),
    ).length;
    return numbers > 1 ? 1 + numbers / cells.filter((cell) => !isMissing(cell)).length : 0;
  };
  return rows.slice(0, SAMPLED).reduce((score, row) => score + rowScore(row), 0);
}

/** The number of columns, and which are mostly words. */
function kindsOf(rows) {
  const body = rows.filter(({ cells }) => cells.filter(isNumeric).length > 1).slice(0, SAMPLED);
  const width = body.map(({ cells }) => cells.length).sort((a, b) => a - b)[body.length >> 1];
  const mostly = (test, k) =>
    body.filter(({ cells }) => test(cells[k] ?? '')).length > body.length / 2;
  const known = [];
  return { width, isLabel: (k) => (known[k] ??= mostly(isText, k)) };
}

/** Where the data begin. A row with a faulty cell is data too, and is to be reported. */
function firstOfData(rows, { width, isLabel }, isComment) {
  const isClean = ({ cells }) =>
    cells.some((cell, k) => isNumeric(cell) && !isLabel(k)) &&
    cells.every((cell, k) => !isText(cell) || isLabel(k) || k >= width);
  const isWords = (row) =>
    !!row && row.cells.length >= width && row.cells.every((cell) => !isNumeric(cell));
  // A lone clean row with headings beneath it belongs to the title.
  let first = rows.findIndex(
    (row, i) =>
      !isComment(row) &&
      isClean(row) &&
      !(isWords(rows[i + 1]) && !isComment(rows[i + 1]) && !isWords(rows[i - 1]) && rows[i + 2]),
  );
  if (first < 0) return first;
  const lead = Array.from({ length: width }, (_, k) => k).find((k) => !isLabel(k));
  // Headings may be numbers too, such as years. But then the first is a word, and none is a remark on a number.
  const isFaulty = ({ cells }, i) =>
    !isComment(rows[i]) &&
    cells.length >= width &&
    cells.some(isNumeric) &&
    (isNumeric(cells[lead]) ||
      cells.some(
        (cell, k) => !isLabel(k) && isText(cell) && /(^|[ <>~≈=])-?\d+([.,]\d+|\W*$)/.test(cell),
      ) ||
      (isWords(rows[i - 1]) && rows[i - 1].line === rows[i].line - 1 && !isWords(rows[i - 2])));
  while (first > 0 && isFaulty(rows[first - 1], first - 1)) first--;
  // pandas numbers the columns that have no names, and leaves its index without one.
  const isNumbering = rows[first].cells.every((cell, k) => cell === (k ? `${k - 1}` : ''));
  return first + Number(isNumbering);
}

/** Where the data end. Totals and footers follow. */
function endOfData(rows, { isLabel }) {
  const isAfter = ({ cells }) => {
    const lead = cells.findIndex(Boolean);
    const isCaption = isText(cells[lead]) && !/\d/.test(cells[lead]) && !isLabel(lead);
    const isProse = cells.some(isText) && !cells.some((cell, k) => isNumeric(cell) && !isLabel(k));
    // Cut at its commas or spaces, a sentence may have a number in any column.
    const isSentence = !isLabel(lead) && isText(cells[lead]) && cells.filter(isText).length > 1;
    return isCaption || isProse || isSentence || cells.some((cell) => SUMMARY.test(cell));
  };
  let end = rows.length;
  while (end > 1 && isAfter(rows[end - 1])) end--;
  return end;
}

/** A row of headings without a comment's mark, and with a place for the index that R gives none. */
function asHeadings(cells, width, isIndexed) {
  let names = cells.length === 1 ? cells[0].split(/ +/) : cells;
  if (/^[#%]+$/.test(names[0]) && names.length > width) names = names.slice(1);
  else names = [names[0].replace(/^[#%]+ *(?=[^#%])/, ''), ...names.slice(1)];
  if (cells.length === 1 && names.length !== width) return undefined;
  if (isIndexed && names.length === width - 1 && names.length > 1) return ['', ...names];
  return names.length >= width && names.filter(Boolean).length >= width - 1 ? names : undefined;
}

/** The row above the data, or the one above that if it is a row of units. */
function headingsOf(above, width, isIndexed) {
  const [upper, lower] = [above.at(-2), above.at(-1)].map(
    (row) => row && asHeadings(row.cells, width, isIndexed),
  );
  const isUnits = above
    .at(-1)
    ?.cells.every((cell) => cell === '' || UNIT.test(cell) || /^[-=: ]+$/.test(cell));
  return (isUnits && upper) || lower || [];
}

/** Whether some cells are whole numbers that rise. */
export const isRising = (cells) =>
  cells.every((cell, i) => /^\d+$/.test(cell) && !(Number(cell) <= Number(cells[i - 1])));

/** A table's `headings`, its `rows` of data, and the rows among or after them that are `skipped`. */
export function layoutOf(given) {
  const text = given.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  const [{ delimiter, rows: all, score }] = DELIMITERS.map((mark) => ({
    delimiter: mark,
    rows: split(text, mark),
  }))
    .map((reading) => ({ ...reading, score: scoreOf(reading.rows) }))
    .sort((a, b) => b.score - a.score);
  const isMarked = ({ cells }) => /^(#|%|\/\/)/.test(cells[0]) && !isMissing(cells[0]);
  // Where all the rows of numbers begin with a mark, it is part of their labels.
  const hasComments = all.some((row) => !isMarked(row) && row.cells.some(isNumeric));
  const isComment = (row) => hasComments && isMarked(row);
  const kinds = score > 0 && kindsOf(all.filter((row) => !isComment(row)));
  const first = kinds?.width ? firstOfData(all, kinds, isComment) : -1;
  if (first < 0) return { delimiter, all };
  const below = all.slice(first).filter((row) => !isComment(row));
  const rows = below.slice(0, endOfData(below, kinds));
  const kept = new Set(rows);
  const isIndexed = kinds.isLabel(0) || isRising(rows.map(({ cells }) => cells[0]));
  const headings = headingsOf(all.slice(0, first), kinds.width, isIndexed);
  return {
    delimiter,
    headings,
    rows,
    width: Math.max(headings.length, kinds.width),
    skipped: all.slice(first).filter((row) => !kept.has(row)),
  };
}
