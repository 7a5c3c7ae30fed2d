// Fits the visitor's own table. Whatever they give reaches the page only as text.
import { curveFit } from 'trust-region';
import { formula } from 'trust-region/autodiff';
import { clearFit, drawFit } from './fit-plots.js';
import { SAMPLES } from './samples.js';
import { decode, readTable } from './table.js';

const byId = (id) => document.getElementById(id);
const [panel, sample, file, table, decimal, text, status, report] = [
  'fitting',
  'sample',
  'file',
  'table',
  'decimal',
  'formula',
  'fit',
  'report',
].map(byId);
const choices = ['x', 'y', 'sigma'].map((name) => byId(`${name}-column`));
const canvases = { curve: byId('curve'), residuals: byId('residuals') };

/** The page is not to freeze for longer than this many milliseconds. */
const MAX_TIME = 4000;

/** Lists the columns. The visitor's choice stays for as long as their names do. */
function offer(columns) {
  const listed = [...choices[0].options].map((option) => option.text);
  if (JSON.stringify(listed) === JSON.stringify(columns.map(({ name }) => name))) return;
  const numeric = [...columns.keys()].filter((k) => columns[k].isNumeric);
  choices.forEach((choice, role) => {
    const options = columns.map(({ name }, k) => new Option(name, k));
    choice.replaceChildren(...(role === 2 ? [new Option('none', '')] : []), ...options);
    choice.value = role === 2 ? '' : (numeric[role] ?? role);
  });
}

function showFit() {
  const columns = readTable(table.value, decimal.value);
  offer(columns);
  const [x, y, sigma] = choices.map(({ value }) => columns[value]?.read());
  const fit = curveFit(
    formula(text.value),
    x,
    y,
    {},
    { sigma, omitMissing: true, maxTime: MAX_TIME },
  );
  const omitted = new Set(fit.omitted);
  const kept = (values) => values.filter((_, i) => !omitted.has(i));
  drawFit(canvases, fit, kept(x), kept(y));
  report.textContent = fit.report();
  status.textContent = `${fit.status} on ${x.length - omitted.size} points, with no starting values.`;
}

/** Does some work, and shows what went wrong in place of a fit. */
async function attempt(work) {
  try {
    await work?.();
    showFit();
    status.className = '';
  } catch (error) {
    clearFit(canvases);
    report.textContent = '';
    status.textContent = error.message;
    status.className = 'error';
  }
}

function showSample() {
  ({ table: table.value, formula: text.value } = SAMPLES[sample.value]);
  decimal.value = '';
}

const open = (chosen) =>
  attempt(async () => (table.value = decode(new Uint8Array(await chosen.arrayBuffer()))));

let timer;
for (const field of [table, text]) {
  field.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(attempt, 250);
  });
}
for (const choice of [...choices, decimal]) choice.addEventListener('change', () => attempt());
sample.append(...Object.keys(SAMPLES).map((name) => new Option(name)));
sample.addEventListener('change', () => attempt(showSample));
file.addEventListener('change', () => file.files[0] && open(file.files[0]));
panel.addEventListener('dragover', (event) => event.preventDefault());
panel.addEventListener('drop', (event) => {
  const [dropped] = event.dataTransfer.files;
  if (!dropped) return;
  event.preventDefault();
  open(dropped);
});
attempt(showSample);
