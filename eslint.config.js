import tseslint from 'typescript-eslint';

const forbid = (...patterns) => ({ 'no-restricted-imports': ['error', { patterns }] });
const layers = (message, ...names) => ({ regex: `^(\\.\\./)+(${names.join('|')})/`, message });

const pure = [
  layers('The domain imports no other layer.', 'actors', 'infra', 'src'),
  { regex: '^(?!\\.|node:crypto$|zod$|tinyqueue$|lru-cache$)', message: 'The domain does no I/O.' },
];

/** The folders of `src/`. Each imports only from the lines before its own. */
const SRC_LAYERS = [
  ['util'],
  ['scenarios'],
  ['runtime'],
  ['analysis'],
  ['experiments'],
  ['api', 'viewer'],
  ['cli'],
];

function laterLayers(folder) {
  const line = SRC_LAYERS.findIndex((names) => names.includes(folder));
  const later = SRC_LAYERS.slice(line)
    .flat()
    .filter((name) => name !== folder);
  return {
    regex: `^(\\.\\./)+((${later.join('|')})/|index\\.js$)`,
    message: `src/${folder} imports only from the folders before it. See docs/architecture.md.`,
  };
}

const notTheTown = {
  regex: '/town/',
  message: 'The town is one world among others. Ask the registry in src/scenarios.',
};
const notTheAudit = {
  regex: '/audit/(?!(audit|findings)\\.js$)',
  message: "The audit's internals are its own, so that it checks independently.",
};

/** JavaScript leaves the last digits of these open. Whole powers of two are exact. */
const varyingArithmetic = [
  "BinaryExpression[operator='**']:not([left.value=2][right.raw=/^\\d+$/])",
  "AssignmentExpression[operator='**=']",
  "MemberExpression[object.name='Math'][property.name=/^(pow|exp.*|log.*|hypot|cbrt|a?(sin|cos|tan).*)$/]",
].map((selector) => ({
  selector,
  message: 'This can differ between versions of Node, and a digest with it. Use domain/math.',
}));

export default tseslint.config(
  { ignores: ['dist', '.services', 'coverage', 'test/fixtures'] },
  tseslint.configs.recommended,
  {
    files: ['{actors,domain,infra,src}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      eqeqeq: 'error',
      'max-lines': ['error', 400],
    },
  },
  {
    files: ['domain/**'],
    rules: {
      ...forbid(...pure),
      'no-restricted-globals': ['error', 'process', 'performance', 'setTimeout', 'setInterval'],
      'no-restricted-properties': [
        'error',
        { object: 'Math', property: 'random' },
        { object: 'Date', property: 'now' },
      ],
    },
  },
  {
    files: ['domain/worlds/**'],
    rules: forbid(
      ...pure,
      layers('A shipped world uses the public interfaces alone.', 'schedule', 'state', 'turn'),
    ),
  },
  {
    files: ['{actors,domain,infra/gateway/offline,src/{runtime,scenarios,worlds}}/**'],
    // It draws latencies, which reach no outcome.
    ignores: ['infra/gateway/offline/hosted.ts'],
    rules: { 'no-restricted-syntax': ['error', ...varyingArithmetic] },
  },
  { files: ['actors/**'], rules: forbid(layers('Actors know ports only.', 'infra', 'src')) },
  {
    files: ['infra/**'],
    rules: forbid(layers('Adapters know the domain and the ports.', 'src', 'actors(?!/ports/)')),
  },
  SRC_LAYERS.flat().map((folder) => ({
    files: [`src/${folder}/**`],
    rules: forbid(
      laterLayers(folder),
      notTheAudit,
      ...(['runtime', 'analysis', 'experiments'].includes(folder) ? [notTheTown] : []),
    ),
  })),
  {
    files: ['src/scenarios/interventions.ts'],
    rules: forbid(laterLayers('scenarios'), notTheTown),
  },
  {
    files: ['src/analysis/audit/**'],
    rules: forbid(laterLayers('analysis'), {
      regex: '/domain/(schedule|state|turn|space/(?!space\\.js))|/actors/(?!ports/)',
      message: 'The audit shares no code with the scheduler.',
    }),
  },
);
