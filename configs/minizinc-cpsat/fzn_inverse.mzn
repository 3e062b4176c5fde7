include "aspeed_globals.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  aspeed_inverse(f, aspeed_first(f), invf, aspeed_first(invf));
