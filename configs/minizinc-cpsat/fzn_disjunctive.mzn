include "aspeed_globals.mzn";

predicate fzn_disjunctive(array[int] of var int: s, array[int] of var int: d) =
  aspeed_disjunctive([each > 0 | each in d], s, d);
