import { defineFamily } from '../family';
import { fieldsType, measure } from '../fields-type';

export const tariffEnergy = defineFamily(fieldsType, {
  usual: 1,
  subtypes: {
    1: {
      name: 'active energy with tariff',
      example: 'energy=1500Wh tariff=2',
      fields: [
        ['energy', measure({ bytes: 4, signed: true, unit: 'Wh' }), 0b10],
        ['tariff', measure({ bytes: 1 }), 0b01],
      ],
      flagsMeanAbsent: true,
    },
  },
});
