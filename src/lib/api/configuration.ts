import { KnxError, quote } from '../base/errors';
import { LIMITS } from '../base/limits';
import { CONFIG_SECTIONS, type ConfigSection } from '../config/export';
import type { XmlElement } from '../xml/element';
import { readXml } from '../xml/read';
import type { ReloadReport, SaveReport } from './host';
import { type Field, listOf, type NoInput, type Operation, optional, text } from './operation';

const section: Field<ConfigSection> = (value, name) => {
  const known = CONFIG_SECTIONS.find((each) => each === value);
  if (known) return known;
  throw new KnxError('usage', `There is no section ${quote(text(value, name))}`, {
    hint: `Use ${CONFIG_SECTIONS.join(', ')}.`,
  });
};

/** What stands inside `<config>`. Only a trusted caller sees passwords. */
export const config: Operation<{ readonly sections?: readonly ConfigSection[] }, string> = {
  access: 'anyone',
  input: { sections: optional(listOf(section)) },
  run({ api, engine, caller }, { sections = api.export.sections }) {
    const options = { secrets: caller.isTrusted, isActive: ({ id }: { id: string }) => engine.rules.get(id).isActive };
    return sections.map((name) => api.export.section(name, options)).join('');
  },
};

/** Applies `<config>` elements, whole or not at all. */
export const change: Operation<{ readonly changes: readonly XmlElement[] }, Promise<void>> = {
  access: { trusted: 'Changing the configuration' },
  input: { changes: (value, name) => [readXml(text(value, name), 'the change', LIMITS.elementsInMessage)] },
  run: ({ api }, { changes }) => api.host.change(changes),
};

export const reload: Operation<NoInput, Promise<ReloadReport>> = {
  access: { trusted: 'Reloading the configuration' },
  run: ({ api }) => api.host.reload(),
};

/** Without `file`, it writes the one that `--write` names, or unless `orSource` is false the one that was read. */
export const save: Operation<{ readonly file?: string; readonly orSource?: boolean }, Promise<SaveReport>> = {
  access: { trusted: 'Saving the configuration' },
  input: { file: optional(text) },
  run: ({ api }, { file, orSource = true }) => api.host.save(file, { orSource }),
};
