% The standard constraints of FlatZinc 2.0. Those without a body are left to the solver.

predicate bool_clause_reif(array[int] of var bool: as, array[int] of var bool: bs, var bool: b);
predicate array_int_maximum(var int: m, array[int] of var int: x);
predicate array_int_minimum(var int: m, array[int] of var int: x);

predicate array_float_maximum(var float: m, array[int] of var float: x) =
  forall (each in x) (m >= each) /\ exists (each in x) (m = each);
predicate array_float_minimum(var float: m, array[int] of var float: x) =
  forall (each in x) (m <= each) /\ exists (each in x) (m = each);
