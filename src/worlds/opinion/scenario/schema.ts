import { nameSchema, textSchema, z, type Scenario } from 'metropolis';

const share = z.number().min(0).max(1);

/** What a scenario, or the attributes of a node in a file, may say of a person. */
export const personSchema = z.strictObject({
  stance: z.number().min(-1).max(1).optional().describe('From -1, against, to 1, for.'),
  persona: textSchema.optional(),
  slogan: textSchema.optional().describe('Makes a campaigner, who only ever posts these words.'),
});

const generated = z.strictObject({
  shape: z.enum(['clustered', 'hubs']),
  contacts: z.int().min(2).max(100).multipleOf(2).default(6).describe('The mean ties a person.'),
  shortcuts: share.default(0.05).describe('Clustered only: the chance that a tie leads far away.'),
});

export const opinionFields = z.object({
  topic: textSchema.describe('The claim that people agree or disagree with.'),
  language: nameSchema.default('English'),
  network: z
    .union([textSchema, generated])
    .optional()
    .describe('The path of a network file, or a graph to generate.'),
  directed: z
    .boolean()
    .optional()
    .describe(
      'Whether a tie means that its source follows its target. As the file says, unless given.',
    ),
  populationSeed: z.int().min(0).default(1).describe('Draws the graph, stances and personas.'),
  stances: z.enum(['spread', 'polarised', 'undecided']).default('spread'),
  personas: z
    .array(textSchema)
    .min(1)
    .optional()
    .describe('Drawn for those who have none: a list, or the path of a file.'),
  people: z
    .union([textSchema, z.array(z.strictObject({ name: nameSchema, ...personSchema.shape }))])
    .optional()
    .describe('The path of a table of people, or what is known of some nodes.'),
  visitEvery: z.number().min(1).max(10_000).default(10).describe('Mean steps between visits.'),
  postChance: share.default(0.5).describe('The chance that a visit ends in a post.'),
  feedSize: z.int().min(1).max(100).default(8).describe('How many unread posts a feed keeps.'),
});

export type OpinionScenario = Scenario<typeof opinionFields>;
