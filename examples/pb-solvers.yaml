# The solvers of benchmarks/tables/pb.csv. The first three come with the extra [pb].
problem: pb
solvers:
  cpsat: {preset: cpsat}
  scip: {preset: scip}
  exact: {preset: exact}
  clasp-usc: {preset: clasp, args: [--opt-strategy=usc, --configuration=crafty]}
