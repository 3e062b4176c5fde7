version: 1
problem: sat
cutoff: 10
clock: wall
solvers:
  kissat: {preset: kissat}
  cadical3: {preset: cadical3}
units:
- steps:
  - {solver: kissat, seconds: 1.9}
  - {solver: cadical3, seconds: 1.1}
  - {solver: kissat, seconds: 2.05, resume: true}
  - {solver: cadical3, seconds: 0.772, resume: true}
  - {solver: kissat, seconds: 4.178, resume: true}
