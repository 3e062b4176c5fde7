include "aspeed_globals.mzn";

predicate fzn_cumulative_opt(
  array[int] of var opt int: s, array[int] of var int: d, array[int] of var int: r, var int: b
) = aspeed_cumulative([occurs(each) | each in s], aspeed_starts(s), d, r, b);
