import { KnxError, quote } from '../../base/errors';
import { countOf, escapeControls } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import type { ObjectInfo } from '../../client/object-info';
import { valueOf } from '../../datapoints/values';
import { compilePattern } from '../../base/id-patterns';
import type { ObjectChange } from '../../client/subscriptions';
import { looksLikeGroupAddress } from '../../datapoints/address';
import type { Output } from '../framework/output';
import { readingToJson, valuePainter } from '../views/readings';

/** The patterns of `watch`, whose changes are printed while the shell goes on. */
export class Watches {
  private readonly tests = new Map<string, (id: string) => boolean>();
  private readonly indexes = new WeakMap<ObjectInfo[], Map<string, ObjectInfo>>();
  private stopListening: (() => void) | undefined;

  constructor(
    private readonly client: EngineClient,
    private readonly output: Output,
    private readonly asJson: boolean,
  ) {}

  get patterns(): string[] {
    return [...this.tests.keys()];
  }

  /** Adds all of them or none. Returns what to tell the person. */
  async add(patterns: readonly string[]): Promise<string> {
    const matches = await Promise.all(patterns.map((pattern) => this.client.match([pattern])));
    this.stopListening ??= await this.listen();
    patterns.forEach((pattern, index) => {
      const ids = new Set(matches[index]);
      // An expression also takes in the objects that a reload adds.
      const expression = ids.has(pattern) || looksLikeGroupAddress(pattern) ? undefined : compilePattern(pattern);
      this.tests.set(pattern, (id) => expression?.test(id) ?? ids.has(id));
    });
    return `Watching ${countOf(new Set(matches.flat()).size, 'object')}. "unwatch" ends it.`;
  }

  remove(patterns: readonly string[]): void {
    const stranger = patterns.find((pattern) => !this.tests.has(pattern));
    if (stranger !== undefined) {
      const hint = this.tests.size > 0 ? `These are: ${this.patterns.join(', ')}` : 'Nothing is.';
      throw new KnxError('usage', `${quote(stranger)} is not being watched`, { hint });
    }
    for (const pattern of patterns) this.tests.delete(pattern);
    if (this.tests.size > 0) return;
    this.stopListening?.();
    this.stopListening = undefined;
  }

  private async listen(): Promise<() => void> {
    const [{ dim }, paint] = await Promise.all([
      this.output.colours(),
      valuePainter(this.output),
      this.client.objects(),
    ]);
    const print = ({ id, text, quality }: ObjectChange, time: Date, { type }: ObjectInfo): void => {
      const reading = { id, text, type, value: valueOf(type, text), quality };
      if (this.asJson) this.output.jsonLine({ time, ...readingToJson(reading) });
      else if (!this.output.isTerminal) this.output.line(`${escapeControls(id)}  ${escapeControls(text)}`);
      else this.output.line(`${dim(time.toTimeString().slice(0, 8))}  ${escapeControls(id)} = ${paint(reading)}`);
    };
    return this.client.onChange((change) => {
      if (![...this.tests.values()].some((test) => test(change.id))) return;
      const time = new Date();
      this.client.objects().then(
        (objects) => {
          const object = this.indexOf(objects).get(change.id);
          if (object) print(change, time, object);
        },
        // The connection is lost, and the prompt says so.
        () => undefined,
      );
    });
  }

  private indexOf(objects: ObjectInfo[]): Map<string, ObjectInfo> {
    const index = this.indexes.get(objects) ?? new Map(objects.map((object) => [object.id, object]));
    this.indexes.set(objects, index);
    return index;
  }
}
