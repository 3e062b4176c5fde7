% Two solvers that must not share a unit. The names are those of runtimes.csv.
apart("kissat", "clasp").
:- apart(A,B), on(U,A), on(U,B).
