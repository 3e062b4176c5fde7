% Under `minizinc --solver aspeed`, other solvers get the same FlatZinc, and need these too.

include "../minizinc/redefinitions.mzn";
