import type { CauseStep } from '../../engine/cause';
import type { Cell, Database } from './database';

/** Turns the names in a step into the ids of their rows. */
export interface Names {
  readonly objects: ReadonlyMap<string, number>;
  readonly rules: ReadonlyMap<string, number>;
}

const MOST_REMEMBERED = 2000;
/** More than any chain has. It ends the walk through a file that somebody has edited into a circle. */
const MOST_STEPS = 100;

const DELETED: CauseStep = { kind: 'omitted', text: 'steps that are older than the record' };

/** The text of a change's step is not stored if it is this one. */
function changeText(id: string, value: string): string {
  return `${id} ${value === 'on' || value === 'off' ? 'turned' : 'became'} ${value}`;
}

/** Stores chains of causes as linked rows. Chains that end alike share those rows. */
export class CauseWriter {
  private readonly known = new Map<string, number>();
  private rows: Cell[][] = [];

  constructor(
    private readonly names: Names,
    private readonly nextId: () => number,
  ) {}

  /** The id of the chain's first step. */
  add(steps: readonly CauseStep[]): number | null {
    return steps.reduceRight<number | null>((cause, step) => this.addStep(step, cause), null);
  }

  takeRows(): Cell[][] {
    return this.rows.splice(0);
  }

  /** Later chains share nothing with earlier ones, which can then be deleted. */
  forget(): void {
    this.known.clear();
    this.rows = [];
  }

  private addStep({ kind, text, time, id, value, rule, source, address }: CauseStep, cause: number | null): number {
    const key = `${cause} ${time} ${text}`;
    const known = this.known.get(key);
    if (known !== undefined) return known;
    if (this.known.size >= MOST_REMEMBERED) this.known.clear();
    const row = this.nextId();
    this.known.set(key, row);
    const object = id === undefined ? undefined : this.names.objects.get(id);
    const isImplied = object !== undefined && text === changeText(id ?? '', value ?? '');
    const ruleRow = rule === undefined ? undefined : this.names.rules.get(rule);
    const cells = [row, cause, kind, isImplied ? null : text, time, object, value, ruleRow, source, address];
    this.rows.push(cells.map((cell) => cell ?? null));
    return row;
  }
}

type Text = string | null;
type StepRow = [cause: number | null, CauseStep['kind'], Text, time: number | null, Text, Text, Text, Text, Text];

/** The chain that begins at a row. */
export function readChain(database: Database, first: number | null): CauseStep[] {
  const steps: CauseStep[] = [];
  for (let next = first; next !== null && steps.length < MOST_STEPS;) {
    const [row] = database.select<StepRow>(
      'cause, kind, text, time, objects.name, value, rules.name, source, causes.address',
      'FROM causes LEFT JOIN objects ON objects.id = object LEFT JOIN rules ON rules.id = rule WHERE causes.id = ?',
      next,
    );
    if (!row) return [...steps, DELETED];
    const [cause, kind, text, time, id, value, rule, source, address] = row;
    const details = Object.entries({ time, id, value, rule, source, address }).filter(([, cell]) => cell !== null);
    steps.push({ kind, text: text ?? changeText(id ?? '', value ?? ''), ...Object.fromEntries(details) });
    next = cause;
  }
  return steps;
}
