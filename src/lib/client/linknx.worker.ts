// Talks to the engine for a `Linknx` in a user's own script.
import { workerData } from 'node:worker_threads';
import { ClientPerformer } from './client-performer';
import { EngineClient } from './engine-client';
import { type EngineLocation, tokenFor, transportTo } from './find-engine';
import { type BridgeEnd, BridgeServer } from './thread-bridge';

const { location, bridge } = workerData as { location: EngineLocation; bridge: BridgeEnd };
new BridgeServer(bridge, new ClientPerformer(new EngineClient(transportTo(location), tokenFor(location))));
