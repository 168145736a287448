import { escapeControls } from '../../../base/text';
import type { CauseStep } from '../../../engine/cause';
import type { Times } from '../times';

/**
 * A chain of causes as phrases that read on from one another:
 * `set by rule stairs (on-true)`, `because Motion.Stairs turned on at 18:02:11`, `by a telegram from 1.1.37 to 4/0/1`.
 * `effect` is what the first step led to.
 */
export function causePhrases(
  steps: readonly CauseStep[],
  effect: 'change' | 'rule' | 'action',
  times: Times,
): string[] {
  const phrases: string[] = [];
  let previous: string = effect;
  let delays: string[] = [];
  for (const step of steps) {
    // A delay comes before its rule in the chain, and reads better after it.
    if (step.kind === 'delay') delays.push(`after ${step.text}`);
    else {
      // The wait of a `for` or a reminder follows its change, and must not seem to lead up to it.
      if (step.kind === 'change' || step.kind === 'timer') phrases.push(...delays.splice(0));
      phrases.push([phraseOf(step, previous, times), ...delays].join(' '));
      [previous, delays] = [step.kind, []];
    }
  }
  return [...phrases, ...delays].map(escapeControls);
}

function phraseOf({ kind, text, time }: CauseStep, effect: string, times: Times): string {
  const when = time === undefined ? '' : ` ${times.at(time)}`;
  switch (kind) {
    case 'change':
    case 'quality':
      return `because ${text}${when}`;
    case 'timer':
      return `because ${text} was due${when}`;
    case 'rule':
    case 'client':
    case 'callback':
      return `${effect === 'change' ? 'set' : 'started'} by ${text}`;
    case 'telegram':
    case 'ioport':
      return `${effect === 'change' ? 'by' : 'because of'} ${text}`;
    case 'start':
      return `at ${text}`;
    case 'configuration':
    case 'delay':
      return `after ${text}`;
    case 'storage':
      return `from ${text}`;
    case 'omitted':
      return `through ${text}`;
  }
}
