import { escapeControls } from '../../../base/text';
import type { GroupSummary, KeyringSummary, TunnelSummary } from '../../../bus/secure/keyring-summary';
import type { Output } from '../../framework/output';
import { printTable } from '../table';

export async function printKeyring(output: Output, keyring: KeyringSummary): Promise<void> {
  const { project, created, createdBy, tunnels, groupAddresses } = keyring;
  output.line(escapeControls(`Project ${project}, exported ${created.replace('T', ' ')} by ${createdBy || 'ETS'}`));
  output.line(escapeControls(describeRouting(keyring)));
  const print = async (titles: string[], rows: string[][], ifEmpty: string): Promise<void> => {
    output.line(rows.length === 0 ? `\n${ifEmpty}` : '');
    if (rows.length === 0) return;
    if (output.isTerminal)
      await printTable(
        output,
        titles.map((title) => ({ title })),
        rows,
      );
    else output.lines([titles, ...rows].map((row) => row.join('\t')));
  };
  await print(['Tunnel', 'Gateway', 'Kind', 'User', 'Linked addresses'], tunnels.map(tunnelRow), 'No tunnels.');
  await print(
    ['Group address', 'Key', 'Linked to', 'Senders'],
    groupAddresses.map(groupRow),
    'No secured group addresses.',
  );
}

function describeRouting({ backbone }: KeyringSummary): string {
  if (!backbone) return 'Routing: not in this keyring';
  return `Routing: ${backbone.secure ? 'secure' : 'plain'}${backbone.multicastGroup ? `, on ${backbone.multicastGroup}` : ''}`;
}

function tunnelRow({ address, gateway, type, secure, user, groupAddresses }: TunnelSummary): string[] {
  const kind = type !== 'Tunneling' ? escapeControls(type) : secure ? 'secure' : 'plain';
  return [address ?? '-', gateway ?? '-', kind, String(user ?? '-'), String(groupAddresses.length)];
}

function groupRow({ address, hasKey, tunnels, senders }: GroupSummary): string[] {
  return [address, hasKey ? 'yes' : 'missing', tunnels.join(' ') || '-', senders.join(' ') || '-'];
}
