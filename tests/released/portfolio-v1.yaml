# Format version 1. Every release must open this file as it is.
version: 1
problem: maxsat
cutoff: 60
clock: cpu
solvers:
  bb: {preset: clasp, args: [--opt-strategy=bb], program: /opt/clasp}
  own: {command: [own-solver, "--seed={seed}", "{instance}"], dialect: new}
units:
  - weight: 2
    steps:
      - {solver: bb, seconds: 1.5}
      - {solver: own, seconds: 20}
      - {solver: bb, resume: true}
