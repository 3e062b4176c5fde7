version: 1
problem: sat
cutoff: 600
clock: wall
solvers:
  a: {preset: kissat}
  b: {preset: clasp}
units:
- steps:
  - {solver: a, seconds: 300}
  - {solver: b}
features:
  name: own
  version: 1
  command: [extract, '{instance}']
selection: {model: per-instance-v1.model.npz, presolve: 0.6, feature_seconds: 60, feature_megabytes: 8192, one_solver: false}
