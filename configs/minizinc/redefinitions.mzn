% FlatZinc's standard constraints that common solvers lack, in terms of those that they have.

include "aspeed_power.mzn";

predicate array_var_float_element(var int: i, array[int] of var float: a, var float: v) =
  exists (k in index_set(a)) (i = k /\ v = a[k]);
predicate array_float_element(var int: i, array[int] of float: a, var float: v) =
  exists (k in index_set(a)) (i = k /\ v = a[k]);

predicate float_ne_reif(var float: a, var float: b, var bool: r) =
  let { var bool: equal } in float_eq_reif(a, b, equal) /\ bool_not(equal, r);
predicate float_lin_ne_reif(
  array[int] of float: c, array[int] of var float: x, float: d, var bool: r
) = let { var bool: equal } in float_lin_eq_reif(c, x, d, equal) /\ bool_not(equal, r);
predicate float_lin_ne(array[int] of float: c, array[int] of var float: x, float: d) =
  float_lin_eq_reif(c, x, d, false);

% e^(scale * a), with the bounds that Gecode needs for a variable in a linear constraint.
function var float: bounded_exp(float: scale, var float: a) =
  let {
    var exp(min(scale * lb(a), scale * ub(a)))..exp(max(scale * lb(a), scale * ub(a))): power;
    constraint float_exp(scale * a, power);
  } in power;
predicate float_sinh(var float: a, var float: b) =
  float_div(bounded_exp(1.0, a) - bounded_exp(-1.0, a), 2.0, b);
predicate float_cosh(var float: a, var float: b) =
  float_div(bounded_exp(1.0, a) + bounded_exp(-1.0, a), 2.0, b);
predicate float_tanh(var float: a, var float: b) = b = 1.0 - 2.0 / (bounded_exp(2.0, a) + 1.0);
