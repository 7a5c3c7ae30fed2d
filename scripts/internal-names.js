// Finds the property names that nothing outside the package can see, so that the build may shorten
// them. A user's minifier cannot know which those are, and they weigh a twentieth of a bundle.
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

function* nodesIn(node) {
  yield node;
  for (const child of node.getChildren()) yield* nodesIn(child);
}

/** The solver's own files. What passes between the entries, or comes from the host, keeps its names. */
const SHORTENED =
  /src\/(minimize|subproblem|derivatives|linalg(?!\/curve|\/sparse\/pattern)|support\/host)/;

const isOurs = ({ fileName }) => !fileName.includes('node_modules');

/** Every word in the declarations that the entries export, and in those that they refer to. */
function publicNames(program, entries) {
  const checker = program.getTypeChecker();
  const names = new Set();
  const symbols = new Set(
    entries.flatMap((file) =>
      checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
    ),
  );
  for (const symbol of symbols) {
    if (symbol.flags & ts.SymbolFlags.Alias) symbols.add(checker.getAliasedSymbol(symbol));
    for (const declaration of symbol.declarations?.filter((one) => isOurs(one.getSourceFile())) ??
      []) {
      for (const node of nodesIn(declaration)) {
        if (!ts.isIdentifier(node)) continue;
        if (!ts.isParameter(node.parent)) names.add(node.text);
        const used = checker.getSymbolAtLocation(node);
        if (used) symbols.add(used);
      }
    }
  }
  return names;
}

/** A table's keys may be listed, or looked up by a user's text. */
const isTableKey = ({ parent }) =>
  ts.isObjectLiteralExpression(parent.parent) && !ts.findAncestor(parent.parent, ts.isFunctionLike);

const isMember = (node) =>
  node.parent.name === node &&
  (ts.isClassElement(node.parent) ||
    ts.isTypeElement(node.parent) ||
    ts.isParameterPropertyDeclaration(node.parent, node.parent.parent));

/**
 * A short name for each, which no source uses for anything else.
 * @param entries The entries' paths, without extension. Their declarations must be in dist/.
 */
export function shortNames(entries) {
  const options = {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    types: [],
    lib: ['lib.es2022.d.ts'],
  };
  const declarations = entries.map((name) => `dist/${name}.d.ts`);
  const reserved = publicNames(ts.createProgram(declarations, options), declarations);
  const [members, uses] = [new Set(), new Map()];
  const program = ts.createProgram(
    entries.map((name) => `${name}.ts`),
    options,
  );
  program.getTypeChecker();
  for (const file of program.getSourceFiles()) {
    // The language's own names, and ml-matrix's.
    if (!isOurs(file)) {
      for (const [, word] of file.text.matchAll(/^\s*(?:\w+ )*(\w+)\??[(:<]/gm)) reserved.add(word);
      continue;
    }
    const meetsHost = /new WebAssembly|globalThis/.test(file.text);
    for (const node of nodesIn(file)) {
      if (ts.isIdentifier(node)) uses.set(node.text, (uses.get(node.text) ?? 0) + 1);
      if (ts.isStringLiteralLike(node) && !ts.isLiteralTypeNode(node.parent)) {
        reserved.add(node.text);
      } else if (ts.isIdentifier(node) && (meetsHost || isTableKey(node))) reserved.add(node.text);
      else if (ts.isIdentifier(node) && isMember(node) && SHORTENED.test(file.fileName)) {
        members.add(node.text);
      }
    }
  }
  // WebAssembly's exports keep the names that they were compiled with.
  for (const file of readdirSync('src/linalg/assembly')) {
    const source = readFileSync(`src/linalg/assembly/${file}`, 'utf8');
    for (const [, name] of source.matchAll(/^export function (\w+)/gm)) reserved.add(name);
  }
  const letters = [...'etnrisoalcfudhpmgbvywxkzjq'];
  const short = [
    ...letters.map((letter) => letter.toUpperCase()),
    ...letters.flatMap((a) => letters.map((b) => a + b)),
  ].filter((name) => !uses.has(name) && !reserved.has(name));
  const names = [...members]
    .filter((name) => name.length > 2 && !reserved.has(name))
    .sort((a, b) => uses.get(b) - uses.get(a));
  return Object.fromEntries(names.map((name, k) => [name, short[k]]));
}
