import { formatDuration } from '../base/duration';
import { type Cause, type CauseStep, explain } from '../engine/cause';

/** The near end of a chain in a few words: who did it, and what set them off. `knx why` has the rest. */
export function summarise(cause: Cause): string {
  let waited = 0;
  let actor = cause;
  for (; actor.kind === 'delay'; actor = actor.cause) waited += actor.milliseconds;
  if (actor.kind === 'client') return actor.client;
  const [first, trigger] = explain(actor).filter(({ kind }) => kind !== 'delay');
  const who = first?.kind === 'rule' ? `rule ${first.rule}` : (first?.text ?? '');
  if (!trigger) return who;
  return waited > 0 ? `${who}, ${formatDuration(waited)} after ${nameOf(trigger)}` : `${who}, ${occasionOf(trigger)}`;
}

function nameOf({ kind, rule, text }: CauseStep): string {
  if (kind === 'timer') return 'its timer';
  if (kind === 'start') return 'the start';
  return kind === 'rule' ? `rule ${rule}` : text;
}

function occasionOf(step: CauseStep): string {
  if (step.kind === 'change') return `as ${step.text}`;
  if (step.kind === 'timer') return step.text.replace(/^the /, '');
  return `${step.kind === 'start' ? 'at' : 'set off by'} ${nameOf(step)}`;
}
