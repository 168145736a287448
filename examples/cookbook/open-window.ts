import { object, on } from 'knx-toolbox/automation';

on('Window.*', { for: '30s' }, ({ objectId, value: isOpen }) => {
  object(objectId.replace('Window.', 'HeatingStop.')).value = isOpen;
});
