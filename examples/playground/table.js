// Reads a table as people paste it and spreadsheets save it.
import { hasDate, isMoment, isTimeOf, momentOf, orderOf } from './dates.js';
import { isNumeric, isRising, isText, layoutOf } from './layout.js';
import {
  decimalMarkOf,
  isAmbiguous,
  isMissing,
  isNumber,
  isPercentage,
  numberOf,
} from './numbers.js';

export { decode } from './encoding.js';

const INDEX = /^(|unnamed: 0|\.\.\.1|index|idx|row|#|no\.?|nr\.?|id)$/i;

const quoted = (text) => `"${text.slice(0, 40)}"`;

/** Some line numbers, in words. */
export function linesIn(lines) {
  const more = lines.length > 5 ? ` and ${lines.length - 5} more` : '';
  return `${lines.length > 1 ? 'Lines' : 'Line'} ${lines.slice(0, 5).join(', ')}${more}`;
}

function noTableIn(rows) {
  const cellsOf = ({ cells }) => (cells.length > 1 ? cells : cells[0].split(/[;,|]/));
  const row = rows.slice(rows.length >> 1).find((one) => cellsOf(one).length > 1);
  const cell = row && cellsOf(row).find(isText);
  return new Error(
    `No two columns of numbers were found. ${
      cell
        ? `Line ${row.line} has ${quoted(cell)}, which is no number or date.`
        : 'Separate them with tabs, semicolons, commas or spaces.'
    }`,
  );
}

function columnOf(heading, k, rows, decimal, givenOrder) {
  const name = heading || `column ${k + 1}`;
  // A logger may give the date and the time a column each.
  const cells = rows.map(({ cells: { [k]: cell = '', [k + 1]: next } }) =>
    isTimeOf(cell, next) ? `${cell} ${next}` : cell,
  );
  const present = cells.filter((cell) => !isMissing(cell));
  const isTime =
    present.filter((cell) => isMoment(cell) && !isNumber(cell)).length > present.length / 2;

  function read() {
    const order = isTime && (orderOf(present) ?? givenOrder);
    return cells.map((cell, i) => {
      const refuse = (reason) => {
        throw new Error(`Line ${rows[i].line} has ${quoted(cell)} under ${name}, ${reason}`);
      };
      if (isMissing(cell)) return null;
      if (isTime) {
        if (!order) refuse('and the day or the month may come first. Choose the order of dates.');
        return momentOf(cell, order) ?? refuse('which is not a date or a time like the others.');
      }
      if (!decimal && isAmbiguous(cell)) {
        refuse('whose separator may mark decimals or thousands. Choose the decimal mark.');
      }
      const mark = decimal === ',' ? 'comma' : 'point';
      return (
        numberOf(cell, decimal ?? '.') ?? refuse(`which is not a number with a decimal ${mark}.`)
      );
    });
  }

  return {
    name,
    isNumeric:
      present.filter((cell) => isNumeric(cell) || /^[+-]?[.,]?\d[\d.,]* ?\S*$/.test(cell)).length >
      present.length / 2,
    isIndex: k === 0 && heading !== undefined && INDEX.test(heading) && isRising(cells),
    isTime,
    isDated: isTime && present.some(hasDate),
    isPercentage: present.some(isPercentage),
    read,
  };
}

/**
 * A table's columns, each with its `name`, its kind, and `read()` for its values. The list also has
 * the `lines` of the rows, and `notices` of all that was left out.
 * @param mark The decimal mark, if the visitor has chosen one.
 * @param order Likewise 'dm' or 'md', for dates that could be either.
 */
export function readTable(text, mark, order) {
  const { delimiter, headings, rows, width, skipped, all } = layoutOf(text);
  if (!rows?.length) throw noTableIn(all ?? []);
  const wide = rows.find(({ cells }) => cells.length > width);
  // With tabs or semicolons, a further cell is a remark. Otherwise it may be half of a number.
  if (wide && ', '.includes(delimiter)) {
    throw new Error(
      `Line ${wide.line} has ${wide.cells.length} cells, but the table has ${width} columns.`,
    );
  }
  // Between spaces, an empty cell leaves no trace of where it was.
  const short =
    delimiter === ' ' && rows.find(({ cells }) => cells.length > 1 && cells.length < width);
  if (short) {
    throw new Error(
      `Line ${short.line} has only ${short.cells.length} of ${width} cells. Write NA for a missing one.`,
    );
  }
  const places = Array.from({ length: width }, (_, k) => k);
  const decimal =
    mark ||
    decimalMarkOf(
      places.map((k) => rows.map(({ cells }) => cells[k] ?? '')),
      delimiter,
    );
  const lines = rows.map(({ line }) => line);
  const notices = [`Read ${rows.length} rows, from line ${lines[0]} to line ${lines.at(-1)}.`];
  if (skipped.length > 0) {
    const which = linesIn(skipped.map(({ line }) => line));
    notices.push(
      `${which}: left out as a comment, total or footer (${quoted(skipped[0].cells.join(' ').trim())}).`,
    );
  }
  const columns = places.map((k) => columnOf(headings[k], k, rows, decimal, order));
  return Object.assign(columns, { lines, notices });
}

/** The places of the columns that are most likely x and y. */
export function likelyColumns(columns) {
  const numeric = [...columns.keys()].filter((k) => columns[k].isNumeric);
  const [x = 0, ...rest] =
    numeric.length > 2 && columns[numeric[0]].isIndex ? numeric.slice(1) : numeric;
  const y = rest.find((k) => !columns[k].isTime);
  return y === undefined && rest.length > 0 && !columns[x].isTime
    ? [rest[0], x]
    : [x, y ?? rest[0] ?? 1];
}
