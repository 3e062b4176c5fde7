# Pseudo-Boolean presets. Dialects: `linear` has no products, negated literals or equations, and
# `linear-32` is that with each constraint's numbers summing below 2^31. `arrays` is for adapters.
dialects: [linear, linear-32, arrays]
presets:
  clasp:
    find: [[path, clasp], [module, clingo, --mode=clasp]]
    install: pip install clingo
    licence: MIT
    package: clingo
    version: [--version]
    # Print every model, so that none is lost when a slice ends.
    args: ["--quiet=0"]
    seed: ["--seed={seed}"]
    # With `auto`, the configuration decides.
    parameters:
      configuration: {choices: [auto, frumpy, jumpy, tweety, handy, crafty, trendy], default: auto}
      heuristic: {choices: [auto, Berkmin, Vmtf, "Vsids,85", "Vsids,99"], default: auto}
      restarts: {choices: [auto, "no", "L,60", "x,128,1.5", "D,100,0.7"], default: auto}
      sign-def: {choices: [auto, pos, neg, rnd], default: auto}
      save-progress: {choices: [auto, 0, 1, 180], default: auto}
      otfs: {choices: [auto, 0, 2], default: auto}
      sat-prepro: {choices: [auto, "no", 2], default: auto}
      opt-strategy: {choices: [auto, "bb,inc", "bb,dec", usc, "usc,k,4"], default: auto}
    dialect: linear-32
  minisat+:
    find: [[path, minisat+]]
    install: apt install minisat+
    licence: MIT
    args: [-v0]
    dialect: linear
  scip:
    find: [[adapter, pyscipopt, scip]]
    install: pip install 'aspeed-runner[pb]'
    licence: Apache-2.0
    package: pyscipopt
    args: ["--best={best}"]
    seed: ["--seed={seed}"]
    dialect: arrays
    # It computes in floating point, and beyond this it often stalls on even ten variables.
    max_bits: 26
  cpsat:
    find: [[adapter, ortools, cpsat]]
    install: pip install 'aspeed-runner[pb]'
    licence: Apache-2.0
    package: ortools
    args: ["--best={best}", "--threads={threads}"]
    # Even on one core, three threads prove and find far more than one does.
    threads: [3, 256]
    seed: ["--seed={seed}"]
    dialect: arrays
    # It reports and compares objective values as doubles.
    max_bits: 52
  exact:
    find: [[adapter, exact, exact]]
    install: pip install 'aspeed-runner[pb]'
    licence: AGPL-3.0
    package: exact
    args: ["--best={best}"]
    seed: ["--seed={seed}"]
    dialect: arrays
  anytime:
    find: [[adapter, numba, anytime]]
    install: pip install 'aspeed-runner[pb]'
    licence: MIT
    package: numba
    args: ["--best={best}"]
    seed: ["--seed={seed}"]
    dialect: arrays
    max_bits: 60
    only_models: true

builtin:
  solvers:
    cpsat: {preset: cpsat, cores: all}
    anytime: {preset: anytime}
    scip: {preset: scip}
    exact: {preset: exact}
    clasp-usc: {preset: clasp, args: ["--opt-strategy=usc", "--configuration=crafty"]}
    clasp-bb: {preset: clasp, args: ["--opt-strategy=bb"]}
    minisat+: {preset: minisat+}
  weights: {cpsat: 14, scip: 8, exact: 5, anytime: 2.5, clasp-usc: 2, clasp-bb: 0.5}
  first: {solver: clasp-usc, seconds: 0.1}
  rescue: exact
