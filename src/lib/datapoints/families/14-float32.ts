import type { DatapointType } from '../datapoint-type';
import { defineFamily } from '../family';
import { type FloatLayout, type FloatSubtype, floatType } from '../float-type';
import { roundToDigits } from '../numbers';
import { readUnsigned, writeInteger } from '../payload';

const LARGEST = 3.4028235e38;
const scratch = new DataView(new ArrayBuffer(4));

/** The datum is the shortest decimal that gives the same 32 bits: 0.1, not 0.10000000149. */
export function float32Layout(digits: number): FloatLayout {
  const nearest = (number: number): number => {
    const exact = Math.fround(number) + 0;
    if (Number.isInteger(exact) && Math.abs(exact) <= 2 ** 24) return exact;
    for (let tried = 6; tried < digits; tried++) {
      const short = roundToDigits(exact, tried);
      if (Math.fround(short) === exact) return short;
    }
    const longest = roundToDigits(exact, digits);
    return Math.fround(longest) === exact ? longest : nearest(longest);
  };
  return {
    bits: 32,
    min: -LARGEST,
    max: LARGEST,
    digits,
    nearest,
    encode(number) {
      scratch.setFloat32(0, number);
      return writeInteger(scratch.getInt32(0), 4);
    },
    decode(payload) {
      const bits = readUnsigned(payload, 4);
      if (bits === undefined) return undefined;
      scratch.setUint32(0, bits);
      const number = scratch.getFloat32(0);
      return Number.isFinite(number) ? nearest(number) : undefined;
    },
  };
}

/** A few floats need a ninth digit to keep their last bit. linknx's own type, 14.xxx, keeps to its eight. */
function float32Type(id: string, subtype: FloatSubtype): DatapointType<number> {
  return floatType(id, float32Layout(id === '14.xxx' ? 8 : 9), subtype);
}

export const float32 = defineFamily(float32Type, {
  whole: ['32-bit float'],
  subtypes: {
    0: ['acceleration', 'm/s²'],
    1: ['angular acceleration', 'rad/s²'],
    2: ['activation energy', 'J/mol'],
    3: ['activity', 's⁻¹'],
    4: ['amount of substance', 'mol'],
    5: ['amplitude'],
    6: ['angle', 'rad'],
    7: ['angle', '°'],
    8: ['angular momentum', 'J s'],
    9: ['angular velocity', 'rad/s'],
    10: ['area', 'm²'],
    11: ['capacitance', 'F'],
    12: ['surface charge density', 'C/m²'],
    13: ['volume charge density', 'C/m³'],
    14: ['compressibility', 'm²/N'],
    15: ['conductance', 'S'],
    16: ['electrical conductivity', 'S/m'],
    17: ['density', 'kg/m³'],
    18: ['electric charge', 'C'],
    19: ['electric current', 'A'],
    20: ['electric current density', 'A/m²'],
    21: ['electric dipole moment', 'C m'],
    22: ['electric displacement', 'C/m²'],
    23: ['electric field strength', 'V/m'],
    24: ['electric flux', 'C'],
    25: ['electric flux density', 'C/m²'],
    26: ['electric polarization', 'C/m²'],
    27: ['electric potential', 'V'],
    28: ['electric potential difference', 'V'],
    29: ['electromagnetic moment', 'A m²'],
    30: ['electromotive force', 'V'],
    31: ['energy', 'J'],
    32: ['force', 'N'],
    33: ['frequency', 'Hz'],
    34: ['angular frequency', 'rad/s'],
    35: ['heat capacity', 'J/K'],
    36: ['heat flow rate', 'W'],
    37: ['heat quantity', 'J'],
    38: ['impedance', 'Ω'],
    39: ['length', 'm'],
    40: ['light quantity', 'lm s'],
    41: ['luminance', 'cd/m²'],
    42: ['luminous flux', 'lm'],
    43: ['luminous intensity', 'cd'],
    44: ['magnetic field strength', 'A/m'],
    45: ['magnetic flux', 'Wb'],
    46: ['magnetic flux density', 'T'],
    47: ['magnetic moment', 'A m²'],
    48: ['magnetic polarization', 'T'],
    49: ['magnetization', 'A/m'],
    50: ['magnetomotive force', 'A'],
    51: ['mass', 'kg'],
    52: ['mass flux', 'kg/s'],
    53: ['momentum', 'N/s'],
    54: ['phase angle', 'rad'],
    55: ['phase angle', '°'],
    56: ['power', 'W'],
    57: ['power factor'],
    58: ['pressure', 'Pa'],
    59: ['reactance', 'Ω'],
    60: ['resistance', 'Ω'],
    61: ['resistivity', 'Ωm'],
    62: ['self inductance', 'H'],
    63: ['solid angle', 'sr'],
    64: ['sound intensity', 'W/m²'],
    65: ['speed', 'm/s'],
    66: ['stress', 'Pa'],
    67: ['surface tension', 'N/m'],
    68: ['temperature', '°C'],
    69: ['absolute temperature', 'K'],
    70: ['temperature difference', 'K'],
    71: ['thermal capacity', 'J/K'],
    72: ['thermal conductivity', 'W/mK'],
    73: ['thermoelectric power', 'V/K'],
    74: ['time', 's'],
    75: ['torque', 'Nm'],
    76: ['volume', 'm³'],
    77: ['volume flux', 'm³/s'],
    78: ['weight', 'N'],
    79: ['work', 'J'],
    80: ['apparent power', 'VA'],
    1200: ['volume flux', 'm³/h'],
    1201: ['volume flux', 'L/s'],
  },
});
