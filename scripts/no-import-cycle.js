// An ESLint rule against circles of imports. Those of the import plugins pass over `import type`,
// which ties two files together for a reader just as much.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const sourceOf = (importer, specifier) =>
  resolve(dirname(importer), specifier.replace(/\.js$/, '.ts'));

const known = new Map();

function importsOf(file) {
  if (!known.has(file)) {
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    const specifiers = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
    known.set(
      file,
      specifiers.filter((name) => name.startsWith('.')).map((name) => sourceOf(file, name)),
    );
  }
  return known.get(file);
}

/** The shortest chain of imports from one file to another, if there is any. */
function chainBetween(first, last) {
  const chains = new Map([[first, [first]]]);
  for (const [file, chain] of chains) {
    if (file === last) return chain;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}

export default {
  create({ filename, report }) {
    function check({ source }) {
      if (!source?.value.startsWith('.')) return;
      const chain = chainBetween(sourceOf(filename, source.value), filename);
      const names = chain?.map((file) => relative(dirname(filename), file));
      if (names) report({ node: source, message: `A circle of imports: ${names.join(' → ')}.` });
    }
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check };
  },
};
