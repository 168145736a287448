import { KnxError } from '../../base/errors';
import { checkConfig } from '../../check/check-file';
import type { EngineClient } from '../../client/engine-client';
import type { Finding } from '../../config/findings';
import { readRuleText } from '../../config/rule-text';
import { readBack } from '../../datapoints/values';
import { type HouseConfig, readHouseConfig } from '../../engine/grammar';
import { compare } from '../../simulation/compare';
import { type Batch, play } from '../../simulation/play';
import { startOf } from '../../simulation/simulate';
import { DAY } from '../../time/duration';
import { SystemClock } from '../../time/system-clock';
import { TimeZone } from '../../time/time-zone';
import { edited, isElement, type XmlElement, type XmlNode } from '../../xml/element';
import { readXml } from '../../xml/read';
import type { CommandSession } from '../framework/session';
import { printSimulation } from '../views/simulation/print-simulation';

type House = ReturnType<typeof readHouseConfig>;

/** A copy of the running house, on which an edit of one rule is checked and played. */
export class RuleTrial {
  private readonly before: House;

  private constructor(
    private readonly client: EngineClient,
    private readonly document: XmlElement,
    private readonly id: string,
    original: string,
  ) {
    this.before = this.houseWith(original, 'the running rule');
  }

  static async of(client: EngineClient, id: string, original: string): Promise<RuleTrial> {
    const { configFile = 'configuration' } = await client.call('status', {});
    // Under the name of the engine's file, so that the files it names are looked for beside that.
    const document = readXml(`<config>${await client.call('config', {})}</config>`, configFile);
    return new RuleTrial(client, document, id, original);
  }

  /** What `conf check` finds in the text, and what it makes wrong elsewhere. */
  async check(text: string, file: string): Promise<Finding[]> {
    let after: House;
    try {
      after = this.houseWith(text, file);
    } catch (error) {
      if (!(error instanceof KnxError)) throw error;
      return [{ severity: 'error', problem: error.problem, place: error.place, hint: error.hint }];
    }
    const known = new Set((await findingsIn(this.before)).map(({ problem }) => problem));
    return (await findingsIn(after)).flatMap((finding): Finding[] => {
      if (finding.place?.file === file) return [finding];
      // The copy's lines are not those of the file.
      return known.has(finding.problem) ? [] : [{ ...finding, place: undefined }];
    });
  }

  /** Both houses start from the values of now. */
  async showNextWeek(text: string, session: CommandSession): Promise<void> {
    const { config: before } = this.before;
    const readings = await this.client.readTexts([...before.objects.keys()], { ask: false });
    const initial = new Map(
      readings.flatMap(({ id, text: value, isAssumed }) => {
        const type = before.objects.get(id)?.type;
        return type && !isAssumed ? [[id, readBack(type, value)] as const] : [];
      }),
    );
    const zone = TimeZone.system();
    const from = startOf(undefined, zone);
    const span = { from, until: from + 7 * DAY, zone };
    const weekOf = (house: HouseConfig): AsyncGenerator<Batch, void> =>
      play(house, { ...span, inputs: [], initial, stored: false });
    const differences = compare(weekOf(before), weekOf(this.houseWith(text, 'the edit').config));
    const view = { span, files: ['as it is', 'with the edit'], ids: [...before.objects.keys()], json: false };
    await printSimulation(session.output, differences, { ...view, signal: session.interruption() });
    session.output.note('Only time passes in that week: no button is pressed, no sensor reports and no callback runs.');
  }

  private houseWith(text: string, file: string): House {
    const rule = readRuleText(text, this.id, file);
    const inRules = (node: XmlNode): XmlNode => (isElement(node) && node.attributes.id === this.id ? rule : node);
    const inConfig = (node: XmlNode): XmlNode =>
      isElement(node) && node.name === 'rules' ? edited(node, { content: node.content.map(inRules) }) : node;
    return readHouseConfig(edited(this.document, { content: this.document.content.map(inConfig) }));
  }
}

async function findingsIn({ config, findings }: House): Promise<Finding[]> {
  return [...findings, ...(await checkConfig(config, new SystemClock()))];
}
