import { escapeControls } from '../../../base/text';
import type { Gateway } from '../../../bus/discover';
import type { Output } from '../../framework/output';
import { printTable } from '../table';

const NONE_FOUND = [
  'No KNX IP gateway answered.',
  "A search does not cross routers, VPNs or Docker's bridge network, and a firewall may drop the answers.",
  "If you know the gateway's address, use it as --bus tunnel://ADDRESS.",
];

const COLUMNS = [
  { title: 'URL' },
  { title: 'Name', expendable: 1 },
  { title: 'KNX address', expendable: 2 },
  { title: 'Offers', expendable: 3 },
];

/** A table for a person. For a program, one line a gateway, which starts with its URL. */
export async function printGateways(output: Output, gateways: readonly Gateway[]): Promise<void> {
  if (gateways.length === 0) {
    output.note(NONE_FOUND.join('\n'));
    return;
  }
  const width = Math.max(...gateways.map(({ url }) => url.length));
  if (output.isTerminal) await printTable(output, COLUMNS, await toRows(output, gateways));
  else output.lines(gateways.map(({ url, name }) => `${url.padEnd(width)}  ${escapeControls(name)}`.trimEnd()));

  for (const { address, url } of gateways.filter(({ needsSecure }) => needsSecure)) {
    const command = `knx monitor --bus ${url} --keyring FILE.knxkeys`;
    output.note(`${address} needs KNX IP Secure. Export its keyring from ETS, and try: ${command}`);
  }
  const usable = gateways.find(({ needsSecure }) => !needsSecure);
  if (usable && output.isTerminal) output.note(`\nTo watch the bus: knx monitor --bus ${usable.url}`);
}

async function toRows(output: Output, gateways: readonly Gateway[]): Promise<string[][]> {
  const colours = await output.colours();
  return gateways.map(({ url, name, individualAddress, services, needsSecure }) => [
    needsSecure ? colours.yellow(url) : colours.green(url),
    escapeControls(name),
    individualAddress,
    needsSecure ? 'KNX IP Secure only' : services.join(', '),
  ]);
}
