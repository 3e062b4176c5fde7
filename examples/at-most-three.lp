% Use at most three solvers.
:- #count { S : used(S) } > 3.
