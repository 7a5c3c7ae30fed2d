import type { Definition } from '../definition.js';
import { APPLIED } from './applied.js';
import { CONTROL } from './control.js';
import { DESIGN } from './design.js';
import { LARGER } from './larger.js';
import { define, type Statement } from './notation.js';
import { SCALABLE } from './scalable.js';
import { TEXTBOOK } from './textbook.js';

export const STATEMENTS: Record<string, Statement> = { ...TEXTBOOK, ...APPLIED, ...LARGER };

export const CONSTRAINED: Record<string, Definition> = {
  ...Object.fromEntries(
    Object.entries(STATEMENTS).map(([name, text]) => [name, define(name, text)]),
  ),
  ...SCALABLE,
  ...CONTROL,
  ...DESIGN,
};
