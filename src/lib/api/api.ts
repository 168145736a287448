import { KnxError, quote } from '../base/errors';
import { ConfigExport } from '../config/export';
import type { References } from '../config/model';
import type { Engine } from '../engine/engine';
import { Later, toPromise } from '../engine/eventually';
import { FaultLog } from '../log/fault-log';
import type { ApiHost, ClientStatus } from './host';
import { type Caller, type Operation, type Privilege, record, type Resources } from './operation';
import { type InputOf, type OperationName, OPERATIONS, type ReturnOf, type Settled } from './operations';

/** The operations on one engine. Every front calls them here, and only here is trust decided. */
export class Api implements Resources {
  /** The front that has sessions says who is connected. */
  clients: () => readonly ClientStatus[] = () => [];
  private readonly refusals: FaultLog | undefined;
  private lastExport: ConfigExport | undefined;

  /** The simulator has no daemon, and so no status, history or reload. */
  constructor(
    readonly engine: Engine,
    private readonly daemon?: ApiHost | Pick<ApiHost, 'prepare'>,
  ) {
    if (daemon && 'logger' in daemon)
      this.refusals = new FaultLog(daemon.logger.about('protocol'), engine.clock, 'warn');
  }

  get host(): ApiHost {
    if (this.daemon && 'hub' in this.daemon) return this.daemon;
    throw new KnxError('unsupported', 'Only an engine in a daemon can do this');
  }

  get record(): ApiHost['record'] {
    return this.daemon && 'record' in this.daemon ? this.daemon.record : undefined;
  }

  prepare(references: References): Promise<void> | undefined {
    return this.daemon?.prepare(references);
  }

  get export(): ConfigExport {
    if (this.lastExport?.config !== this.engine.config) this.lastExport = new ConfigExport(this.engine.config);
    return this.lastExport;
  }

  call<Name extends OperationName>(name: Name, input: InputOf<Name>, caller: Caller): ReturnOf<Name> {
    const operation = OPERATIONS[name] as Operation<unknown, unknown>;
    const { access } = operation;
    const context = { api: this, engine: this.engine, caller };
    if (access !== 'anyone' && !caller.isTrusted) {
      const privilege = typeof access === 'function' ? access(context, input) : access;
      if (privilege) throw this.refusal(privilege, caller);
    }
    return operation.run(context, input) as ReturnOf<Name>;
  }

  /** For a name and an input from outside the process, which are checked first. */
  callRemotely(name: string, input: unknown, caller: Caller): unknown {
    const known = name as OperationName;
    const fields = Object.hasOwn(OPERATIONS, name) ? (OPERATIONS[known].input ?? {}) : 'in-process';
    if (fields === 'in-process') throw new KnxError('unsupported', `This engine has no query ${quote(name)}`);
    return settle(this.call(known, record<never>(fields as never)(input, 'input'), caller));
  }

  private refusal({ trusted }: Privilege, { name }: Caller): KnxError {
    const error = new KnxError('refused', `${trusted} is refused, because this client is not trusted`, {
      hint: 'Add its address to <xmlserver trusted="…">, or give the token of <webserver>.',
    });
    this.refusals?.report(`refused ${name.replace(/:\d+$/, '')}`, `${name}: ${error.message}`);
    return error;
  }
}

/** An operation's result itself, or a promise where it has to be waited for. */
export function settle<T>(result: T): Settled<T> | Promise<Settled<T>> {
  if (result instanceof Promise) return result.then(settle) as Promise<Settled<T>>;
  return (result instanceof Later ? toPromise(result) : result) as Settled<T> | Promise<Settled<T>>;
}
