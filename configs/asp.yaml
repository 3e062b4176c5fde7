# ASP presets. Dialect: `ground` solvers are skipped on a program that is not aspif or smodels.
dialects: [ground]
reductions:
  completion: {leads_to: sat, only_for: single-shot}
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
  # Its threads have different settings, and share their clauses and bounds.
  clingo-parallel:
    <<: *clingo
    args:
      - "--parallel-mode={threads}"
      - --opt-usc-shrink=rgs
      # clingo's best single settings simplify the program like this, but its parallel ones do not.
      - --trans-ext=dynamic
      - --sat-prepro=2,iter=20,occ=25,time=2
    threads: [2, 64]
    # The settings of clingo's 15th thread have no lookback, and clingo refuses to combine that with
    # most heuristics (clingo issues 340 and 398).
    threads_with: {--heuristic: 14}
    # A script's propagator may not expect threads.
    only_for: [scriptless]
    parameters: {}
  clasp:
    # The wheel comes first, because Debian's clasp 3.3.5 misses answer sets of disjunctive
    # programs (clasp issue 91).
    find: [[module, clingo, --mode=clasp], [path, clasp]]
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
    clingo-parallel:
      preset: clingo-parallel
      cores: all
      # With huge pages, the processor spends less time on finding its clauses in memory.
      env: {GLIBC_TUNABLES: glibc.malloc.hugetlb=1}
    # Most programs that take longer to translate are too large to gain from it.
    completion: {preset: kissat, reduce: [{name: completion, seconds: 1}]}
    # These two are for programs with scripts.
    clingo: {preset: clingo}
    clingo-trendy-usc: {preset: clingo-trendy, args: ["--opt-strategy=usc,k,4", --opt-usc-shrink=rgs]}
  wide_part: 1
  weights: {clingo-parallel: 3, completion: 1}
