import { KnxError } from '../base/errors';
import { installedVersion } from '../base/installation';
import { secretsIn } from '../config/export';
import type { Extension, ExtensionHouse } from '../engine/extension';
import { endsWithin } from '../time/deadline';
import type { Timer } from '../time/clock';
import { MINUTE, SECOND } from '../time/duration';
import { Backlog } from './backlog';
import { Collector } from './collector';
import { ALONE, type Entry, type RecordedHouse, type RecordLimits } from './entries';
import type { Answer, HouseRecord, Question, QuestionInput } from './record';
import { RecordThread } from './record-thread';

export interface RecorderStatus {
  readonly file: string;
  readonly state: 'ok' | 'failing';
  readonly problem?: string;
  /** The size of the file. */
  readonly bytes: number;
  /** Entries that are not written yet, and those that were lost since the start. */
  readonly waiting: number;
  readonly lost: number;
}

export type Surroundings = Pick<ExtensionHouse, 'engine' | 'hub' | 'clock' | 'logger'>;

/** What `kill -9` can cost. */
const BATCH_TIME = 2 * SECOND;
/** A quiet house still says that it is alive, and old rows still go. */
const LONGEST_SILENCE = 10 * MINUTE;
const LONGEST_WAIT = 5 * SECOND;
const MOST_LONG_QUESTIONS = 4;
/** A shorter one would match data by chance. */
const SHORTEST_SECRET = 4;

/** Records a house in a file. Nothing that happens to the file reaches the house. */
export class Recorder implements Extension, HouseRecord {
  private running: Recording | undefined;
  private longQuestions = 0;

  constructor(
    readonly file: string,
    public limits: RecordLimits,
  ) {}

  start(house: Surroundings): void {
    this.running = new Recording(this, house);
  }

  async stop(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    await running?.stop();
  }

  /** The answer takes in all that has happened so far, if that can be written. */
  async ask<Name extends Question>(question: Name, input: QuestionInput<Name>): Promise<Answer<Name>> {
    const { running } = this;
    if (!running) throw new KnxError('engine', 'The recorder is not running');
    // Only these tell where the record ends, which is worth a write in a quiet house.
    await running.flush({ evenIfEmpty: ['summary', 'why', 'whyRule', 'statistics'].includes(question) });
    if (question !== 'statistics') return running.thread.ask(question, input);
    if (this.longQuestions >= MOST_LONG_QUESTIONS)
      throw new KnxError(
        'limit',
        `The record is being counted ${MOST_LONG_QUESTIONS} times already, which is the limit`,
      );
    this.longQuestions += 1;
    return running.thread.ask(question, input).finally(() => (this.longQuestions -= 1));
  }

  status(): RecorderStatus {
    const { problem, waiting = 0, lost = 0 } = this.running?.backlog ?? {};
    const state = problem === undefined ? 'ok' : 'failing';
    return { file: this.file, state, problem, bytes: this.running?.bytes ?? 0, waiting, lost };
  }
}

/** One run of a recorder, from its start to its stop. */
class Recording {
  readonly thread: RecordThread;
  readonly backlog: Backlog;
  bytes = 0;
  private readonly collector: Collector;
  private readonly stops: (() => unknown)[] = [];
  private described: RecordedHouse | undefined;
  /** Why the bus is down, null while it is up, and undefined before either is known. */
  private busProblem: string | null | undefined;
  private timer: Timer | undefined;
  private handedAt = -Infinity;

  constructor(
    private readonly recorder: Recorder,
    private readonly house: Surroundings,
  ) {
    const { clock } = house;
    const logger = house.logger.about('recorder');
    this.collector = new Collector(clock, () => this.handOverIn(0));
    this.thread = new RecordThread(recorder.file, {
      house: () => this.described,
      wasSetAside: (problem, name) => {
        logger.error(`${problem}. It is now ${name}, and a new record begins.`);
        this.collector.event({ kind: 'gap', detail: `${problem}. What came before is in ${name}`, until: clock.now() });
      },
      // The file may be another one now, which knows no values.
      wasReopened: () => this.noteState(),
    });
    this.backlog = new Backlog({
      clock,
      logger,
      write: async (batches) => (this.bytes = await this.thread.write(batches, recorder.limits)),
      afterGap: () => {
        this.noteState();
        return this.collector.take();
      },
    });
    const time = clock.now();
    this.collector.entry(['event', { time, kind: 'start', detail: `knx ${installedVersion()}` }]);
    this.noteState(time);
    this.listen();
    this.handOver();
  }

