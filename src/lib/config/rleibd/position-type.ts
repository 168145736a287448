import type { DatapointType } from '../../datapoints/datapoint-type';
import { datapointType } from '../../datapoints/registry';
import { POSITION_TYPE } from './model';

let wholePercent: DatapointType | undefined;

/** 5.001 in whole percent. Its byte cannot hold 50, and a shutter that is sent there must not report 50.2. */
export function positionType(): DatapointType {
  const type = datapointType(POSITION_TYPE);
  return (wholePercent ??= {
    ...type,
    toValue: (datum) => Math.round(Number(type.toValue(datum))),
    format: (datum) => String(Math.round(Number(type.toValue(datum)))),
  });
}
