export { type ErrorCode, KnxError, type Place } from './base/errors';
