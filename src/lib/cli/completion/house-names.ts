import type { EngineClient } from '../../client/engine-client';
import type { HouseConfig } from '../../engine/grammar';
import { childOf, childrenOf, element } from '../../xml/element';
import { unescape } from '../../xml/escape';
import type { HouseNames } from './complete';

/** For the shell, whose client keeps the objects. */
export function namesInEngine(client: EngineClient): HouseNames {
  return {
    objects: async () => (await client.objects()).map(({ id, caption }) => ({ text: id, description: caption })),
    async rules() {
      const config = await client.readElement(element('config', {}, [element('rules')]));
      return childrenOf(childOf(config), 'rule').map(({ attributes }) => ({
        text: attributes.id ?? '',
        description: attributes.description,
      }));
    },
    typeOf: async (id) => (await client.describe(id)).type,
  };
}

/** For one press of Tab in bash or zsh: a tree of 20,000 objects would take ten times as long as picking out their ids. */
export function namesInEngineOnce(client: EngineClient): HouseNames {
  return {
    ...namesInEngine(client),
    async objects() {
      const { body } = await client.link.request(
        '<read details="true"><config><objects brief="true"/></config></read>',
      );
      return Array.from(body.matchAll(/<object (?:[^<>]*? )?id=(?:"([^"]*)"|'([^']*)')/g), ([, double, single]) => ({
        text: unescape(double ?? single ?? ''),
      }));
    },
  };
}

/** For a line with `--config`. It only reads the file. */
export function namesInFile(file: string): HouseNames {
  const read = async (): Promise<HouseConfig> =>
    (await (await import('../../check/config-file')).inspectConfigFile(file)).config;
  return {
    objects: async () => Array.from((await read()).objects.keys(), (text) => ({ text })),
    rules: async () => Array.from((await read()).rules.keys(), (text) => ({ text })),
    typeOf: async (id) => (await read()).objects.get(id)?.type ?? Promise.reject(new RangeError(id)),
  };
}
