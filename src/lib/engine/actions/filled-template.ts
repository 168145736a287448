import { joinWithinLimit } from '../../base/bounded-text';
import type { Template } from '../../config/model';
import type { ShellCommand } from '../effects';
import type { HouseObject } from '../objects/house-object';
import type { Scope } from '../rules/scope';

/** A template whose `${id}`s are tied to the objects of a running house. */
export class FilledTemplate {
  readonly objects: readonly HouseObject[];
  private readonly parts: readonly (string | HouseObject)[];

  constructor(template: Template, scope: Scope) {
    this.parts = template.map((part) => (typeof part === 'string' ? part : scope.house.objects.get(part.id)));
    this.objects = this.parts.filter((part) => typeof part !== 'string');
  }

  /** With the values of this moment. */
  text(): string {
    return joinWithinLimit(this.parts, (part) => (typeof part === 'string' ? part : part.text), 'The text');
  }

  /** With the values kept apart, for a shell. */
  command(): ShellCommand {
    return this.parts.map((part) => (typeof part === 'string' ? part : { value: part.text }));
  }

  /** As it was written. */
  source(): string {
    return this.parts.map((part) => (typeof part === 'string' ? part : `\${${part.id}}`)).join('');
  }
}
