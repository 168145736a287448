import { type ByRole, type FunctionType, mapRoles } from '../config/function-roles';
import type { NoInput, Operation } from './operation';

export interface FunctionReport {
  readonly id: string;
  readonly type: FunctionType;
  readonly name: string;
  readonly room: string | null;
  readonly guessed: boolean;
  /** The id of the object in each role. */
  readonly objects: ByRole<string>;
}

/** In the order of the file. */
export const functions: Operation<NoInput, FunctionReport[]> = {
  access: 'anyone',
  run: ({ engine }) =>
    Array.from(engine.config.functions.values(), ({ id, type, name, room = null, isGuessed, objects }) => ({
      id,
      type,
      name,
      room,
      guessed: isGuessed,
      objects: mapRoles(objects, (object) => object.id),
    })),
};
