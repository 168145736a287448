import type { ConditionKind } from '../grammar';
import { pulseOnPort } from './port-pulse';

export const ioportConnect: ConditionKind = {
  type: 'ioport-connect',
  facts: { isExternal: true, isPulse: true },
  read(tag, reader) {
    const port = reader.port(tag);
    reader.alwaysTrigger(tag);
    return (evaluator) => pulseOnPort(evaluator, port, `ioport ${port} connects`, (data) => data === undefined);
  },
};
