/** The text of a file, by its byte-order mark or its bytes. */
export function decode(bytes) {
  const [first, second] = bytes;
  if ((first === 0x50 && second === 0x4b && bytes[2] < 9) || (first === 0xd0 && second === 0xcf)) {
    throw new Error('This is a workbook or an archive. Save the sheet as CSV, or paste its cells.');
  }
  const isLittle = (first === 0xff && second === 0xfe) || (first > 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second > 0);
  if (isLittle || isBig) return new TextDecoder(isLittle ? 'utf-16le' : 'utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Digits are the same in every code page, so at worst a heading is misspelt.
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
