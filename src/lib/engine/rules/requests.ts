import { reasonOf } from '../../base/errors';
import type { References } from '../../config/model';
import { type LooseActions, readLooseActions } from '../../config/read-rule';
import type { Surroundings } from '../../config/rule-reader';
import { readXml } from '../../xml/read';
import { writeXml } from '../../xml/write';
import type { Action, ActionPlan } from '../actions/action';
import { readSavedRuns } from '../actions/saved-run';
import type { Cause } from '../cause';
import { type Eventually, Later } from '../eventually';
import { GRAMMAR } from '../grammar';
import type { House } from '../house';
import { Scope } from './scope';

/** The actions that clients have asked for, which belong to no rule. */
export class Requests {
  private readonly open = new Map<Scope, LooseActions<ActionPlan>>();

  constructor(private readonly house: House) {}

  get scopes(): Scope[] {
    return [...this.open.keys()];
  }

  /** Done when the last of the actions has ended. */
  execute(request: LooseActions<ActionPlan>, cause: Cause): Eventually<undefined> {
    if (request.actions.length === 0) return undefined;
    const done = new Later<undefined>();
    this.house.runner.turn(() => {
      const { scope, actions } = this.openScope(request, () => done.resolve(undefined));
      if (this.house.keepsTime) scope.begin();
      scope.start(actions, cause);
    });
    return done.settle();
  }

  /** Ends what is left of a request's actions. */
  abandon(request: LooseActions<ActionPlan>): void {
    for (const [scope, open] of this.open) if (open === request) scope.discard('its request timed out');
  }

  /** Builds a request from before a restart again. Returns why not, if the configuration has no room for it. */
  reopen(definition: string, surroundings: Surroundings): Scope | string {
    try {
      return this.openScope(this.reread(definition, surroundings)).scope;
    } catch (error) {
      return reasonOf(error);
    }
  }

  /** What the requests from before the restart refer to. One that no longer fits is logged when it is reopened. */
  savedReferences(surroundings: Surroundings): References[] {
    const runs = readSavedRuns(this.house.journalState.namespace('run')).filter(({ rule }) => rule === undefined);
    return [...new Set(runs.map(({ definition }) => definition))].flatMap((definition) => {
      try {
        return this.reread(definition, surroundings).references;
      } catch {
        return [];
      }
    });
  }

  /** Drops the requests that use an object which has gone. */
  dropUsersOf(isGone: (id: string) => boolean): void {
    for (const [scope, { references }] of this.open) {
      if ([...references.objects.keys()].some(isGone)) scope.discard('one of its objects was changed or deleted');
    }
  }

  private reread(definition: string, surroundings: Surroundings): LooseActions<ActionPlan> {
    return readLooseActions(readXml(definition, 'journal'), GRAMMAR, surroundings);
  }

  private openScope(request: LooseActions<ActionPlan>, onDone?: () => void): { scope: Scope; actions: Action[] } {
    const scope: Scope = new Scope(this.house, {
      name: 'Executed action',
      definition: () => writeXml(request.xml),
      onIdle: () => {
        this.open.delete(scope);
        if (scope.isClosed) return;
        scope.discard('it is done');
        onDone?.();
      },
    });
    this.open.set(scope, request);
    return { scope, actions: scope.build(request.actions) };
  }
}