  async flush(options: { evenIfEmpty?: boolean } = {}): Promise<void> {
    this.handOver(options);
    await endsWithin(LONGEST_WAIT, this.backlog.flush());
  }

  async stop(): Promise<void> {
    for (const stop of this.stops) stop();
    this.collector.event({ kind: 'stop' });
    await this.flush();
    this.timer?.cancel();
    this.backlog.stop();
    await endsWithin(LONGEST_WAIT, this.thread.close());
  }

  private listen(): void {
    const { engine, hub, clock } = this.house;
    const { collector } = this;
    const engineTap = engine.objects.bus;
    this.stops.push(
      hub.watch((telegram, direction, sender) => {
        collector.telegram(telegram, direction === 'in' ? 'bus' : sender === engineTap ? 'engine' : 'local');
      }),
      hub.watchOutcomes((telegram, error) => collector.outcome(telegram, error?.reason)),
      hub.watchRepeats((telegram) => collector.telegram(telegram, 'bus', true)),
      hub.watchLink((problem) => this.noteBus(problem ?? null)),
      engine.onChange((change) => collector.change(change)),
      engine.onFiring((firing) => collector.firing(firing)),
      engine.onInput((input) => collector.input(input)),
      engine.communicators.calls.add((name, cause) => collector.event({ kind: 'callback', name }, cause)),
      // A callback file declares its rules at any time, and those of a new configuration may fire at once.
      engine.rules.changes.add(() => collector.entry(this.describe(clock.now()))),
      // The journal gives objects their unsent values only when the engine starts.
      engine.join({ begin: () => collector.entry(this.describe(clock.now())) }),
      engine.onReconfigured(() => {
        collector.event({ kind: 'configuration' });
        collector.entry(this.describe(clock.now()));
      }),
      clock.onJump((milliseconds) => collector.event({ kind: 'clock', detail: String(milliseconds) })),
    );
  }

  /** Failed attempts to connect are one outage. */
  private noteBus(problem: string | null, { again = false } = {}): void {
    const isNews = this.busProblem === undefined || (this.busProblem === null) !== (problem === null);
    this.busProblem = problem;
    if (!isNews && !again) return;
    // Only the kind of link, because the rest of a URL may name a key.
    const [name] = this.house.hub.status().url.split(':');
    this.collector.event(
      problem === null
        ? { kind: 'connected', name, detail: this.house.engine.objects.bus.hasPeers ? undefined : ALONE }
        : { kind: 'disconnected', name, detail: problem },
    );
  }

  private noteState(time = this.house.clock.now()): void {
    this.collector.entry(this.describe(time));
    const { state, problem } = this.house.hub.status();
    const known = state === 'connected' ? null : problem;
    if (known !== undefined) this.noteBus(known, { again: true });
  }

  private describe(time: number): Entry {
    const { engine } = this.house;
    const objects = engine.objects.all;
    this.collector.secrets = secretsIn(engine.config.xml).filter(({ length }) => length >= SHORTEST_SECRET);
    this.described = {
      objects: objects.map(({ id, type, config: { address, listeners } }) => ({
        id,
        type: type.id,
        address,
        listeners,
      })),
      rules: engine.rules.all.map(({ id, config: { description, references } }) => {
        return { id, description, objects: [...references.objects.keys()] };
      }),
    };
    return ['house', time, this.described, objects.map(({ isAssumed, text }) => (isAssumed ? null : text))];
  }

  private handOverIn(milliseconds: number): void {
    this.timer?.cancel();
    this.timer = this.house.clock.after(milliseconds, () => this.handOver());
  }

  /** The timer runs on in a quiet house, so that a reaction never pays for starting it. */
  private handOver({ evenIfEmpty = false } = {}): void {
    const { clock } = this.house;
    this.handOverIn(BATCH_TIME);
    const entries = this.collector.take();
    const isDue = clock.steady() - this.handedAt >= Math.min(LONGEST_SILENCE, this.recorder.limits.keep / 2);
    if (entries.length === 0 && !isDue && !evenIfEmpty) return;
    this.handedAt = clock.steady();
    this.backlog.add({ time: clock.now(), entries });
  }
}
