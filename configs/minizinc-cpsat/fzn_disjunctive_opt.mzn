include "aspeed_globals.mzn";

predicate fzn_disjunctive_opt(array[int] of var opt int: s, array[int] of var int: d) =
  aspeed_disjunctive([occurs(s[i]) /\ d[i] > 0 | i in index_set(s)], aspeed_starts(s), d);
