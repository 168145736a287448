// From top to bottom. A folder imports only from those after it.
const LAYERS = [
  'terminal',
  'simulation',
  'communicator',
  'client',
  'daemon',
  'web',
  'protocol',
  'devices',
  'services',
  'engine',
  'importers',
  'config',
  'bus',
  'datapoints',
  'xml',
  'base',
];

export default {
  forbidden: [
    ...LAYERS.slice(1).map((layer, index) => ({
      name: `${layer}-imports-only-downwards`,
      severity: 'error',
      from: { path: `^src/lib/${layer}/` },
      to: { path: `^src/lib/(${LAYERS.slice(0, index + 1).join('|')})/` },
    })),
    {
      name: 'lib-imports-neither-commands-nor-its-own-index',
      severity: 'error',
      from: { path: '^src/lib/' },
      to: { path: '^src/(commands/|lib/index\\.ts)' },
    },
    {
      name: 'engine-has-no-io',
      severity: 'error',
      from: { path: '^src/lib/engine/' },
      to: { dependencyTypes: ['core'] },
    },
    {
      name: 'no-cycles-at-run-time',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'require', 'node', 'default'] },
  },
};
