export { KnxObject, ObjectCollection } from '../client/knx-object';
export { Linknx } from '../client/linknx';
export type { ObjectId, ValueOfObject } from '../client/object-types';
export type { Callback, CallbackContext, CommunicatorInfo } from './context';
