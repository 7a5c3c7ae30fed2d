// Finds the property names that nothing outside the package can see, so that the build may shorten
// them. A user's minifier cannot know which those are, and they weigh a twentieth of a bundle.
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { conflictsAmong } from './name-conflicts.js';

function* nodesIn(node) {
  yield node;
  for (const child of node.getChildren()) yield* nodesIn(child);
}

/** The solver's own files. What passes between the entries, or comes from the host, keeps its names. */
const SHORTENED =
  /src\/(calls|manifolds|search|statistics|constrained|minimize|subproblem|derivatives|linalg(?!\/curve|\/sparse\/pattern)|support\/(host|random))/;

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
        // In `module.Name`, the rest of the module stays private.
        if (!ts.isIdentifier(node) || node.parent.left === node) continue;
        if (!ts.isParameter(node.parent)) names.add(node.text);
        const used = checker.getSymbolAtLocation(node);
        if (used) symbols.add(used);
      }
    }
  }
  return names;
}

/** A table's keys may be listed, or looked up by a user's text. An object with a declared shape is no table. */
const isTableKey = (checker, { parent, text }) =>
  ts.isObjectLiteralExpression(parent.parent) &&
  !ts.findAncestor(parent.parent, ts.isFunctionLike) &&
  !checker
    .getContextualType(parent.parent)
    ?.getProperty(text)
    ?.declarations?.some(ts.isTypeElement);

/** The names that a node may look up by a string, as far as the string's type tells. */
function keysOf(checker, node) {
  let key;
  if (ts.isElementAccessExpression(node)) key = node.argumentExpression;
  else if (ts.isComputedPropertyName(node)) key = node.expression;
  else if (node.operatorToken?.kind === ts.SyntaxKind.InKeyword) key = node.left;
  // A string in a list may have lost its literal type by the time that it is used.
  else if (
    ts.isStringLiteralLike(node) &&
    (ts.isArrayLiteralExpression(node.parent) || node.parent.name === node)
  ) {
    return [node.text];
  } else return [];
  const declared = checker.getTypeAtLocation(key);
  const type = checker.getBaseConstraintOfType(declared) ?? declared;
  return (type.isUnion() ? type.types : [type])
    .filter((one) => one.isStringLiteral())
    .map(({ value }) => value);
}

/** The language calls these by itself, or they belong to built-in objects that may stand for one of our interfaces. */
const BUILT_IN = [
  Array,
  Float64Array,
  Map,
  Set,
  Promise,
  Function,
  Error,
  Object.getPrototypeOf(Float64Array),
]
  .flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype))
  .concat('next', 'return', 'throw', 'done', 'value', 'toJSON');

/** Whether a name is used as a property of something that the language or ml-matrix declares, or that has no type. */
function isForeign(checker, node, { parent } = node) {
  let symbol;
  if (ts.isPropertyAccessExpression(parent) && parent.name === node) {
    symbol = checker.getSymbolAtLocation(node);
  } else if (ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent)) {
    if ((parent.propertyName ?? parent.name) !== node) return false;
    symbol = checker
      .getApparentType(checker.getTypeAtLocation(parent.parent).getNonNullableType())
      .getProperty(node.text);
  } else if (parent.name === node && ts.isObjectLiteralExpression(parent.parent)) {
    symbol = checker.getContextualType(parent.parent)?.getNonNullableType().getProperty(node.text);
    if (!symbol) return false;
  } else return false;
  return !symbol || !!symbol.declarations?.some((one) => !isOurs(one.getSourceFile()));
}

const isMember = (node) =>
  node.parent.name === node &&
  (ts.isClassElement(node.parent) ||
    ts.isTypeElement(node.parent) ||
    ts.isParameterPropertyDeclaration(node.parent, node.parent.parent));

const isProperty = (node, { parent } = node) =>
  isMember(node) ||
  (parent.name === node && ts.isPropertyAccessExpression(parent)) ||
  ts.isObjectLiteralExpression(parent.parent) ||
  ts.isObjectBindingPattern(parent.parent);

/**
 * A short name for each, which no object has for another property.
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
  const checker = program.getTypeChecker();
  const [properties, nodes] = [new Set(), []];
  for (const name of BUILT_IN) reserved.add(name);
  for (const file of program.getSourceFiles().filter(isOurs)) {
    const meetsHost = /globalThis/.test(file.text);
    for (const node of nodesIn(file)) {
      nodes.push(node);
      for (const key of keysOf(checker, node)) reserved.add(key);
      if (!ts.isIdentifier(node)) continue;
      const isCounted = isProperty(node) && SHORTENED.test(file.fileName);
      uses.set(node.text, (uses.get(node.text) ?? 0) + Number(isCounted));
      if (isProperty(node)) properties.add(node.text);
      if (meetsHost || isTableKey(checker, node) || isForeign(checker, node)) {
        reserved.add(node.text);
      } else if (isMember(node) && SHORTENED.test(file.fileName)) members.add(node.text);
    }
  }
  // Another copy of the library may offer a pattern.
  reserved.add('pointers').add('indices');
  // WebAssembly's import and exports keep the names that they were compiled with.
  reserved.add('memory');
  for (const file of readdirSync('src/linalg/assembly')) {
    const source = readFileSync(`src/linalg/assembly/${file}`, 'utf8');
    for (const [, name] of source.matchAll(/^export function (\w+)/gm)) reserved.add(name);
  }
  const letters = [...'etnrisoalcfudhpmgbvywxkzjq'];
  const rarity = ([a, b]) => (letters.indexOf(a) + 1) * (letters.indexOf(b) + 1);
  const short = [
    ...letters,
    ...letters.map((letter) => letter.toUpperCase()),
    ...letters.flatMap((a) => letters.map((b) => a + b)).sort((a, b) => rarity(a) - rarity(b)),
  ].filter((name) => !properties.has(name) && (name.length === 1 || !reserved.has(name)));
  const names = [...members]
    .filter((name) => name.length > 2 && !reserved.has(name))
    .sort((a, b) => uses.get(b) - uses.get(a));
  const { partners, alone } = conflictsAmong(checker, nodes, new Set(names));
  // A short name that is shared saves the most, so those that cannot share choose last.
  names.sort((a, b) => alone.has(a) - alone.has(b));
  const sharers = short.map(() => []);
  return Object.fromEntries(
    names.map((name) => {
      const mayShare = (other) => !alone.has(name) && !partners.get(name).has(other);
      const k = sharers.findIndex((others) => others.every(mayShare));
      sharers[k].push(name);
      return [name, short[k]];
    }),
  );
}

/** Blanks the declarations of fields that the constructor sets anyway. Nothing moves, so a source map still holds. */
export function withoutSetFields(source) {
  const characters = source.split('');
  for (const node of nodesIn(
    ts.createSourceFile('chunk.js', source, ts.ScriptTarget.ES2022, true),
  )) {
    if (!ts.isPropertyDeclaration(node) || node.initializer || !ts.isIdentifier(node.name)) {
      continue;
    }
    const constructor = node.parent.members.find(ts.isConstructorDeclaration);
    if (constructor?.getText().includes(`this.${node.name.text} = `)) {
      characters.fill(' ', node.getStart(), node.end);
    }
  }
  return characters.join('');
}
