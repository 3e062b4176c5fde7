# QBF presets. The variants use the plain prefix, which they need.
presets:
  depqbf: &depqbf
    find: [[path, depqbf]]
    install: apt install depqbf
    licence: GPL-3.0
    version: [--version]
    # Version 6 wants the second flag with --qdo, which version 5 rejects, and version 5 crashes
    # under it on a formula that simplifies to no clause.
    witness: [[--qdo], [--qdo, --no-dynamic-nenofex]]
  depqbf-long-distance:
    <<: *depqbf
    args: [--dep-man=simple, --long-dist-res]
  depqbf-traditional:
    <<: *depqbf
    args: [--dep-man=simple, --traditional-qcdcl, --no-qbce-dynamic]

builtin:
  solvers:
    depqbf: {preset: depqbf}
    depqbf-traditional: {preset: depqbf-traditional}
    depqbf-long-distance: {preset: depqbf-long-distance}
  weights: {depqbf: 3, depqbf-traditional: 1}
