version: 1
problem: sat
cutoff: 10
clock: wall
solvers:
  kissat: {preset: kissat}
  cadical3: {preset: cadical3}
  clasp: {preset: clasp}
units:
- steps:
  - {solver: kissat, seconds: 1.9}
  - {solver: cadical3, seconds: 1.15}
  - {solver: kissat, seconds: 2, resume: true}
  - {solver: cadical3, seconds: 0.811, resume: true}
  - {solver: kissat, seconds: 4.139, resume: true}
- steps:
  - {solver: clasp, seconds: 10}
