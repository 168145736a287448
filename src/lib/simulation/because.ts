import { formatDuration } from '../time/duration';
import { type Cause, type CauseStep, COMMAND, explain } from '../engine/cause';

/** The near end of a chain in a few words: who did it, and what set them off. `knx why` has the rest. */
export function summarise(cause: Cause): string {
  let waited = 0;
  let actor = cause;
  for (; actor.kind === 'delay'; actor = actor.cause) waited += actor.milliseconds;
  if (actor.kind === 'client') return actor.client;
  // The wait of a condition with `for`.
  if (actor.kind === 'rule' && actor.cause.kind === 'delay' && actor.cause.cause.kind !== 'rule')
    waited += actor.cause.milliseconds;
  const after = waited > 0 ? `${formatDuration(waited)} after` : undefined;
  if (actor.kind === 'rule' && actor.list !== COMMAND && actor.cause.kind === 'timer') {
    // The line has the time already. The list tells the end of a timer's window from its start.
    return `rule ${actor.rule}${actor.list.endsWith('false') ? ` (${actor.list})` : ''}, ${after ?? 'by'} its timer`;
  }
  const [first, trigger] = explain(actor).filter(({ kind }) => kind !== 'delay');
  if (first?.kind === 'change') return `${after ?? 'as'} ${first.text}`;
  const who = first ? nameOf(first) : '';
  return trigger ? `${who}, ${after ?? PREPOSITIONS[trigger.kind] ?? 'set off by'} ${nameOf(trigger)}` : who;
}

const PREPOSITIONS: Partial<Record<CauseStep['kind'], string>> = { change: 'as', start: 'at', ioport: 'on' };

function nameOf({ kind, rule, text }: CauseStep): string {
  if (kind === 'start') return 'the start';
  return kind === 'rule' ? `rule ${rule}` : text;
}
