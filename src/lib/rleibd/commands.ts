import type { Timer } from '../time/clock';
import { KnxError, quote, reasonOf } from '../base/errors';
import { afterDelay, type Cause, COMMAND } from '../engine/cause';
import type { ShellCommand } from '../engine/effects';
import { awaitedTimer, type Context, type Topic } from './context';
import { parseScript, type ScriptStep } from './script';
import type { Visitor } from './urls';

export interface Order {
  readonly command: string;
  /** Whose it is: `reminder of Main door`. */
  readonly label: string;
  readonly topic: Topic;
  /** What `%v` stands for. */
  readonly value: string;
}

const MOST_SCRIPTS = 1000;

/** Runs the `cmd` of triggers and reminders: a URL after `#`, a script after `!`, and otherwise a shell command. */
export class Commands {
  private readonly pauses = new Set<Timer>();

  constructor(
    private readonly context: Context,
    private readonly visit: (url: string, visitor: Visitor) => void,
  ) {}

  /** Like an action, it runs after the rules have seen the change. */
  run(order: Order, origin: Cause): void {
    const { loops, runner } = this.context.house;
    const cause = loops.fire(order.label, COMMAND, origin);
    const key = `${order.label} ${order.command}`;
    const what = `The ${order.label}: ${quote(order.command)}`;
    if (cause) runner.enqueue({ advance: () => this.attempt(key, what, () => this.perform(order, cause)) });
  }

  /** Only inside a turn. Throws if the script cannot start. Tells whether it exists. */
  startScript(name: string, origin: Cause): boolean {
    const { house, settings } = this.context;
    if (!house.effects.readScript) throw new KnxError('unsupported', 'This engine cannot read scripts');
    const text = house.effects.readScript(settings.scriptFolder, name);
    if (text === undefined) return false;
    const steps = parseScript(text, name);
    if (this.pauses.size >= MOST_SCRIPTS) throw new KnxError('limit', `${MOST_SCRIPTS} scripts are running already`);
    const cause = house.loops.fire(`script ${name}`, COMMAND, origin);
    this.context.tell('script', `Starting the script ${name}`);
    if (cause) house.runner.enqueue({ advance: () => this.play(name, steps.values(), cause, 0) });
    return true;
  }

  missingScript(name: string): KnxError {
    return new KnxError('no-match', `There is no script ${quote(name)} in ${this.context.settings.scriptFolder}`);
  }

  stop(): void {
    for (const pause of this.pauses) pause.cancel();
    this.pauses.clear();
  }

  private perform({ command, label, topic, value }: Order, cause: Cause): Promise<void> | undefined {
    this.context.tell(topic, `The ${label} runs ${command}`);
    const rest = command.slice(1).trim();
    if (command.startsWith('#')) {
      // A text from the bus must not become the command of an inserted trigger.
      const isText = rest.includes('%v') && !/^[-+\d.e]+$/.test(value);
      const distrust = isText ? 'Here %v stands for a text, which could be anything.' : undefined;
      this.visit(rest.split('%v').join(encodeURIComponent(value)), { cause, distrust });
    } else if (command.startsWith('!')) {
      const parts = rest.split(/%v|%25v/);
      if (parts.length > 1 && /[/\\]|^\.+$/.test(value)) {
        throw new KnxError('refused', `the value ${quote(value)} cannot be part of a script's name`);
      }
      // With %v, only the values that have a script are meant.
      if (!this.startScript(parts.join(value), cause) && parts.length === 1) throw this.missingScript(rest);
    } else {
      const words: ShellCommand = command.split('%v').flatMap((text, index) => (index > 0 ? [{ value }, text] : text));
      return this.context.house.effects.runCommand(words.filter(Boolean), label)?.finished.then((code) => {
        if (code !== 0) throw new KnxError('script', `it ended with exit code ${code}`);
      });
    }
    return undefined;
  }

  /** A step that fails does not keep the others from running. */
  private play(name: string, steps: Iterator<ScriptStep, undefined>, origin: Cause, waited: number): void {
    const cause = waited > 0 ? afterDelay(waited, origin) : origin;
    for (let step; (step = steps.next().value);) {
      const { url, delay, line } = step;
      const what = `Line ${line} of the script ${quote(name)}`;
      this.attempt(what, what, () => this.visit(url, { cause }));
      if (delay === 0) continue;
      const pause = awaitedTimer(this.context.house, delay, () => {
        this.pauses.delete(pause);
        this.play(name, steps, origin, waited + delay);
      });
      this.pauses.add(pause);
      return;
    }
  }

  private attempt(key: string, what: string, work: () => unknown): void {
    const { faults, runner } = this.context.house;
    const works = (): void => faults.resolve(key, `${what} works again`);
    const fails = (error: unknown): void => faults.report(key, `${what} failed: ${reasonOf(error)}`);
    try {
      const running = work();
      if (running instanceof Promise) {
        runner.count(1);
        void running.then(works, fails).finally(() => runner.turn(() => runner.count(-1)));
      } else works();
    } catch (error) {
      fails(error);
    }
  }
}
