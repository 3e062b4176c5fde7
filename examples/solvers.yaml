# Three solvers that `pip install` alone provides.
problem: sat
solvers:
  kissat: {preset: kissat}
  kissat-sat: {preset: kissat, args: [--sat]}
  clasp: {preset: clasp}
