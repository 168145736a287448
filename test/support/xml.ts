// Short ways to write the XML that many tests need.

export const objects = (...items: string[]) => `<objects>${items.join('')}</objects>`;
export const rules = (...items: string[]) => `<rules>${items.join('')}</rules>`;

/** Switches that start off and have no address. */
export const switches = (...ids: string[]) => ids.map((id) => `<object id="${id}" init="off"/>`).join('');
export const counter = (id: string) => `<object id="${id}" type="12.xxx" init="0"/>`;

export const when = (id: string, value = 'on') =>
  `<condition type="object" id="${id}" value="${value}" trigger="true"/>`;
export const onChange = (id: string) => `<condition type="object" id="${id}" trigger="true"/>`;
export const timer = (inner: string) => `<condition type="timer" trigger="true">${inner}</condition>`;

export const set = (id: string, value: string, more = '') =>
  `<action type="set-value" id="${id}" value="${value}" ${more}/>`;
export const count = (id: string, more = '') => `<action type="formula" id="${id}" x="${id}" c="1" ${more}/>`;

/** `lists` is the on-true list, or the lists by their type. */
export function rule(id: string, condition: string, lists: string | Record<string, string>, more = '') {
  const byType = Object.entries(typeof lists === 'string' ? { 'on-true': lists } : lists);
  const xml = byType.map(([type, actions]) => `<actionlist type="${type}">${actions}</actionlist>`).join('');
  return `<rule id="${id}" ${more}>${condition}${xml}</rule>`;
}

/** A rule that makes `id` follow its condition. */
export const follow = (id: string, condition: string, more = '') =>
  rule(id, condition, { 'on-true': set(id, 'on'), 'on-false': set(id, 'off') }, more);
