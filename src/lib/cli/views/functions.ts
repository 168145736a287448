import type { FunctionReport } from '../../api/functions';
import { escapeControls } from '../../base/text';
import { roleEntries } from '../../config/function-roles';
import type { Output } from '../framework/output';
import { tabbed } from './layout';
import { printTable } from './table';

export async function printFunctions(output: Output, functions: readonly FunctionReport[]): Promise<void> {
  if (!output.isTerminal) {
    output.lines(
      functions.map(({ id, type, room, name, guessed, objects }) => {
        const members = roleEntries(objects).map(([role, object]) => `${role}=${object}`);
        return tabbed([id, type, room ?? undefined, name, guessed ? 'guessed' : undefined, members.join(' ')]);
      }),
    );
    return;
  }
  const { dim, yellow } = await output.colours();
  const columns = [
    { title: 'Function' },
    { title: 'Type' },
    { title: 'Room', expendable: 2 },
    { title: 'Name', expendable: 3 },
    { title: 'Roles', expendable: 1 },
  ];
  const rows = functions.map(({ id, type, room, name, guessed, objects }) => [
    escapeControls(id),
    guessed ? `${type} ${yellow('(guessed)')}` : type,
    escapeControls(room ?? ''),
    escapeControls(name),
    dim(Object.keys(objects).join(' ')),
  ]);
  await printTable(output, columns, rows);
}
