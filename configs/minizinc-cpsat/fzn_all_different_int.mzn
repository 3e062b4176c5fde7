include "aspeed_globals.mzn";

predicate fzn_all_different_int(array[int] of var int: x) = aspeed_all_different(x);
