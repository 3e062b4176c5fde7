include "aspeed_globals.mzn";

predicate fzn_cumulative(
  array[int] of var int: s, array[int] of var int: d, array[int] of var int: r, var int: b
) = aspeed_cumulative([true | i in index_set(s)], s, d, r, b);
