import type { ListPage } from './answersContract.js';

export interface PageQuery {
  readonly offset: number;
  readonly limit: number;
}

export function pageOf<Item>(all: readonly Item[], { offset, limit }: PageQuery): ListPage<Item> {
  return { items: all.slice(offset, offset + limit), total: all.length };
}
