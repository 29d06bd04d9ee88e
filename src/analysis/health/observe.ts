import { groupBy } from '../../../domain/groupBy.js';
import { memoByJson } from '../../../domain/memoByJson.js';
import {
  asksForLabel,
  reachedCap,
  type ChatRequest,
  type JsonSchema,
  type Reply,
} from '../../../domain/model.js';
import { leavesOf, type Leaf } from '../../../domain/replies/leaves.js';
import { candidatesOf } from '../../../domain/replies/read.js';
import { isCutByGrammar, proseLimitOf } from '../../../domain/replies/repair.js';
import { scan } from '../../../domain/replies/scan.js';
import { choicesOf } from '../../../domain/replies/schema.js';
import { oneLine } from '../../../domain/text.js';
import { schemaNotes } from '../../../infra/gateway/servers/schemaNotes.js';
import { orderFinder, type OrderFinder } from './position.js';
import { echoesPrompt, isLongEnoughToCompare } from './similarity.js';

/** What one field of a reply held. All the items of a list count as one field. */
export interface ObservedField {
  /** Such as `vote` or `pieces.activity`. Empty for a reply in plain words. */
  readonly name: string;
  /** As JSON. Absent where it is too long to be an answer that others could share. */
  readonly answer?: string;
  /** Of the choice that was picked, among those shown, from 0. */
  readonly position?: number;
  readonly text?: ObservedText;
}

export interface ObservedText {
  readonly words: string;
  /** It is a list of labels, such as the activities of a plan, which may well recur. */
  readonly isLabels: boolean;
  readonly cut?: 'grammar' | 'repair';
  readonly echoes: boolean;
}

/** All that can be told from one reply and its prompt alone. */
export interface ObservedReply {
  readonly cutByTokenCap: boolean;
  readonly fields: readonly ObservedField[];
}

type Request = Pick<ChatRequest, 'messages' | 'schema' | 'tools' | 'labels' | 'logprobs'>;
/** Whether the agent kept these words, where that is known. */
type WasKept = (words: string) => boolean;

const MAX_ANSWER_LENGTH = 200;
/** The items of a list are labels if their limit is lower. */
const MIN_SENTENCE_LIMIT = 100;

const notesOf = memoByJson(schemaNotes);

export function observeReply(request: Request, reply: Reply, wasKept?: WasKept): ObservedReply {
  const cutByTokenCap = reachedCap(reply);
  // JSON that was cut off is asked for again, and the second reply is the one that is used.
  if (cutByTokenCap && request.schema) return { cutByTokenCap, fields: [] };
  // Only the probabilities of such a reply are used, and not its text.
  if (asksForLabel(request)) return { cutByTokenCap, fields: [] };
  // The gateway adds a schema's descriptions and limits to the prompt, and a model may copy those too.
  const notes = request.schema ? notesOf(request.schema) : [];
  const prompt = [...request.messages.map(({ content }) => content), ...notes].join('\n');
  const orderOf = orderFinder(prompt);
  const byName = groupBy(leavesOfReply(request, reply), ({ path }) =>
    path.filter((key) => typeof key === 'string').join('.'),
  );
  const fields = [...byName].flatMap(([name, all]) => {
    const leaves = all.filter(wasChosen);
    if (leaves.length === 0) return [];
    const text = textOf(leaves.filter(isText), prompt, wasKept);
    if (text && isLongEnoughToCompare(text.words)) return { name, text };
    const answer = answerOf(leaves.map(({ value }) => value));
    return { name, text, answer, position: positionOf(leaves, orderOf) };
  });
  return { cutByTokenCap, fields };
}

/** A list stands for its distinct items, so that `[5, 5]` and `[5, 5, 5]` are one answer. */
export function answerOf(values: readonly unknown[]): string | undefined {
  const distinct = [...new Set(values)];
  const json = JSON.stringify(distinct.length === 1 ? distinct[0] : distinct);
  return json.length <= MAX_ANSWER_LENGTH ? json : undefined;
}

function leavesOfReply({ schema, tools }: Request, { text, toolCalls = [] }: Reply): Leaf[] {
  const ofTools = toolCalls.flatMap(({ name, arguments: given }) => {
    const parameters = tools?.find((tool) => tool.name === name)?.parameters;
    return leavesOfText(given, parameters).map((leaf) => ({ ...leaf, path: [name, ...leaf.path] }));
  });
  return [...leavesOfText(text, schema), ...ofTools];
}

function leavesOfText(text: string, schema: JsonSchema | undefined): Leaf[] {
  const scanned = scan(text, { lenient: true });
  if (schema) {
    const options = { lenient: true, cut: false };
    const value = candidatesOf(scanned, { json: schema, wrapped: false }, options).at(-1);
    return value === undefined ? [] : leavesOf(value, schema);
  }
  const { answer, values } = scanned;
  // Plain words may hold something like JSON, such as the citation `[1]`.
  const isJson = values.length === 1 && /^[{[][^]*[\]}]$/.test(answer);
  return answer === '' ? [] : leavesOf(isJson ? values[0] : answer, {});
}

/** Where the schema allows one value, the model had no say. */
function wasChosen({ schema, inUnion }: Leaf): boolean {
  const isOneNumber = schema.minimum !== undefined && schema.minimum === schema.maximum;
  return inUnion || !(choicesOf(schema)?.length === 1 || isOneNumber);
}

/** A choice, a date and a short code are no texts. */
function isText(leaf: Leaf): leaf is Leaf & { value: string } {
  const { value, schema } = leaf;
  if (typeof value !== 'string' || value.trim() === '' || choicesOf(schema)) return false;
  return proseLimitOf({ maxLength: Infinity, ...schema }) !== undefined;
}

function textOf(
  leaves: readonly (Leaf & { value: string })[],
  prompt: string,
  wasKept?: WasKept,
): ObservedText | undefined {
  if (leaves.length === 0) return undefined;
  const words = leaves.map(({ value }) => value).join(' ');
  const cut = leaves.map(({ value, schema }) => cutOf(value, schema, wasKept)).find(Boolean);
  const isLabels = leaves.every(
    ({ path, schema }) =>
      path.some((key) => typeof key === 'number') && Number(schema.maxLength) < MIN_SENTENCE_LIMIT,
  );
  return { words, isLabels, cut, echoes: !isLabels && echoesPrompt(words, prompt) };
}

function cutOf(text: string, schema: JsonSchema, wasKept?: WasKept): ObservedText['cut'] {
  const limit = proseLimitOf(schema);
  if (limit === undefined || text.length < limit) return undefined;
  if (isCutByGrammar(text, limit)) return 'grammar';
  const characters = [...text];
  if (characters.length <= limit) return undefined;
  // `boundedText` accepts more than its limit, and its JSON schema does not show that.
  const ending = characters.slice(-limit - 1).join('');
  return wasKept?.(oneLine(ending)) ? undefined : 'repair';
}

function positionOf([leaf, ...others]: readonly Leaf[], orderOf: OrderFinder): number | undefined {
  const choices = leaf && others.length === 0 ? choicesOf(leaf.schema) : undefined;
  if (!leaf || !choices || choices.length < 2) return undefined;
  const position = orderOf(choices).indexOf(leaf.value);
  return position < 0 ? undefined : position;
}
