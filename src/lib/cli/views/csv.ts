const PLAIN_NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
/** A spreadsheet that splits at semicolons or tabs starts a new cell there, whatever the quotes say. */
const FORMULA_START = /(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g;

/** One line of RFC 4180, without its line end. An apostrophe keeps a spreadsheet from running a text as a formula. */
export function csvLine(cells: readonly string[]): string {
  return cells.map(csvCell).join(',');
}

function csvCell(cell: string): string {
  if (PLAIN_NUMBER.test(cell)) return cell;
  const text = cell.replace(FORMULA_START, "$1'");
  return /[",;\t\r\n]|^ | $/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
