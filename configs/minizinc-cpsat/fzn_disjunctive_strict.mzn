include "aspeed_globals.mzn";

predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  aspeed_disjunctive([true | i in index_set(s)], s, d);
