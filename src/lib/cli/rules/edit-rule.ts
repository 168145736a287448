import type { RuleEditReport } from '../../api/host';
import { KnxError } from '../../base/errors';
import { escapeControls } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import type { Finding } from '../../config/findings';
import { quoteWord } from '../completion/words';
import { Output } from '../framework/output';
import type { CommandSession } from '../framework/session';
import { Questions } from '../prompts/questions';
import { printFindings } from '../views/findings';
import { Draft, readDraft } from './draft';
import { requireXml } from './rule-command';
import { RuleTrial } from './rule-trial';

export interface EditOptions {
  readonly id: string;
  /** An earlier draft to begin with. */
  readonly draft: string | undefined;
  readonly save: boolean;
  readonly json: boolean;
  /** Without a person, nothing is asked and a sound edit is applied. */
  readonly canAsk: boolean;
}

/** For an editor that is a script, and never gets it right. */
const MOST_UNATTENDED_ROUNDS = 10;

/** False if it ends on a faulty edit. However it ends, an edit that is not in the configuration's file stays a draft. */
export async function editRule(client: EngineClient, session: CommandSession, options: EditOptions): Promise<boolean> {
  const { id, json, save } = options;
  const { output } = session;
  const original = requireXml(await client.call('rule', { id }));
  const trial = await RuleTrial.of(client, id, original);
  const draft = await Draft.create(id, options.draft === undefined ? original : await readDraft(options.draft));
  // Ctrl-C in the editor must not end the command behind it.
  session.interruption();
  let report: RuleEditReport | undefined;
  try {
    const text = await new Editing(draft, trial, original, session, options.canAsk).untilAccepted();
    if (typeof text === 'string')
      report = await client.call('rule-replace', { id, xml: text, replaces: original, save });
    if (json) output.json({ id, applied: report !== undefined, ...report });
    else if (report) printReport(output, id, report);
    else output.note('Nothing was changed.');
    return text !== FAULTY;
  } finally {
    const left = await draft.read().catch(() => undefined);
    if (report?.file !== undefined || left === original || left === '') draft.remove();
    else if (left !== undefined) {
      const command = `knx rule edit ${quoteWord(id)} --draft ${quoteWord(draft.file)}`;
      output.note(escapeControls(`Your edit is kept. To go on with it: ${command}`));
    }
  }
}

const FAULTY = Symbol('faulty');

class Editing {
  private readonly questions: Questions;

  constructor(
    private readonly draft: Draft,
    private readonly trial: RuleTrial,
    private readonly original: string,
    private readonly session: CommandSession,
    private readonly canAsk: boolean,
  ) {
    this.questions = new Questions(session);
  }

  /** The text to apply. Nothing if there is no change, or the person thinks better of it. */
  async untilAccepted(): Promise<string | typeof FAULTY | undefined> {
    const { draft, session, canAsk } = this;
    const notes = new Output({ out: session.output.streams.err, err: session.output.streams.err });
    for (let round = 1, rejected: string | undefined; ; round++) {
      await draft.openInEditor();
      const text = await draft.read();
      if (text === '' || text === this.original) return undefined;
      if (text === rejected) return FAULTY;
      const findings = await this.trial.check(text, draft.file);
      await printFindings(notes, 'The house', findings);
      const errors = findings.filter(({ severity }) => severity === 'error');
      if (errors.length > 0) {
        await draft.write((rejected = text), errors.map(describeFault));
        if (!(canAsk ? await this.questions.confirm('Edit it again?', true) : round < MOST_UNATTENDED_ROUNDS))
          return FAULTY;
      } else if (!canAsk || (await this.isWanted(text, findings.length > 0))) return text;
      else if (!(await this.questions.confirm('Edit it again?'))) return undefined;
    }
  }

  /** Who has seen a warning or the week is asked once more. */
  private async isWanted(text: string, hasWarnings: boolean): Promise<boolean> {
    const showsWeek = await this.questions.confirm('Show what the next week would do differently?');
    if (showsWeek) {
      await this.trial.showNextWeek(text, this.session).catch((error: unknown) => {
        if (!(error instanceof KnxError)) throw error;
        this.session.output.note(`The week cannot be played to its end: ${escapeControls(error.message)}`);
      });
    }
    return showsWeek || hasWarnings ? this.questions.confirm('Apply the edit?', true) : true;
  }
}

function describeFault({ place, problem, hint }: Finding): string {
  return `${place ? `Line ${place.line}: ` : ''}${problem}. ${hint ?? ''}`.trimEnd();
}

function printReport(output: Output, id: string, { file, notSaved, warnings }: RuleEditReport): void {
  for (const warning of warnings) output.note(`Warning: ${escapeControls(warning)}`);
  output.line(escapeControls(`Changed rule ${id}${file === undefined ? '' : `, and saved it to ${file}`}.`));
  if (file !== undefined) return;
  const reason = notSaved === undefined ? '' : `${escapeControls(notSaved)}. `;
  output.note(`${reason}It is not saved, so a restart or a reload undoes it. "knx conf save" keeps it.`);
}
