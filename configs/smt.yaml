# SMT presets. Wheels go first, because a system's packages are years older.
presets:
  z3:
    find: [[script, z3], [path, z3]]
    install: pip install 'aspeed-runner[smt]'
    licence: MIT
    version: [--version]
    args: [-smt2]
    dialogue: [-in]
    limits: [":rlimit", ":reproducible-resource-limit"]
    seed: ["smt.random_seed={seed}", "sat.random_seed={seed}"]
  cvc5:
    find: [[adapter, cvc5, cvc5], [path, cvc5]]
    install: pip install 'aspeed-runner[smt]'
    package: cvc5
    licence: BSD-3-Clause
    version: [--version]
    args: [--lang=smt2]
    dialogue: [--incremental, "-"]
    limits: [":rlimit-per", ":reproducible-resource-limit"]
    args_for: {model: [--produce-models], incremental: [--incremental]}
    seed: ["--seed={seed}"]
  yices:
    find: [[script, yices-smt2], [path, yices-smt2]]
    install: pip install 'aspeed-runner[smt]'
    licence: GPL-3.0
    version: [--version]
    args: [--smt2-model-format]
    dialogue: [--incremental]
    args_for: {incremental: [--incremental]}
    only_for: [quantifier-free, classic, plain]
  bitwuzla:
    find: [[adapter, bitwuzla, bitwuzla]]
    install: pip install 'aspeed-runner[smt]'
    licence: MIT
    package: bitwuzla
    dialogue: ["-"]
    args_for: {model: [--produce-models]}
    seed: ["--seed={seed}"]
    only_for: [bit-precise, plain]

builtin:
  solvers:
    yices: {preset: yices}
    z3: {preset: z3}
    bitwuzla: {preset: bitwuzla}
    cvc5: {preset: cvc5}
  weights: {yices: 4, z3: 4, bitwuzla: 4, cvc5: 1}
