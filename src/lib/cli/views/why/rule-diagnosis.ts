import type { ConditionReport, RuleReport } from '../../../engine/reports';
import type { Times } from '../times';

/** The answer to "why did it not fire?", or to "why did it?", in sentences. The main one comes first. */
export function diagnose(rule: RuleReport, times: Times): string[] {
  const { active, evaluatedAt, condition } = rule;
  const verdict = evaluatedAt === undefined ? [neverEvaluated(rule, times)] : lastVerdict(rule);
  if (!active) return [inactivity(rule), ...(evaluatedAt === undefined ? [] : verdict)];
  const missed = partsOf(condition).flatMap(({ unheeded }) => unheeded);
  return [
    ...verdict,
    ...(evaluatedAt === undefined || rule.hasTrigger ? [] : [noTrigger(rule)]),
    ...new Set(
      missed.map(
        ({ id, text, time }) =>
          `${id} became ${text} ${times.at(time)}, but it is no trigger, so the rule did not notice.`,
      ),
    ),
  ];
}

function inactivity({ activeInFile }: RuleReport): string {
  const reason = activeInFile ? 'a set-rule-active action has switched it off' : 'the configuration says active="no"';
  return `It is inactive, so its condition is not evaluated: ${reason}.`;
}

function noTrigger({ startedBy }: RuleReport): string {
  return startedBy.length > 0
    ? `It has no trigger of its own, and runs only when rule ${startedBy.join(' or ')} calls on it.`
    : 'It has no trigger, so nothing makes it evaluate. Add trigger="true" to a condition.';
}

function neverEvaluated(rule: RuleReport, times: Times): string {
  if (!rule.hasTrigger) return noTrigger(rule);
  const triggers = partsOf(rule.condition).filter(({ trigger }) => trigger);
  const next = Math.min(...triggers.flatMap(({ nextRun }) => nextRun ?? []));
  const awaited = [
    ...(rule.triggers.length > 0 ? [`a change of ${rule.triggers.join(' or ')}`] : []),
    ...(next < Infinity
      ? [
          `${triggers.every(({ type }) => type !== 'timer' && type !== 'callback') ? 'the sun, which crosses a limit' : 'its timer, which is due'} ${times.at(next)}`,
        ]
      : []),
    ...(triggers.some(({ type }) => type.startsWith('ioport')) ? ['its ioport'] : []),
  ];
  const outlook = awaited.length > 0 ? `It waits for ${awaited.join(', or for ')}.` : 'Its timer has no next run.';
  return `It has never been evaluated since it was loaded. ${outlook}`;
}

function lastVerdict({ condition, lists, wasEdge, because, mode, wasIgnored }: RuleReport): string[] {
  const { result } = condition;
  if (result === undefined)
    return ['Its condition is being evaluated, and waits for a script or for a value from the bus.'];
  if (wasIgnored)
    return [
      `Its condition was ${result}, but it did not fire: it has mode="single", and its earlier actions were still pending.`,
    ];
  const [onList, ifList] = [`on-${result}`, `if-${result}`];
  const started = [ifList, ...(wasEdge ? [onList] : [])].filter((list) => lists.includes(list));
  const sentences = [
    result ? 'Its condition was true.' : `Its condition was false: ${culprits(condition).join('; ')}.`,
    ...(started.length > 0
      ? [`It fired, and started its ${started.join(' and ')} list${started.length > 1 ? 's' : ''}.`]
      : []),
  ];
  if (started.length > 0 && mode === 'restart')
    sentences.push('With mode="restart", that ends any of its earlier actions.');
  if (lists.includes(onList) && !wasEdge) {
    const advice = lists.includes(ifList) ? '' : ` An ${ifList} list would start at every evaluation.`;
    const isAtStart = ['start', 'configuration'].includes(because[0]?.kind ?? '');
    sentences.push(
      isAtStart
        ? `That was only init="eval" finding its state, which starts no ${onList} list.`
        : `It was already ${result}, so ${onList} did not start again.${advice}`,
    );
  } else if (started.length === 0)
    sentences.push(result ? 'It has no on-true or if-true list, so nothing was started.' : 'So it did not fire.');
  return sentences;
}

/** The innermost parts that gave a condition its result. */
function culprits(condition: ConditionReport): string[] {
  const { type, text, result, observed, parts } = condition;
  if (type === 'not') return parts.flatMap(culprits);
  if (['and', 'or'].includes(type) && parts.length > 0)
    return parts.filter((part) => part.result === result).flatMap(culprits);
  const name = type === 'time-counter' ? `the time counter (${text})` : `"${text.replace(/, reset by$/, '')}"`;
  return [`${name} ${result ? 'held, and must not' : 'did not hold'}${observed === undefined ? '' : ` (${observed})`}`];
}

function partsOf(condition: ConditionReport): ConditionReport[] {
  return [condition, ...condition.parts.flatMap(partsOf)];
}
