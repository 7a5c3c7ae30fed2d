// A fit's results, on the page and as a file. Whatever the visitor gave stays text in both.
import Papa from 'papaparse';
import { labelOfMoment } from './dates.js';

const element = (tag, textContent = '') =>
  Object.assign(document.createElement(tag), { textContent });

/** Lays the report's table out as one, so that it can wrap on a narrow screen. */
export function showReport(container, report) {
  const parts = report
    .split('\n\n')
    .filter(Boolean)
    .map((paragraph) => {
      if (!/^Parameter {3,}Value/.test(paragraph)) {
        return Object.assign(element('p', `${paragraph}\n`), {
          className: /^Warning|^Note/.test(paragraph) ? 'warning' : '',
        });
      }
      const table = element('table');
      paragraph.split('\n').forEach((line, i) => {
        // The spaces keep the columns apart when the text is copied.
        const cells = line
          .split(/ {3,}/)
          .map((cell, k) => element(i ? 'td' : 'th', `${k ? ' ' : '\n'}${cell}`));
        table.insertRow().append(...cells);
      });
      return table;
    });
  container.replaceChildren(...parts);
}

/** A spreadsheet would run a cell that begins like a formula, so such text gets an apostrophe. */
export function resultsAsCsv(
  { rows, method, report, x, y, sigma, fitted },
  { names, clock, notices },
) {
  const when = (value) =>
    clock
      ? [labelOfMoment(Math.round(clock.origin + value * clock.unit), 1000, clock.isDated)]
      : [];
  const lines = [
    ['parameter', 'value', 'standard error', `95% lower (${method})`, `95% upper (${method})`],
    ...rows,
    [],
    [names[0], ...(clock ? ['x'] : []), ...names.slice(1), 'fit', 'residual'],
    ...x.map((value, i) => [
      ...when(value),
      value,
      y[i],
      ...(sigma ? [sigma[i]] : []),
      fitted[i],
      y[i] - fitted[i],
    ]),
    [],
    ...[
      ...report
        .split('\n\n')
        .filter((part) => !part.startsWith('Parameter '))
        .join('\n')
        .split('\n'),
      ...notices,
    ].map((line) => [line]),
  ];
  // Quotes keep a semicolon or a tab in the text from beginning a cell of its own.
  return Papa.unparse(lines, {
    escapeFormulae: /^\s*[=+\-@]|^[\t\r]/,
    quotes: (cell) => typeof cell === 'string',
  });
}

export function download(name, csv) {
  // The mark tells Excel that this is UTF-8.
  const href = URL.createObjectURL(new Blob(['\uFEFF', csv], { type: 'text/csv' }));
  Object.assign(element('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
