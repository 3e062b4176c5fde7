% z is a product of factors, of which the first y are x and the others 1.
% Beyond 63 factors only -1, 0 and 1 have a power that fits, and there only y's parity matters.
predicate int_pow(var int: x, var int: y, var int: z) =
  let {
    int: factors = if has_bounds(y) then min(max(ub(y), 0), 63) else 63 endif;
    var int: used = if y > 63 then 62 + y mod 2 else max(y, 0) endif;
    array[0..factors] of var int: product;
    int: base = if has_bounds(x) then max([2, -lb(x), ub(x)]) else pow(2, 31) endif;
  } in
    product[0] = 1 /\
    forall (k in 1..factors where k * log2(base) < 30) (product[k] in -pow(base, k)..pow(base, k)) /\
    forall (k in 1..factors) (
      int_times(product[k - 1], if k <= used then x else 1 endif, product[k])
    ) /\
    (y > 63 -> abs(x) <= 1) /\
    (y >= 0 -> z = product[factors]) /\
    % A negative exponent means 1 div x^-y.
    (y < 0 -> x != 0 /\ z = bool2int(abs(x) = 1) * if y mod 2 = 0 then 1 else x endif);
