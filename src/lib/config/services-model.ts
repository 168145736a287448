import type { RleibdSettings } from './rleibd/model';

/** The `<services>` and `<logging>` of a configuration: plain data, checked and with defaults filled in. */
export interface ServicesConfig {
  readonly xmlServer?: XmlServerConfig;
  readonly bus?: BusConfig;
  readonly exceptionDays: readonly ExceptionDay[];
  readonly location?: Location;
  readonly persistence?: PersistenceConfig;
  readonly recorder?: RecorderConfig;
  readonly ioports: ReadonlyMap<string, IoPortConfig>;
  readonly email?: EmailConfig;
  readonly sms?: SmsConfig;
  readonly web?: WebServerConfig;
  readonly mqtt?: MqttConfig;
  readonly portServer?: HttpServerConfig;
  readonly rleibd: RleibdSettings;
}

export type XmlServerConfig =
  | {
      readonly type: 'inet';
      /** Loopback if absent. */
      readonly host?: string;
      readonly port: number;
      /** Addresses and CIDR ranges that may do what a local client may. */
      readonly trusted: readonly string[];
    }
  | { readonly type: 'unix'; readonly path: string };

export interface RecorderConfig {
  readonly path: string;
  /** Milliseconds. */
  readonly keep: number;
  readonly maxBytes: number;
}

export interface BusConfig {
  /** One URL, or several separated by spaces. It may be left to `--bus`. */
  readonly url?: string;
  /** Milliseconds between two telegrams, where the link's own pace is not wanted. */
  readonly sendInterval?: number;
  /** The path of ETS's keyring, from the configuration's folder. */
  readonly keyringFile?: string;
  readonly keyringPassword?: string;
}

/** An absent field matches every date. */
export interface DatePattern {
  readonly year?: number;
  readonly month?: number;
  readonly day?: number | 'last';
}

/** `easter` counts days from Easter Sunday. `periods` are the events of a calendar file. */
export type ExceptionDay = (DatePattern & { readonly easter?: number }) | { readonly periods: readonly Period[] };

/** Milliseconds since 1970, without the end. A local period is the same on the wall in every zone, and held as if in UTC. */
export interface Period {
  readonly start: number;
  readonly end: number;
  readonly isLocal: boolean;
}

/** Degrees; north and east are positive. */
export interface Location {
  readonly latitude: number;
  readonly longitude: number;
}

export type PersistenceConfig = (FileStoreConfig | MysqlStoreConfig | InfluxStoreConfig) & {
  /** The file in which pending timers survive a restart, if not the default one. */
  readonly journal?: string;
  /** What fell due while the engine was down still runs if it is less than this many milliseconds late. */
  readonly catchUp: number;
};

export interface FileStoreConfig {
  readonly type: 'file';
  readonly path: string;
  readonly logPath: string;
}

export interface MysqlStoreConfig {
  readonly type: 'mysql';
  /** `host` or `host:port`. */
  readonly host: string;
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
  readonly table?: string;
  readonly logTable?: string;
  readonly charset?: string;
  /** For TCP. `auto`, the default, encrypts if the server can; `verify` insists, and checks the certificate. */
  readonly tls?: 'auto' | 'verify' | 'none';
  /** A file with the authority that signed the server's certificate. */
  readonly ca?: string;
}

export interface InfluxStoreConfig {
  readonly type: 'influxdb';
  readonly uri: string;
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
  readonly persistDatabase?: string;
}

export type IoPortConfig = UdpPortConfig | TcpPortConfig | SerialPortConfig;

export interface UdpPortConfig {
  readonly type: 'udp';
  readonly id: string;
  /** Where data is sent. A port that only receives may have none. */
  readonly host?: string;
  readonly port?: number;
  readonly receivePort?: number;
  /** The local address that `receivePort` is bound to (`rxhost`). */
  readonly receiveHost?: string;
}

export interface TcpPortConfig {
  readonly type: 'tcp';
  readonly id: string;
  readonly host: string;
  readonly port: number;
  /** One lasting connection, and not one for each message. */
  readonly permanent: boolean;
}

export interface SerialPortConfig {
  readonly type: 'serial';
  readonly id: string;
  readonly device: string;
  readonly speed: number;
  readonly dataBits: 5 | 6 | 7 | 8;
  readonly parity: 'none' | 'even' | 'odd';
  readonly stopBits: 1 | 2;
  readonly flow: 'none' | 'xon-xoff' | 'rts-cts';
  readonly mode: 'text' | 'raw';
  /** In raw mode, a message ends after this many bytes, or after `timeout` milliseconds of silence. */
  readonly messageLength?: number;
  readonly timeout?: number;
}

export interface EmailConfig {
  readonly host: string;
  readonly port: number;
  readonly from?: string;
  readonly login?: string;
  readonly password?: string;
  /** `auto` is TLS from the start on port 465, and elsewhere STARTTLS if the server offers it. */
  readonly tls: 'auto' | 'implicit' | 'starttls' | 'none';
  /** A PEM file with the authority that signed the server's certificate. */
  readonly certificateAuthority?: string;
}

export interface SmsConfig {
  readonly type: 'clickatell' | 'freemobile';
  readonly user: string;
  readonly password: string;
  readonly apiId?: string;
  readonly from?: string;
  /** Replaces the provider's own URL. */
  readonly url?: string;
}

export interface HttpServerConfig {
  /** Loopback if absent. */
  readonly host?: string;
  readonly port: number;
  readonly token?: string;
  /** More host names under which the server may be reached, such as that of a reverse proxy. */
  readonly names: readonly string[];
}

export interface WebServerConfig extends HttpServerConfig {
  /** The path of a CometVisu `visu_config.xml`. */
  readonly visu?: string;
}

export interface MqttConfig {
  readonly url: string;
  readonly prefix: string;
  readonly user?: string;
  readonly password?: string;
  /** Home Assistant's discovery prefix. Absent if discovery is switched off. */
  readonly discovery?: string;
  /** Objects that follow a topic of another engine. */
  readonly links?: readonly { readonly object: string; readonly topic: string }[];
}
