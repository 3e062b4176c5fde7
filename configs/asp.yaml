# ASP presets. Dialect: `ground` solvers are skipped on a program that is not aspif or smodels.
dialects: [ground]
presets:
  clingo: &clingo
    find:
      # The wheel comes first, because a system's clingo may be too old for today's syntax.
      # Not `python -m clingo`, which grounds only the base part and so misreads incremental
      # programs. An application without a `main` gets clingo's own, and its exit codes.
      # Line buffering keeps a script's output from landing inside one of clingo's lines.
      - - code
        - clingo
        - >-
          import sys, types, clingo, clingo.script; clingo.script.enable_python();
          sys.stdout.reconfigure(line_buffering=True);
          sys.exit(clingo.clingo_main(types.SimpleNamespace(), sys.argv[1:]))
      - [path, clingo]
    # The wheel has no Lua.
    path_first_for: [lua]
    install: pip install clingo
    licence: MIT
    package: clingo
    version: [--version]
    # As clasp it reads a ground program faster.
    args_for: {smodels: [--mode=clasp], grounded: [--mode=clasp]}
    seed: ["--seed={seed}"]
    bound: ["--opt-mode=opt,{bound}"]
    # With `auto`, the configuration decides.
    parameters: &parameters
      configuration: {choices: [auto, frumpy, jumpy, tweety, handy, crafty, trendy], default: auto}
      heuristic: {choices: [auto, Berkmin, Vmtf, "Vsids,85", "Vsids,99"], default: auto}
      restarts: {choices: [auto, "no", "L,60", "x,128,1.5", "D,100,0.7"], default: auto}
      sign-def: {choices: [auto, pos, neg, rnd], default: auto}
      save-progress: {choices: [auto, 0, 1, 180], default: auto}
      otfs: {choices: [auto, 0, 2], default: auto}
      sat-prepro: {choices: [auto, "no", 2], default: auto}
      opt-strategy: {choices: [auto, "bb,inc", "bb,dec", usc, "usc,k,4"], default: auto}
  clingo-crafty: {<<: *clingo, args: [--configuration=crafty]}
  clingo-frumpy: {<<: *clingo, args: [--configuration=frumpy]}
  clingo-handy: {<<: *clingo, args: [--configuration=handy]}
  clingo-jumpy: {<<: *clingo, args: [--configuration=jumpy]}
  clingo-trendy: {<<: *clingo, args: [--configuration=trendy]}
  clingo-tweety: {<<: *clingo, args: [--configuration=tweety]}
  clasp:
    find: [[path, clasp], [module, clingo, --mode=clasp]]
    install: pip install clingo
    licence: MIT
    package: clingo
    version: [--version]
    seed: ["--seed={seed}"]
    bound: ["--opt-mode=opt,{bound}"]
    dialect: ground
    parameters: *parameters

builtin:
  solvers:
    clingo: {preset: clingo}
    clingo-trendy-usc: {preset: clingo-trendy, args: [--opt-strategy=usc]}
    clingo-jumpy: {preset: clingo-jumpy}
    clingo-crafty-usc: {preset: clingo-crafty, args: [--opt-strategy=usc]}
    clingo-handy: {preset: clingo-handy}
  weights: {clingo: 2, clingo-trendy-usc: 1}
