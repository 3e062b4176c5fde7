include "aspeed_globals.mzn";

predicate fzn_disjunctive_strict_opt(array[int] of var opt int: s, array[int] of var int: d) =
  aspeed_disjunctive([occurs(each) | each in s], aspeed_starts(s), d);
