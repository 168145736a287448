import type { ActionKind } from '../grammar';

export const sendReadRequest: ActionKind = {
  type: 'send-read-request',
  read(tag, reader) {
    const id = reader.object(tag, 'id');
    reader.declare({ isExternal: true, asksFor: id });
    return ({ house }) => {
      const object = house.objects.get(id);
      return { describe: () => `ask the bus for ${id}`, perform: () => object.sendReadRequest() };
    };
  },
};
