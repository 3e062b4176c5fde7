% The global constraints that CP-SAT propagates itself. Tasks and boxes count only if they are
% `present`, and their sizes must not be negative. `first` is the first index of the array.
% aspeed_runner/problems/flatzinc/model/semantics.py has their exact meanings.

predicate aspeed_all_different(array[int] of var int: x);
predicate aspeed_cumulative(
  array[int] of var bool: present, array[int] of var int: start, array[int] of var int: size,
  array[int] of var int: use, var int: most
);
predicate aspeed_disjunctive(
  array[int] of var bool: present, array[int] of var int: start, array[int] of var int: size
);
predicate aspeed_diffn(
  array[int] of var bool: present, array[int] of var int: x, array[int] of var int: y,
  array[int] of var int: width, array[int] of var int: height
);
predicate aspeed_circuit(array[int] of var int: successor, int: first);
predicate aspeed_subcircuit(array[int] of var int: successor, int: first);
predicate aspeed_table(array[int] of var int: x, array[int] of int: rows);
predicate aspeed_regular(
  array[int] of var int: word, int: lowest, int: highest, array[int] of int: moves, int: start,
  set of int: finals
);
predicate aspeed_inverse(
  array[int] of var int: forth, int: first, array[int] of var int: back, int: first_back
);

function int: aspeed_first(array[int] of var int: x) =
  if length(x) = 0 then 1 else min(index_set(x)) endif;

% The start of each task. That of a task which is known to be absent does not matter.
function array[int] of var int: aspeed_starts(array[int] of var opt int: s) =
  [if is_fixed(occurs(x)) /\ not fix(occurs(x)) then 0 else deopt(x) endif | x in s];

% MiniZinc's diffn allows negative sizes, and CP-SAT's does not.
predicate aspeed_boxes(
  array[int] of var bool: present, array[int] of var int: x, array[int] of var int: y,
  array[int] of var int: dx, array[int] of var int: dy
) =
  if forall (size in dx ++ dy) (has_bounds(size) /\ lb(size) >= 0) then
    aspeed_diffn(present, x, y, dx, dy)
  else
    forall (i, j in index_set(x) where i < j) (
      present[i] /\ present[j] ->
        x[i] + dx[i] <= x[j] \/ y[i] + dy[i] <= y[j] \/ x[j] + dx[j] <= x[i] \/ y[j] + dy[j] <= y[i]
    )
  endif;
