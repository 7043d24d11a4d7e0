import { promisify } from 'node:util';
import { constants, crc32, deflateRaw } from 'node:zlib';

/** Below this, compressing costs more than it saves. */
const MIN_GZIP_BYTES = 4096;
const MAX_STORED_BLOCK_BYTES = 0xffff;
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);

/**
 * The long, unchanging start of a body, which many answers share and each ends in its own way. It is compressed once,
 * and each ending follows as a stored block of the same deflate stream (RFC 1951, 3.2.4).
 */
export class ReusableBody {
  private readonly start: Buffer;
  private deflated?: Promise<{ bytes: Buffer; checksum: number }>;

  constructor(start: string) {
    this.start = Buffer.from(start);
  }

  get byteLength(): number {
    return this.start.length;
  }

  isWorthCompressing(ending: string): boolean {
    return this.start.length >= MIN_GZIP_BYTES && Buffer.byteLength(ending) <= MAX_STORED_BLOCK_BYTES;
  }

  plain(ending: string): Buffer {
    return Buffer.concat([this.start, Buffer.from(ending)]);
  }

  async gzipped(ending: string): Promise<Buffer> {
    this.deflated ??= promisify(deflateRaw)(this.start, { level: 4, finishFlush: constants.Z_SYNC_FLUSH }).then(
      (bytes) => ({ bytes, checksum: crc32(this.start) }),
    );
    const { bytes, checksum } = await this.deflated;
    const end = Buffer.from(ending);
    const finalBlockHeader = Buffer.from([1, 0, 0, 0, 0]);
    finalBlockHeader.writeUInt16LE(end.length, 1);
    finalBlockHeader.writeUInt16LE(end.length ^ 0xffff, 3);
    const trailer = Buffer.allocUnsafe(8);
    trailer.writeUInt32LE(end.length > 0 ? crc32(end, checksum) : checksum, 0);
    trailer.writeUInt32LE(this.start.length + end.length, 4);
    return Buffer.concat([GZIP_HEADER, bytes, finalBlockHeader, end, trailer]);
  }
}
