import { createHash, createPublicKey, diffieHellman, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { encodePacket, SERVICE, TCP_ENDPOINT } from '../links/knxnet/packets';
import { BLOCK, Ccm, type CcmHeader } from './ccm';
import { ccmHeader, startPacket } from './wrapper';

const KEY_LENGTH = 32;
/** Node takes an X25519 public key only as DER. */
const PUBLIC_KEY_PREFIX = Buffer.from('302a300506032b656e032100', 'hex');
const RESPONSE_LENGTH = 56;
const AUTHENTICATE_LENGTH = 24;
const NOTHING = Buffer.alloc(0);

/** A session that a gateway has offered, before either side has proved who it is. */
export interface SessionOffer {
  readonly id: number;
  readonly key: Ccm;
  /** Whether the gateway knows this authentication code. */
  isSignedWith(deviceKey: Ccm): boolean;
  /** The packet that proves that we know a user's password. */
  authenticate(user: number, userKey: Ccm): Buffer;
}

/** The client's half of the key exchange that opens a secure session. It is used once. */
export class Handshake {
  readonly #privateKey: KeyObject;
  private readonly publicKey: Buffer;

  constructor(privateKey: KeyObject = generateKeyPairSync('x25519').privateKey) {
    this.#privateKey = privateKey;
    this.publicKey = createPublicKey(privateKey).export({ type: 'spki', format: 'der' }).subarray(-KEY_LENGTH);
  }

  request(): Buffer {
    return encodePacket(SERVICE.sessionRequest, TCP_ENDPOINT, this.publicKey);
  }

  /** Takes the body of a session response. Undefined if that is a refusal, or of no use. */
  accept(body: Buffer): SessionOffer | undefined {
    if (body.length !== 2 + KEY_LENGTH + BLOCK || body.readUInt16BE(0) === 0) return undefined;
    const theirs = body.subarray(2, 2 + KEY_LENGTH);
    const key = this.agreeOnKey(theirs);
    if (!key) return undefined;
    const bothKeys = theirs.map((byte, index) => byte ^ (this.publicKey[index] ?? 0));
    const proofOf = (service: number, length: number, fields: Uint8Array): CcmHeader =>
      ccmHeader(Buffer.concat([startPacket(service, length, 6), fields, bothKeys]), NOTHING, 0);
    return {
      id: body.readUInt16BE(0),
      key,
      isSignedWith: (deviceKey) => {
        const proof = proofOf(SERVICE.sessionResponse, RESPONSE_LENGTH, body.subarray(0, 2));
        return deviceKey.open(proof, body.subarray(-BLOCK)) !== undefined;
      },
      authenticate: (user, userKey) => {
        const fields = Uint8Array.of(0, user);
        const proof = proofOf(SERVICE.sessionAuthenticate, AUTHENTICATE_LENGTH, fields);
        return encodePacket(SERVICE.sessionAuthenticate, fields, userKey.seal(proof, NOTHING));
      },
    };
  }

  private agreeOnKey(theirs: Buffer): Ccm | undefined {
    try {
      const publicKey = createPublicKey({
        key: Buffer.concat([PUBLIC_KEY_PREFIX, theirs]),
        type: 'spki',
        format: 'der',
      });
      const shared = diffieHellman({ privateKey: this.#privateKey, publicKey });
      return new Ccm(createHash('sha256').update(shared).digest().subarray(0, BLOCK));
    } catch {
      // OpenSSL refuses the few public keys that would make the secret known to all.
      return undefined;
    }
  }
}
