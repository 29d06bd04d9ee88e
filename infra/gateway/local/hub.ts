import type { Response } from 'undici';
import { z } from 'zod';
import { InputError, MetropolisError, messageOf } from '../../../domain/errors.js';
import { openDispatcher } from '../http/dispatcher.js';

const DEFAULT_HUB = 'https://huggingface.co';

/** What the hub tells of a repository. `sha` is its latest commit. */
export const listingSchema = z.object({
  sha: z.string().regex(/^\w+$/),
  siblings: z.array(
    z.object({
      rfilename: z.string().refine((path) => !path.split('/').includes('..')),
      size: z.number().int().nonnegative(),
      lfs: z.object({ sha256: z.string() }).nullish(),
    }),
  ),
});

export type Listing = z.infer<typeof listingSchema>;
export type HubFile = Listing['siblings'][number];

/** A failure that another try may get past. */
export class TransferError extends MetropolisError {}

/** One repository on Hugging Face, or on the mirror that HF_ENDPOINT names. */
export class HubRepository {
  readonly #hub = hubAddress();

  constructor(
    readonly name: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Its GGUF files, of which it must have some. */
  async list(): Promise<Listing> {
    const path = `api/models/${this.name}/revision/main?blobs=true`;
    const json = await this.#get(path, {}, (response) => response.json().catch(() => undefined));
    const listing = listingSchema.safeParse(json).data;
    if (!listing)
      throw new MetropolisError(
        `${this.#hub.host} did not answer with the files of ${this.name}. Check the connection, and HF_ENDPOINT if it is set.`,
      );
    const siblings = listing.siblings.filter(({ rfilename }) => rfilename.endsWith('.gguf'));
    if (siblings.length === 0)
      throw new InputError(
        `${this.name} has no GGUF file, which is the only format that llama.cpp reads. Give a repository that has this model converted. Its name usually ends in -GGUF, and the model's page lists such repositories under "Quantizations".`,
      );
    return { sha: listing.sha, siblings };
  }

  /** Hands `write` a file's bytes from `start` on, or from 0 if the hub sends no ranges. */
  read(
    commit: string,
    file: HubFile,
    start: number,
    write: (chunk: Uint8Array, position: number) => Promise<void>,
  ): Promise<void> {
    const name = file.rfilename.split('/').map(encodeURIComponent).join('/');
    const headers = {
      'accept-encoding': 'identity',
      ...(start > 0 && { range: `bytes=${start}-` }),
    };
    return this.#get(`${this.name}/resolve/${commit}/${name}`, headers, async (response) => {
      let position = response.status === 206 ? start : 0;
      for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
        await write(chunk, position);
        position += chunk.length;
      }
    });
  }

  async #get<Result>(
    path: string,
    headers: Record<string, string>,
    use: (response: Response) => Promise<Result>,
  ): Promise<Result> {
    const { fetch } = await import('undici');
    const dispatcher = await openDispatcher(this.#hub.hostname);
    try {
      // Files are redirected to another host, and fetch then leaves the token out.
      const response = await fetch(new URL(path, this.#hub), {
        headers: { ...headers, ...authorization() },
        signal: this.signal,
        dispatcher,
      });
      if (!response.ok) throw this.#errorOf(response);
      return await use(response);
    } catch (error) {
      if (error instanceof MetropolisError) throw error;
      if (this.signal?.aborted) throw new MetropolisError('The download was stopped.');
      const reason = messageOf((error as Error).cause ?? error);
      throw new TransferError(
        `The connection to ${this.#hub.host} failed (${reason}). Check the network, or give the path of a GGUF file in place of ${this.name}.`,
      );
    } finally {
      await dispatcher.destroy();
    }
  }

  /** The hub's own words are left out, because they may repeat the token. */
  #errorOf({ status, headers }: Response): MetropolisError {
    const { host, href } = this.#hub;
    if (headers.get('x-error-code') === 'GatedRepo')
      return new InputError(
        `${this.name} is gated. Accept its terms at ${href}${this.name}, and put an access token of that account in HF_TOKEN.`,
      );
    if (status === 429 || status >= 500)
      return new TransferError(`${host} answered ${status} for ${this.name}. Try again later.`);
    return new InputError(
      `${host} answered ${status} for ${this.name}. Check the name. If the repository is private, put a valid access token in HF_TOKEN. If your network blocks it, give the path of a GGUF file.`,
    );
  }
}

function hubAddress(): URL {
  const text = (process.env.HF_ENDPOINT?.trim() || DEFAULT_HUB).replace(/\/*$/, '/');
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new InputError(
      `HF_ENDPOINT must be an address such as ${DEFAULT_HUB}, with no password. A token goes in HF_TOKEN.`,
    );
  return url;
}

function authorization(): Record<string, string> {
  const token = process.env.HF_TOKEN?.trim();
  if (!token) return {};
  if (/[^ -~]/.test(token))
    throw new InputError('The token in HF_TOKEN holds a line break or a character outside ASCII.');
  return { authorization: `Bearer ${token}` };
}
