include "aspeed_globals.mzn";

predicate fzn_circuit(array[int] of var int: x) = aspeed_circuit(x, aspeed_first(x));
