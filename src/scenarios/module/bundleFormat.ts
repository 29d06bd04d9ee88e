/*
 * A bundle is an ES module that names no path of the machine that made it. Where it needs one, it
 * holds a placeholder in a string, which is filled in each time it is loaded.
 */

export const BUNDLE_HEADER = '// Metropolis bundle, format 1\n';

/** `import`: a package or a part of Node. `meta`: the `import.meta` of a source file. */
export type PlaceholderKind = 'import' | 'meta';

export const PLACEHOLDER = /"metropolis:(import|meta):([^":]*):([^":]*)"/g;

export const SOURCE_MAP =
  /(?<=\n\/\/# sourceMappingURL=data:application\/json;base64,)[\w+/=]+(?=\n$)/;

/** `folder` is that of the source file, relative to the world file's. */
export function placeholder(kind: PlaceholderKind, name: string, folder: string): string {
  const parts = [name, folder.replaceAll('\\', '/')].map(encodeURIComponent);
  return `metropolis:${kind}:${parts.join(':')}`;
}

/** Whether an asset is code. Nothing else is ever run. */
export function isBundle(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, BUNDLE_HEADER.length)).toString() === BUNDLE_HEADER;
}
