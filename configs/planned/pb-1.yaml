version: 1
problem: pb
cutoff: 10
clock: wall
solvers:
  clasp-usc:
    preset: clasp
    args: [--opt-strategy=usc, --configuration=crafty]
  cpsat: {preset: cpsat}
  scip: {preset: scip}
  exact: {preset: exact}
units:
- steps:
  - {solver: clasp-usc, seconds: 0.25}
  - {solver: cpsat, seconds: 0.9}
  - {solver: clasp-usc, seconds: 0.5, resume: true}
  - {solver: cpsat, seconds: 0.95, resume: true}
  - {solver: clasp-usc, seconds: 0.5, resume: true}
  - {solver: cpsat, seconds: 1.95, resume: true}
  - {solver: clasp-usc, seconds: 0.907, resume: true}
  - {solver: cpsat, seconds: 4.043, resume: true}
selection: {model: pb-1.model.npz, presolve: 0.25, feature_seconds: 3, feature_megabytes: 8192, one_solver: false}
