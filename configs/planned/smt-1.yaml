version: 1
problem: smt
cutoff: 10
clock: wall
solvers:
  yices: {preset: yices}
  z3: {preset: z3}
  bitwuzla: {preset: bitwuzla}
  cvc5: {preset: cvc5}
units:
- steps:
  - {solver: yices, seconds: 0.1}
  - {solver: z3, seconds: 0.15}
  - {solver: yices, seconds: 0.25, resume: true}
  - {solver: bitwuzla, seconds: 0.2}
  - {solver: z3, seconds: 0.15, resume: true}
  - {solver: bitwuzla, seconds: 0.1, resume: true}
  - {solver: yices, seconds: 0.35, resume: true}
  - {solver: bitwuzla, seconds: 0.15, resume: true}
  - {solver: cvc5, seconds: 0.2}
  - {solver: yices, seconds: 0.65, resume: true}
  - {solver: cvc5, seconds: 0.05, resume: true}
  - {solver: z3, seconds: 0.8, resume: true}
  - {solver: cvc5, seconds: 0.1, resume: true}
  - {solver: yices, seconds: 1.3, resume: true}
  - {solver: z3, seconds: 0.9, resume: true}
  - {solver: cvc5, seconds: 0.108, resume: true}
  - {solver: bitwuzla, seconds: 0.206, resume: true}
  - {solver: yices, seconds: 2.503, resume: true}
  - {solver: z3, seconds: 1.733, resume: true}
