// Finds which property names may meet on one object. Any others can share a short name, as
// variables that are never live together share a register.
import ts from 'typescript';

function propertiesOf(checker, type) {
  if (type.isUnionOrIntersection()) return type.types.flatMap((one) => propertiesOf(checker, one));
  return checker.getPropertiesOfType(checker.getApparentType(type));
}

/** A copy takes along what the source's type does not show, and that may overwrite the target's own. */
const isCopy = (node) =>
  (ts.isObjectLiteralExpression(node) && node.properties.some(ts.isSpreadAssignment)) ||
  (ts.isCallExpression(node) && node.expression.getText() === 'Object.assign');

/**
 * @param nodes All the nodes of the sources.
 * @param wanted The names that matter.
 * @returns The names that can share with no other, and for the rest those that each may meet.
 */
export function conflictsAmong(checker, nodes, wanted) {
  const [partners, alone, seen] = [new Map(), new Set(), new Set()];
  for (const node of nodes) {
    const isTyped = ts.isExpression(node) || ts.isClassLike(node) || ts.isTypeNode(node);
    if (!isTyped) continue;
    const type = checker.getTypeAtLocation(node);
    if (seen.has(type) && !isCopy(node)) continue;
    seen.add(type);
    const properties = propertiesOf(checker, type).filter(({ name }) => wanted.has(name));
    const names = properties.map(({ name }) => name);
    for (const { name, flags } of properties) {
      if (!partners.has(name)) partners.set(name, new Set());
      for (const other of names) partners.get(name).add(other);
      // An optional one is also read from objects that do not have it.
      if (flags & ts.SymbolFlags.Optional || isCopy(node)) alone.add(name);
    }
  }
  return {
    partners,
    alone: new Set([...wanted].filter((name) => alone.has(name) || !partners.has(name))),
  };
}
