# FlatZinc presets. Only when optimising does -a mean "each better solution" and not "all of them".
# Dialect: `unbounded` solvers are not told to beat the best solution so far.
dialects: [unbounded]
presets:
  cpsat:
    find: [[adapter, ortools, flatzinc_cpsat]]
    install: pip install 'aspeed-runner[minizinc]'
    licence: Apache-2.0
    package: ortools
    args: ["--best={best}", "--threads={threads}", "--seconds={seconds}"]
    threads: [2, 256]
    seed: [-r, "{seed}"]
    # It takes the best solution itself, which a bound in the model would rule out.
    dialect: unbounded
  gecode: &gecode
    find: [[path, fzn-gecode]]
    install: apt install flatzinc
    licence: MIT
    args_for: {optimisation: [-a]}
    seed: [-r, "{seed}"]
  gecode-restarts:
    <<: *gecode
    args: [-f, -restart, luby, -nogoods, "true"]

builtin:
  solvers:
    gecode: {preset: gecode}
    gecode-restarts: {preset: gecode-restarts}
  weights: {gecode: 2, gecode-restarts: 1}
