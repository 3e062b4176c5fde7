# FlatZinc presets. Only when optimising does -a mean "each better solution" and not "all of them".
presets:
  gecode: &gecode
    find: [[path, fzn-gecode]]
    install: apt install flatzinc
    args_for: {optimisation: [-a]}
    seed: [-r, "{seed}"]
  gecode-restarts:
    <<: *gecode
    args: [-f, -restart, luby, -nogoods, "true"]

builtin:
  solvers:
    gecode: {preset: gecode}
    gecode-restarts: {preset: gecode-restarts}
  units:
    - {steps: [{solver: gecode}], weight: 2}
    - {steps: [{solver: gecode-restarts}]}
