import { isAmbiguous, numberOf, plainCell } from './numbers.js';

const FIELDS = ['start', 'lower', 'upper', 'fixed'];

/** A row of inputs for each parameter. What is typed stays for as long as the name does. */
export class ParameterTable {
  #rows = new Map();

  constructor(body) {
    this.body = body;
  }

  #rowFor(name) {
    const row = document.createElement('tr');
    row.append(Object.assign(document.createElement('th'), { textContent: name, scope: 'row' }));
    for (const field of FIELDS) {
      const input = Object.assign(document.createElement('input'), {
        ariaLabel: `${name} ${field}`,
      });
      row.insertCell().append(input);
    }
    return row;
  }

  offer(names) {
    if (names.join() === [...this.#rows.keys()].join()) return;
    this.#rows = new Map(names.map((name) => [name, this.#rows.get(name) ?? this.#rowFor(name)]));
    this.body.replaceChildren(...this.#rows.values());
  }

  /** As `curveFit` takes them. */
  read() {
    const entryOf = (input, k) => {
      const text = plainCell(input.value);
      if (text === '') return [];
      const isOpen = isAmbiguous(text) && text.includes(',');
      const value = isOpen ? undefined : (numberOf(text, '.') ?? numberOf(text, ','));
      if (value !== undefined) return [[FIELDS[k], value]];
      throw new Error(
        `${input.ariaLabel} is "${text}". Write a number such as 1234.5, or nothing.`,
      );
    };
    const optionsOf = (row) =>
      Object.fromEntries([...row.querySelectorAll('input')].flatMap(entryOf));
    return Object.fromEntries([...this.#rows].map(([name, row]) => [name, optionsOf(row)]));
  }
}
