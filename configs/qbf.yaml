# QBF presets. The variants use the plain prefix, which they need.
presets:
  depqbf: &depqbf
    find: [[path, depqbf]]
    install: apt install depqbf
    args: [--qdo]
  depqbf-long-distance:
    <<: *depqbf
    args: [--qdo, --dep-man=simple, --long-dist-res]
  depqbf-traditional:
    <<: *depqbf
    args: [--qdo, --dep-man=simple, --traditional-qcdcl, --no-qbce-dynamic]

builtin:
  solvers:
    depqbf: {preset: depqbf}
    depqbf-traditional: {preset: depqbf-traditional}
  units:
    - {steps: [{solver: depqbf}], weight: 3}
    - {steps: [{solver: depqbf-traditional}]}
