import type { DatapointType } from '../datapoint-type';
import { defineFamily } from '../family';
import { type FloatLayout, type FloatSubtype, floatType } from '../float-type';
import { roundToWhole } from '../numbers';
import { readUnsigned, writeInteger } from '../payload';

export const INVALID_FLOAT16 = 0x7fff;
/** 21.01 lies halfway between two values of the bus, and linknx sends the one nearer to zero. */
const TIES_INWARD = 1 - 1e-12;

/** The 16 bits nearest to a number: a sign, 4 bits of exponent and 11 of mantissa, in hundredths. */
function toBits(number: number): number {
  for (let exponent = 0; exponent < 16; exponent++) {
    const mantissa = roundToWhole(((number * 100) / (1 << exponent)) * (exponent > 0 ? TIES_INWARD : 1));
    if (mantissa < -2048 || mantissa > 2047) continue;
    const bits = (mantissa < 0 ? 0x8000 : 0) | (exponent << 11) | (mantissa & 0x7ff);
    return bits === INVALID_FLOAT16 ? INVALID_FLOAT16 - 1 : bits;
  }
  return number < 0 ? 0xf800 : INVALID_FLOAT16 - 1;
}

function fromBits(bits: number): number {
  const mantissa = (bits & 0x7ff) - (bits & 0x8000 ? 2048 : 0);
  return (mantissa * (1 << ((bits >> 11) & 15))) / 100;
}

export const FLOAT16: FloatLayout = {
  bits: 16,
  min: -671088.64,
  max: 670760.96,
  digits: 8,
  nearest: (number) => fromBits(toBits(number)),
  encode: (number) => writeInteger(toBits(number), 2),
  decode(payload) {
    const bits = readUnsigned(payload, 2);
    return bits === undefined || bits === INVALID_FLOAT16 ? undefined : fromBits(bits);
  },
};

function float16Type(id: string, subtype: FloatSubtype): DatapointType<number> {
  return floatType(id, FLOAT16, subtype);
}

export const float16 = defineFamily(float16Type, {
  whole: ['16-bit float'],
  subtypes: {
    1: ['temperature', '°C', -273],
    2: ['temperature difference', 'K'],
    3: ['temperature change', 'K/h'],
    4: ['illuminance', 'lx', 0],
    5: ['wind speed', 'm/s', 0],
    6: ['pressure', 'Pa', 0],
    7: ['humidity', '%', 0],
    8: ['air quality', 'ppm', 0],
    9: ['air flow', 'm³/h'],
    10: ['time', 's'],
    11: ['time', 'ms'],
    20: ['voltage', 'mV'],
    21: ['current', 'mA'],
    22: ['power density', 'W/m²'],
    23: ['kelvin per percent', 'K/%'],
    24: ['power', 'kW'],
    25: ['volume flow', 'L/h'],
    26: ['rain amount', 'L/m²'],
    27: ['temperature', '°F', -459.6],
    28: ['wind speed', 'km/h', 0],
    29: ['absolute humidity', 'g/m³', 0],
    30: ['concentration', 'μg/m³', 0],
    31: ['coefficient'],
    60000: ['enthalpy', 'H'],
  },
});
