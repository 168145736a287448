import type { ActionKind } from '../grammar';

const TERMS = [
  { variable: 'x', factor: 'a', exponent: 'm' },
  { variable: 'y', factor: 'b', exponent: 'n' },
];

/** `id = a·x^m + b·y^n + c` */
export const formula: ActionKind = {
  type: 'formula',
  read(tag, reader) {
    const id = reader.target(tag, 'id');
    const constant = tag.number('c') ?? 0;
    const terms = TERMS.flatMap((names) => {
      const source = reader.optionalObject(tag, names.variable);
      const [factor, exponent] = [tag.number(names.factor) ?? 1, tag.number(names.exponent) ?? 1];
      return source === undefined ? [] : [{ source, factor, exponent }];
    });
    const describe = (): string => {
      const texts = terms.map(
        ({ source, factor, exponent }) =>
          `${factor === 1 ? '' : `${factor} * `}${source}${exponent === 1 ? '' : `^${exponent}`}`,
      );
      return `set ${id} to ${[...texts, ...(constant !== 0 || texts.length === 0 ? [constant] : [])].join(' + ')}`;
    };
    return ({ house }) => {
      const target = house.objects.get(id);
      const bound = terms.map((term) => ({ ...term, object: house.objects.get(term.source) }));
      return {
        needs: bound.map(({ object }) => object),
        describe,
        perform(run) {
          let result = constant;
          for (const { object, factor, exponent } of bound)
            result += factor * object.type.toNumber(object.datum) ** exponent;
          target.set(target.type.fromNumber(result), run.cause);
        },
      };
    };
  },
};
