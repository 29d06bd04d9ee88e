import { decodeHTMLStrict } from 'entities/decode';
import { InputError } from '../../../domain/errors.js';
import { MAX_AGENTS } from '../limits.js';
import { quote } from '../names.js';
import { isFirstRevision } from '../reading.js';
import { isNumber, linesOf, parseWeight, wordsOf } from './cells.js';
import { overLimit, type GraphBuilder } from './graphBuilder.js';

const TIE_SECTIONS = ['arcs', 'edges', 'arcslist', 'edgeslist', 'matrix'];

/** Reads a Pajek `.net` file, or the one network of a `.paj` project. Vertices count from 1. */
export function parsePajek(path: string, text: string, graph: GraphBuilder): void {
  let labels: string[] | undefined;
  /** The vertices of the first kind, in a network of two kinds. */
  let firstMode = 0;
  let section = '';
  let matrixRow = 0;
  for (const [line, content] of linesOf(path, text)) {
    if (content.startsWith('%')) continue;
    const where = `${path}:${line}`;
    const [first, ...rest] = wordsOf(content) as [string, ...string[]];
    const vertex = (word = ''): number => {
      if (/^[1-9]\d*$/.test(word) && Number(word) <= labels!.length) return Number(word) - 1;
      throw new InputError(
        `${where}: ${quote(word)} is no vertex. Give a number from 1 to ${labels!.length}.`,
      );
    };
    const addTie = (from: number, to: number, cell?: string): void => {
      const weight = isNumber(cell) ? parseWeight(cell, where) : undefined;
      graph.addEdge(from, to, { weight, directed: !section.startsWith('edges') }, where);
    };

    if (first.startsWith('*')) {
      const name = first.slice(1).toLowerCase();
      // A project's partitions and vectors have lists of vertices too, which hold no ties.
      if (section === 'other' && name === 'vertices') continue;
      section = name === 'vertices' || TIE_SECTIONS.includes(name) ? name : 'other';
      matrixRow = 0;
      if (name === 'network' && !labels) section = '';
      else if (name === 'network' || (name === 'vertices' && labels)) {
        throw new InputError(`${where}: a second network starts. Give it its own file.`);
      } else if (name === 'vertices') {
        labels = numberedLabels(rest[0], where);
        firstMode = Number(rest[1]) || 0;
      } else if (!labels) throw new InputError(`${where}: put "*Vertices N" before ${first}.`);
      else if (
        !/^(partition|vector|cluster|permutation|hierarchy)$/.test(name) &&
        section === 'other'
      )
        throw new InputError(`${where}: ${first} is not known. Use *Arcs, *Edges or *Matrix.`);
    } else if (section === 'vertices') labels![vertex(first)] = labelOf(rest[0]) || first;
    else if (section === 'matrix') {
      const from = vertex(String(++matrixRow));
      [first, ...rest].forEach((cell, column) => {
        if (Number(cell) !== 0) addTie(from, vertex(String(firstMode + column + 1)), cell);
      });
    } else if (section.endsWith('list')) {
      for (const word of rest) addTie(vertex(first), vertex(word));
    } else if (TIE_SECTIONS.includes(section)) addTie(vertex(first), vertex(rest[0]), rest[1]);
  }

  const isDistinct = new Set(labels).size === labels?.length;
  if (!isDistinct) graph.remarks.push('Nodes go by their numbers, since some share a label.');
  labels?.forEach((label, at) => {
    const name = isDistinct ? label : String(at + 1);
    graph.addNode(name, path);
    if (!isDistinct) graph.attributes.set(name, { label });
  });
}

/** Pajek and igraph write accents and quotes as HTML entities. */
const labelOf = (word = ''): string => (isFirstRevision() ? word : decodeHTMLStrict(word)).trim();

/** A vertex that has no line of its own goes by its number. */
function numberedLabels(count = '', where: string): string[] {
  if (!/^\d+$/.test(count))
    throw new InputError(`${where}: *Vertices has no number. Write "*Vertices 12".`);
  if (Number(count) > MAX_AGENTS) throw overLimit(where, 'nodes', MAX_AGENTS);
  return Array.from({ length: Number(count) }, (_, at) => String(at + 1));
}
