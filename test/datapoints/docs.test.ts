import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { allTypes, OLD_NAMES } from '../../src/lib/datapoints/registry';
import { spell } from './support';

const PAGE = fileURLToPath(new URL('../../docs/datapoints.md', import.meta.url));
const HEADING = '## All types';

function valuesOf({ id, choices, range, bits, meaningOf }) {
  const codes = id.startsWith('20.') && meaningOf ? Array.from({ length: 256 }, (_, code) => String(code)) : [];
  if (codes.length > 0)
    return codes.flatMap((code) => (meaningOf(code) ? `${code} \`${meaningOf(code)}\`` : [])).join(', ');
  if (choices) return choices.map((choice) => `\`${choice}\``).join(', ');
  if (!range) return '';
  return bits === 64 ? '-2^63 to 2^63 - 1' : `${range.min} to ${range.max}`;
}

function row(type) {
  const oldName = Object.keys(OLD_NAMES).find((name) => OLD_NAMES[name] === type.id);
  const id = oldName ? `${type.id}, ${oldName}` : type.id;
  const payload = spell(type.encode(type.parse(type.example)));
  return `| ${[id, type.name, type.unit ?? '', valuesOf(type), `\`${type.example}\``, `\`${payload}\``].join(' | ')} |`;
}

// `npx vitest run test/datapoints/docs -u` brings the page up to date.
it('lists every type in docs/datapoints.md', async () => {
  const [prose] = readFileSync(PAGE, 'utf8').split(HEADING);
  const table = [
    '| Type | Name | Unit | Values | Example | On the bus |',
    '|---|---|---|---|---|---|',
    ...allTypes().map(row),
  ].join('\n');
  const note = 'A payload with a colon, such as `:01`, has up to 6 bits and travels in the header of the telegram.';
  await expect(`${prose}${HEADING}\n\n${note}\n\n${table}\n`).toMatchFileSnapshot(PAGE);
});
