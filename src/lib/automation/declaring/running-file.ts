import type { InputOf, OperationName, ResultOf } from '../../api/operations';
import { KnxError } from '../../base/errors';
import { type CallScope, callScopes } from '../../client/backend';
import type { Linknx } from '../../client/linknx';
import type { DeclarationList } from './declaration-list';

/** The callback file whose code is running. */
export interface FileScope extends CallScope {
  readonly declarations: DeclarationList;
  readonly linknx: Linknx;
  /** A `Date` of the kind that the file has. */
  readonly dateAt: (instant: number) => Date;
}

/** For a listener of some library, which runs outside any call. */
let lastSeen: FileScope | undefined;

export function runningFile(): FileScope {
  const scope = callScopes.getStore() as FileScope | undefined;
  if (scope && scope.backend !== lastSeen?.backend) {
    const { backend, declarations, linknx, dateAt } = scope;
    lastSeen = { backend, declarations, linknx, dateAt, origin: {} };
  }
  const file = scope ?? lastSeen;
  if (file) return file;
  throw new KnxError('usage', 'knx-toolbox/automation works only in a callback file', {
    hint: 'Run the file with "knx daemon -f", "knx communicator" or "knx simulate -f".',
  });
}

export function ask<Name extends OperationName>(name: Name, input: InputOf<Name>): ResultOf<Name> {
  const { backend, origin } = runningFile();
  return backend.now('call', name, input, origin) as ResultOf<Name>;
}

export async function askLater<Name extends OperationName>(name: Name, input: InputOf<Name>): Promise<ResultOf<Name>> {
  const { backend, origin } = runningFile();
  return (await backend.later('call', name, input, origin)) as ResultOf<Name>;
}
