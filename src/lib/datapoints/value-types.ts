import type { Value } from './datapoint-type';

type NumberFamily = '5' | '6' | '7' | '8' | '9' | '12' | '13' | '14' | '17';
/** The other subtypes of family 20 are bare codes. */
type WordedChoice = 3 | 102 | 105 | 60102;

interface OldNames {
  EIS1: boolean;
  EIS2: string;
  EIS3: string;
  EIS4: string;
  EIS5: number;
  EIS6: number;
  EIS7: boolean;
  EIS8: string;
  EIS9: number;
  EIS10: number;
  EIS11: number;
  EIS13: string;
  EIS14: number;
  EIS15: string;
  'HEAT-MODE': string;
}

type WithoutZeros<Digits extends string> = Digits extends `0${infer Rest}` ? WithoutZeros<Rest> : Digits;

type ValueOfNumbers<Main extends string, Subtype extends string> = Main extends '1'
  ? boolean
  : Main extends NumberFamily
    ? number
    : Main extends '20'
      ? WithoutZeros<Subtype> extends `${WordedChoice}`
        ? string
        : number
      : Main extends '29'
        ? number | string
        : string;

type ValueOfName<Name extends string> = Name extends keyof OldNames
  ? OldNames[Name]
  : Name extends `${'DPT' | 'DPST'}${infer Rest}`
    ? ValueOfName<Rest extends `-${infer Numbers}` ? Numbers : Rest>
    : Name extends `${infer Main}.${infer Subtype}`
      ? ValueOfNumbers<Main, Subtype>
      : Name extends `${infer Main}-${infer Subtype}`
        ? ValueOfNumbers<Main, Subtype>
        : ValueOfNumbers<Name, 'XXX'>;

/** What programs see for a type: `ValueOf<'9.001'>` is `number`. Type 29 gives its digits beyond 2^53. */
export type ValueOf<Id extends string> = string extends Id ? Value : ValueOfName<Uppercase<Id>>;
