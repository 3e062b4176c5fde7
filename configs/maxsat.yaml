# MaxSAT presets. Dialects: `old` has a `p wcnf` header with a top weight, `old-32` is that with
# soft weights below 2^31, and `new` marks hard clauses with `h`. `arrays` is for adapters.
dialects: [old, old-32, new, arrays]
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
    bound: ["--opt-mode=opt,{bound}"]
    dialect: old-32
  rc2:
    find: [[module, pysat.examples.rc2], [path, rc2.py]]
    install: pip install python-sat
    licence: MIT
    package: python-sat
    args: [-vv]
    dialect: new
  rc2-stratified:
    find: [[adapter, pysat, rc2]]
    install: pip install 'aspeed-runner[maxsat]'
    licence: MIT
    package: python-sat
    dialect: arrays
    args: ["--best={best}"]
  uwrmaxsat: &hermax
    find: [[adapter, hermax, uwrmaxsat]]
    install: pip install 'aspeed-runner[maxsat]'
    licence: Apache-2.0 (hermax)
    package: hermax
    dialect: arrays
    max_bits: 60
  cashwmaxsat:
    <<: *hermax
    args: [--set, solver=cashwmaxsat]
  wmaxcdcl:
    <<: *hermax
    find: [[adapter, hermax, wmaxcdcl]]
  scip:
    find: [[adapter, pyscipopt, scip]]
    install: pip install 'aspeed-runner[maxsat]'
    licence: Apache-2.0
    package: pyscipopt
    args: ["--best={best}"]
    seed: ["--seed={seed}"]
    dialect: arrays
    # It computes in floating point, and beyond this it often stalls on even ten variables.
    max_bits: 26
  cpsat:
    find: [[adapter, ortools, cpsat]]
    install: pip install 'aspeed-runner[maxsat]'
    licence: Apache-2.0
    package: ortools
    args: ["--best={best}", "--threads={threads}"]
    # Even on one core, three threads prove and find far more than one does.
    threads: [3, 256]
    seed: ["--seed={seed}"]
    dialect: arrays
    # It reports and compares objective values as doubles.
    max_bits: 52
  anytime:
    find: [[adapter, numba, anytime]]
    install: pip install 'aspeed-runner[maxsat]'
    licence: MIT
    package: numba
    args: ["--best={best}"]
    seed: ["--seed={seed}"]
    dialect: arrays
    max_bits: 60
    only_models: true

builtin:
  solvers:
    uwrmaxsat: {preset: uwrmaxsat}
    cpsat: {preset: cpsat, cores: all}
    anytime: {preset: anytime}
    clasp-usc: {preset: clasp, args: ["--opt-strategy=usc,oll,disjoint,stratify"]}
    scip: {preset: scip}
    wmaxcdcl: {preset: wmaxcdcl}
    clasp-bb: {preset: clasp, args: ["--opt-strategy=bb"]}
    rc2-stratified: {preset: rc2-stratified}
    cashwmaxsat: {preset: cashwmaxsat}
  weights: {cpsat: 14, uwrmaxsat: 12, anytime: 8, clasp-usc: 6, wmaxcdcl: 5, scip: 1, clasp-bb: 0.7}
  first: {solver: clasp-usc, seconds: 0.1}
  improver: anytime
