# One solver to tune. Its preset brings the parameters.
problem: sat
solvers:
  clasp: {preset: clasp}
