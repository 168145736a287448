import { quote, reasonOf } from '../../base/errors';
import { boundedPattern, LONGEST_MATCH_TIME, type Pattern } from '../../base/patterns';
import type { Cause } from '../cause';
import type { ConditionKind } from '../grammar';
import type { ConditionEvaluator } from './evaluator';
import { pulseOnPort } from './port-pulse';
import { compilePosixRegex } from './posix-regex';

const GROUPS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

/** Devices speak UTF-8 or Latin-1, and say neither. */
function textOf(data: Uint8Array, hex: boolean): string {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  if (hex) return bytes.toString('hex');
  const text = bytes.toString();
  return text.includes('\ufffd') ? bytes.toString('latin1') : text;
}

function store(evaluator: ConditionEvaluator, id: string, text: string, cause: Cause): void {
  const object = evaluator.house.objects.get(id);
  try {
    object.set(object.parse(text), cause);
  } catch (error) {
    const { name } = evaluator.scope;
    evaluator.house.faults.report(`${name} ${id}`, `${name}: cannot set ${id} from its ioport: ${reasonOf(error)}`);
  }
}

function matchOrReport(
  { scope, house }: ConditionEvaluator,
  pattern: Pattern,
  text: string,
): ReturnType<Pattern['match']> {
  try {
    return pattern.match(text);
  } catch (error) {
    house.faults.report(
      `${scope.name} pattern`,
      `${scope.name}: its pattern counts as not matched: ${reasonOf(error)}`,
    );
    return undefined;
  }
}

export const ioportRx: ConditionKind = {
  type: 'ioport-rx',
  facts: { isExternal: true, isPulse: true },
  read(tag, reader) {
    const port = reader.port(tag);
    const hex = tag.flag('hex');
    const written = tag.text('expected') ?? '';
    const regex = tag.flag('regex') ? tag.attempt('expected', () => compilePosixRegex(written)) : undefined;
    const pattern = regex && boundedPattern(hex ? new RegExp(regex, 'si') : regex);
    if (pattern?.isLinear === false) {
      tag.warn(
        `this pattern can be slow, so a match is given up after ${LONGEST_MATCH_TIME} ms`,
        'expected',
        'Write it without back-references, look-arounds and counts above 1000.',
      );
    }
    const prefix = hex ? written.toLowerCase().replace(/\s/g, '') : written;
    const targets = GROUPS.map((group) => reader.optionalObject(tag, `object${group}`));
    reader.alwaysTrigger(tag);
    const description = `ioport ${port} receives ${regex ? 'a match of ' : ''}${quote(written)}`;
    return (evaluator) =>
      pulseOnPort(evaluator, port, description, (data, cause) => {
        if (!data) return false;
        const text = textOf(data, hex);
        if (!pattern) return text.startsWith(prefix);
        const match = matchOrReport(evaluator, pattern, text);
        for (const [group, id] of targets.entries()) {
          const found = match?.[group];
          if (id === undefined || found === undefined) continue;
          store(evaluator, id, hex && found.length <= 8 ? String(parseInt(found, 16)) : found, cause);
        }
        return match !== undefined;
      });
  },
};
