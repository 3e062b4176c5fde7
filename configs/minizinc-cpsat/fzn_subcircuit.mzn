include "aspeed_globals.mzn";

predicate fzn_subcircuit(array[int] of var int: x) = aspeed_subcircuit(x, aspeed_first(x));
