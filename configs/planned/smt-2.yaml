version: 1
problem: smt
cutoff: 10
clock: wall
solvers:
  z3: {preset: z3}
  cvc5: {preset: cvc5}
  yices: {preset: yices}
  bitwuzla: {preset: bitwuzla}
units:
- steps:
  - {solver: z3, seconds: 0.35}
  - {solver: cvc5, seconds: 0.2}
  - {solver: z3, seconds: 0.35, resume: true}
  - {solver: cvc5, seconds: 0.15, resume: true}
  - {solver: z3, seconds: 1.95, resume: true}
  - {solver: cvc5, seconds: 4.561, resume: true}
  - {solver: z3, seconds: 2.439, resume: true}
- steps:
  - {solver: yices, seconds: 0.2}
  - {solver: bitwuzla, seconds: 0.15}
  - {solver: yices, seconds: 0.2, resume: true}
  - {solver: bitwuzla, seconds: 0.15, resume: true}
  - {solver: yices, seconds: 1.15, resume: true}
  - {solver: bitwuzla, seconds: 0.3, resume: true}
  - {solver: yices, seconds: 4.625, resume: true}
  - {solver: bitwuzla, seconds: 3.225, resume: true}
