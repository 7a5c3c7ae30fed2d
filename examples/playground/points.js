import { countFromFirst } from './dates.js';
import { linesIn } from './table.js';

/**
 * The points to fit, with `notices` of how they were read. Times in x have a `clock`.
 * @param places Those of the columns for x, y and perhaps sigma.
 */
export function pointsOf(columns, places) {
  const notices = [...columns.notices];
  const chosen = places.map((k) => columns[k]).filter(Boolean);
  const read = chosen.map((column) => {
    if (column.isPercentage) notices.push(`Under ${column.name}, 25% is read as 0.25.`);
    if (!column.isTime) return { values: column.read() };
    const counted = countFromFirst(column.read(), column.isDated);
    notices.push(`${column.name} counts ${counted.meaning}.`);
    return counted;
  });
  const isWhole = (_, i) => read.every(({ values }) => values[i] !== null);
  const gaps = columns.lines.filter((_, i) => !isWhole(_, i));
  if (gaps.length > 0) notices.push(`${linesIn(gaps)}: left out for a missing value.`);
  const [x, y, sigma] = read.map(({ values }) => values);
  const bad = sigma?.findIndex((size, i) => size <= 0 && isWhole(size, i)) ?? -1;
  if (bad >= 0) {
    throw new Error(
      `Line ${columns.lines[bad]} has a sigma of ${sigma[bad]}, which must be positive.`,
    );
  }
  return { x, y, sigma, clock: read[0].clock, names: chosen.map(({ name }) => name), notices };
}
