/// <reference types="node" preserve="true" />
export { type ErrorCode, KnxError } from './base/errors';
export { EngineClient } from './client/engine-client';
export { type EngineLocation, transportTo } from './client/find-engine';
export type { ObjectInfo, ObjectReading } from './client/object-info';
export type { DatapointType, Value } from './datapoints/datapoint-type';
export type { Quality } from './engine/objects/house-object';
export * from './automation/api';
export * from './devices/api';
export * from './simulation/api';
