import { and, eq, inArray, sql } from 'drizzle-orm';
import { hashText } from '../../../domain/hash.js';
import { storeErrors } from '../errors.js';
import { assetParts, assets } from '../schema.js';
import type { Database, Db } from './database.js';
import { lockCatalogue } from './migrate.js';

/** Parts keep the database's memory small, however large the asset. */
const PART_BYTES = 4 << 20;

export async function putAsset(database: Database, bytes: Uint8Array): Promise<string> {
  const hash = hashText(bytes);
  await database.transact(async (db) => {
    await lockCatalogue(db);
    const { rowCount } = await db
      .update(assets)
      .set({ awaited: sql`${assets.awaited} + 1`, putAt: sql`now()` })
      .where(eq(assets.hash, hash));
    if (rowCount === 1) return;
    database.engine.checkDiskSpace?.(bytes.length);
    await db.insert(assets).values({ hash, size: bytes.length, awaited: 1 });
    for (let start = 0; start < bytes.length; start += PART_BYTES) {
      await db
        .insert(assetParts)
        .values({ hash, start, bytes: bytes.subarray(start, start + PART_BYTES) });
    }
  });
  return hash;
}

export function readAsset(database: Database, hash: string): Promise<Uint8Array> {
  return database.run(async (db) => {
    const [asset] = await db.select().from(assets).where(eq(assets.hash, hash));
    if (!asset) throw storeErrors.unknownAsset(hash);
    const bytes = new Uint8Array(asset.size);
    for (let start = 0; start < bytes.length;) {
      const [part] = await db
        .select({ bytes: assetParts.bytes })
        .from(assetParts)
        .where(and(eq(assetParts.hash, hash), eq(assetParts.start, start)));
      if (!part) throw storeErrors.unknownAsset(hash);
      if (part.bytes.length === 0 || start + part.bytes.length > bytes.length)
        throw storeErrors.damagedAsset(hash);
      bytes.set(part.bytes, start);
      start += part.bytes.length;
    }
    if (hashText(bytes) !== hash) throw storeErrors.damagedAsset(hash);
    return bytes;
  });
}

/** The run that these assets were stored for now exists, so its setup keeps them from being swept. */
export async function adoptAssets(db: Db, hashes: readonly string[]): Promise<void> {
  await db
    .update(assets)
    .set({ awaited: sql`greatest(${assets.awaited} - 1, 0)` })
    .where(inArray(assets.hash, [...hashes]));
}

/** Deletes unused assets, but for those whose run may be about to be created. */
export async function sweepAssets(db: Db, used: ReadonlySet<string>): Promise<void> {
  const swept = await db
    .delete(assets)
    .where(
      sql`${assets.hash} <> all(${sql.param([...used])}::text[])
        and (${assets.awaited} = 0 or ${assets.putAt} < now() - interval '1 day')`,
    )
    .returning({ hash: assets.hash });
  for (const { hash } of swept) await db.delete(assetParts).where(eq(assetParts.hash, hash));
}
