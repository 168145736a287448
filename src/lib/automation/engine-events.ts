import { callbackAttribute, DEFAULT_COMMUNICATOR_NAME, isGeneratedRule } from '../config/callbacks';
import type { Engine } from '../engine/engine';
import type { Call } from './call';

/**
 * Makes a call for each change of an object that has a callback, so that the file needs no patching.
 * The rules of a patched one would call a second time, and rest until the result is called.
 */
export function followEngine(
  engine: Engine,
  onCall: (call: Call) => void,
  name = DEFAULT_COMMUNICATOR_NAME,
): () => void {
  const attribute = callbackAttribute(name);
  const setGeneratedRules = (isWanted: boolean): void => {
    for (const rule of engine.rules.all) {
      const { xml, active } = rule.config;
      const isReplaced = engine.objects.find(rule.id.slice(name.length))?.config.xml.attributes[attribute]?.trim();
      // Not with setActive, whose effect would outlast a restart.
      if (isReplaced && isGeneratedRule(xml, name)) rule.isActive = isWanted && active;
    }
  };
  setGeneratedRules(false);
  const stops = [
    engine.onReconfigured(() => setGeneratedRules(false)),
    engine.onChange(({ object: { id, config, text, value } }) => {
      const callback = config.xml.attributes[attribute]?.trim();
      if (callback) onCall({ name: callback, args: { objectId: id, value: text }, event: { id, value } });
    }),
  ];
  return () => {
    for (const stop of stops) stop();
    setGeneratedRules(true);
  };
}
