import { countOf, escapeControls } from '../../../base/text';
import type { BusReport } from '../../../recorder/statistics';
import { formatDuration } from '../../../time/duration';
import { diverted, Output } from '../../framework/output';
import { printFacts, tabbed } from '../layout';
import { type Column, displayWidth, printTable } from '../table';
import { Times } from '../times';

interface List {
  readonly title: string;
  /** What begins each of its lines in a pipe. */
  readonly word: string;
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly string[])[];
}

const USUAL_ROWS = 10;
const COUNTS: readonly Column[] = [
  { title: 'Telegrams', align: 'right' },
  { title: 'Share', align: 'right', expendable: 2 },
  { title: 'Repeats', align: 'right', expendable: 1 },
];

export async function printBusReport(output: Output, report: BusReport, most = USUAL_ROWS): Promise<void> {
  const { since, until, telegrams, repeats, unsent, load, peakLoad } = report;
  const times = new Times();
  const troubles = [countOf(repeats, 'repeat'), ...(unsent > 0 ? [`${unsent} of ours not sent`] : [])];
  await printFacts(output, [
    ['Span', `${times.short(since)} to ${times.short(until)} (${formatDuration(until - since)})`],
    ['Telegrams', [telegrams, ...troubles].join(', ')],
    ['Load', `${load} % of a twisted-pair line, ${peakLoad} % at the peak`],
  ]);
  const { bold, dim } = await output.colours();
  for (const { title, word, columns, rows } of listsOf(report, times)) {
    const shown = rows.slice(0, most);
    if (!output.isTerminal) output.lines(shown.map((row) => tabbed([word, ...row])));
    else if (rows.length > 0) {
      output.lines(['', bold(title) + (rows.length > most ? dim(` (${most} of ${rows.length})`) : '')]);
      await printTable(
        output,
        columns,
        shown.map((row) => row.map(escapeControls)),
      );
    }
  }
}

/** Draws each report over the last, and leaves the last one on the terminal. */
export function redrawBusReport(output: Output, limit: number | undefined): (report: BusReport) => Promise<void> {
  const { out, err } = output.streams;
  let drawnLines = 0;
  const draw = async (report: BusReport, most: number): Promise<string[]> => {
    let text = '';
    await printBusReport(new Output({ out: diverted(out, (part) => (text += String(part))), err }), report, most);
    return text.trimEnd().split('\n');
  };
  return async (report) => {
    // What scrolls off the top could not be drawn over.
    const height = (process.stdout.rows || 24) - 1;
    let most = limit ?? USUAL_ROWS;
    let lines = await draw(report, most);
    while (lines.length > height && most > 1) lines = await draw(report, (most = Math.min(most, height) - 1));
    lines = lines.slice(0, height);
    out.write(`${drawnLines > 0 ? `\r\x1b[${drawnLines}A` : ''}\x1b[J${lines.join('\n')}\n`);
    drawnLines = lines.reduce((sum, line) => sum + Math.max(1, Math.ceil(displayWidth(line) / output.width)), 0);
  };
}

function listsOf({ telegrams: all, senders, addresses, unknown, silent }: BusReport, times: Times): List[] {
  const counts = ({ telegrams, repeats }: { telegrams: number; repeats: number }): string[] => [
    String(telegrams),
    `${Math.round((100 * telegrams) / all)} %`,
    repeats > 0 ? String(repeats) : '',
  ];
  const nameOf = (source: string): string => (source === '0.0.0' ? 'engine' : source);
  const [address, object, sender] = [{ title: 'Address' }, { title: 'Object' }, { title: 'Sender' }];
  return [
    {
      title: 'Busiest senders',
      word: 'sender',
      columns: [sender, ...COUNTS],
      rows: senders.map((row) => [nameOf(row.source), ...counts(row)]),
    },
    {
      title: 'Busiest addresses',
      word: 'address',
      columns: [address, object, ...COUNTS],
      rows: addresses.map((row) => [row.address, row.id ?? '', ...counts(row)]),
    },
    {
      title: 'Repeated, because nobody acknowledged them',
      word: 'repeated',
      columns: [address, object, sender, { title: 'Repeats', align: 'right' }],
      rows: addresses
        .filter(({ repeats }) => repeats > 0)
        .sort((a, b) => b.repeats - a.repeats)
        .map((row) => [row.address, row.id ?? '', nameOf(row.source), String(row.repeats)]),
    },
    {
      title: 'Addresses that no object has',
      word: 'unknown',
      columns: [address, sender, { title: 'Telegrams', align: 'right' }],
      rows: unknown.map((row) => [row.address, nameOf(row.source), String(row.telegrams)]),
    },
    {
      title: 'Fallen silent',
      word: 'silent',
      columns: [address, object, sender, { title: 'Last heard' }, { title: 'Sent every', expendable: 1 }],
      rows: silent.map((row) => [
        row.address,
        row.id ?? '',
        row.source,
        times.short(row.since),
        formatDuration(row.interval),
      ]),
    },
  ];
}
