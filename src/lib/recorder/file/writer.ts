import type { Batch, Entry, RecordedEvent, RecordedHouse, RecordedObject, RecordLimits } from '../entries';
import { CauseWriter } from './causes';
import type { Cell, Database } from './database';
import { lastSection, prune, saveSection, type Section, sectionFor } from './sections';

type Rows = Record<'telegrams' | 'changes' | 'firings' | 'events', Cell[][]>;

const PAYLOAD = { 6: `CASE json_type(value, '$[6]') WHEN 'text' THEN unhex(value->>6) ELSE value->>6 END` };
const MOST_OPEN_OUTCOMES = 10_000;

/** Puts batches into a record, and keeps it within its limits. */
export class RecordWriter {
  private readonly names = { objects: new Map<string, number>(), rules: new Map<string, number>() };
  private readonly causes = new CauseWriter(this.names, () => ++this.lastId);
  /** The rows of the telegrams whose outcome is open, by ticket. */
  private readonly tickets = new Map<number, number>();
  private rows: Rows = noRows();
  private section: Section | undefined;
  private lastId = 0;

  /** `house` lets a file that is begun in the middle of a run take changes at once. */
  constructor(
    private readonly database: Database,
    house?: RecordedHouse,
  ) {
    if (house && !lastSection(database)) database.inTransaction(() => this.describe(house));
  }

  /** All of it or nothing, so a batch that failed can be written again. */
  write({ time, entries }: Batch, limits: RecordLimits): void {
    const { database } = this;
    try {
      database.inTransaction(() => {
        const last = this.section ?? this.load();
        const [first] = entries;
        const start = first?.[0] === 'event' && first[1].kind === 'start' ? first[1].time : undefined;
        const section = sectionFor(time, last, limits, start !== undefined);
        if (section.id !== last?.id) this.causes.forget();
        this.lastId = section.lastId;
        if (last && start !== undefined) this.noteCrash(last, start);
        for (const entry of entries) this.add(entry);
        this.insertRows();
        this.section = { ...section, since: start ?? section.since, lastId: this.lastId };
        saveSection(database, this.section);
      });
    } catch (error) {
      this.section = undefined;
      throw error;
    }
  }

  prune(limits: RecordLimits): void {
    if (this.section) prune(this.database, this.section, limits);
  }

  /** Takes its state from the file, at first and after a batch was rolled back. */
  private load(): Section | undefined {
    this.rows = noRows();
    this.causes.forget();
    this.loadNames();
    return lastSection(this.database);
  }

  private loadNames(): void {
    for (const [table, ids] of Object.entries(this.names)) {
      ids.clear();
      for (const [name, id] of this.database.select<[string, number]>('name, id', `FROM ${table}`)) ids.set(name, id);
    }
  }

  private noteCrash(last: Section, start: number): void {
    if (this.database.value('SELECT kind FROM events ORDER BY id DESC LIMIT 1') === 'stop') return;
    const detail = 'the daemon ended without closing the record';
    this.addEvent({ time: Math.min(last.until, start), kind: 'gap', detail, until: start }, null);
  }

  private add(entry: Entry): void {
    const { rows, names, causes } = this;
    switch (entry[0]) {
      case 'telegram':
        rows.telegrams.push([++this.lastId, ...entry[1]]);
        if (entry[2] !== undefined) this.awaitOutcome(entry[2]);
        break;
      case 'outcome':
        this.setOutcome(entry[1], entry[2]);
        break;
      case 'change': {
        const [, time, id, value, because] = entry;
        const [object, cause] = [names.objects.get(id), causes.add(because)];
        if (object !== undefined) rows.changes.push([++this.lastId, time, object, value, cause]);
        break;
      }
      case 'firing': {
        const [, time, id, list, because] = entry;
        const [rule, cause] = [names.rules.get(id), causes.add(because)];
        if (rule !== undefined) rows.firings.push([++this.lastId, time, rule, list, cause]);
        break;
      }
      case 'event':
        this.addEvent(entry[1], causes.add(entry[2] ?? []));
        break;
      case 'house':
        this.describe(entry[2]);
        this.noteValues(entry[1], entry[2].objects, entry[3]);
    }
  }

  private addEvent({ time, kind, name, detail, until }: RecordedEvent, cause: number | null): void {
    this.rows.events.push([++this.lastId, time, kind, name ?? null, detail ?? null, until ?? null, cause]);
  }

  private awaitOutcome(ticket: number): void {
    this.tickets.set(ticket, this.lastId);
    const [oldest = ticket] = this.tickets.keys();
    if (this.tickets.size > MOST_OPEN_OUTCOMES) this.tickets.delete(oldest);
  }

  /** The ticket stays, in case this batch is written again. */
  private setOutcome(ticket: number, outcome: string): void {
    this.insertRows();
    this.database.run('UPDATE telegrams SET outcome = ? WHERE id = ?', outcome, this.tickets.get(ticket) ?? null);
  }

  private describe({ objects, rules }: RecordedHouse): void {
    const { database } = this;
    database.run('UPDATE objects SET is_present = 0');
    database.run(
      `INSERT INTO objects (name, type, address, listeners, is_present)
       SELECT value->>'id', value->>'type', value->>'address', value->'listeners', 1 FROM json_each(?) WHERE true
       ON CONFLICT (name) DO UPDATE
       SET type = excluded.type, address = excluded.address, listeners = excluded.listeners, is_present = 1`,
      JSON.stringify(objects),
    );
    database.run(
      `INSERT INTO rules (name, description, objects)
       SELECT value->>'id', value->>'description', value->'objects' FROM json_each(?) WHERE true
       ON CONFLICT (name) DO UPDATE SET description = excluded.description, objects = excluded.objects`,
      JSON.stringify(rules),
    );
    this.loadNames();
  }

  /** A row without a cause, for each object whose value is not the last one that the record has. */
  private noteValues(time: number, objects: readonly RecordedObject[], values: readonly (string | null)[]): void {
    this.insertRows();
    const last = new Map(
      this.database.select<[string, string | null]>(
        'name, (SELECT value FROM changes WHERE object = objects.id AND time <= ? ORDER BY time DESC, id DESC LIMIT 1)',
        'FROM objects WHERE is_present',
        time,
      ),
    );
    for (const [index, { id }] of objects.entries()) {
      const value = values[index] ?? null;
      if (value !== last.get(id))
        this.rows.changes.push([++this.lastId, time, this.names.objects.get(id) ?? 0, value, null]);
    }
  }

  private insertRows(): void {
    const { database, rows } = this;
    this.rows = noRows();
    for (const [table, each] of Object.entries(rows))
      database.insert(table, each, table === 'telegrams' ? PAYLOAD : {});
    database.insert('causes', this.causes.takeRows());
  }
}

function noRows(): Rows {
  return { telegrams: [], changes: [], firings: [], events: [] };
}
