% Slices with the fewest timeouts and, among those, the best norm. Times are in ticks.
%
% Input   kappa(K)            the cutoff
%         units(N)            the number of units
%         candidate(S,T,P)    solver S may get the slice T; P is its next shorter one, or 0
%         norm(S,T,D)         the norm grows by D when the slice of S grows from P to T
%         time(I,S,T)         T is the shortest candidate of S that solves instance I
%         weight(I,W)         I stands for W instances
%         rank(S,R)           optional: units are interchangeable, so order them by these ranks
%         block(S,U,V)        optional: S is wide, and may take the units U to V together
% Output  slice(U,S,T)        solver S runs for T ticks on unit U, or on the block that U starts
%
% `aspeed plan TABLE --facts facts.lp` writes such input for `clingo schedule.lp facts.lp`.

#defined candidate/3. #defined norm/3. #defined time/3. #defined weight/2. #defined rank/2.
#defined block/3.

unit(1..N) :- units(N).
solver(S)  :- candidate(S,_,_).

% Choose a lower bound for each slice: one decision then settles a whole range of candidates.
{ atleast(S,T) } :- candidate(S,T,_).
:- atleast(S,T), candidate(S,T,P), P > 0, not atleast(S,P).
used(S)    :- atleast(S,T), candidate(S,T,0).
slice(S,T) :- atleast(S,T), not atleast(S,L) : candidate(S,L,T).

% A used solver runs on one unit or block, and no unit runs past the cutoff.
{ on(U,S) : unit(U) } = 1 :- used(S).
slice(U,S,T) :- on(U,S), slice(S,T).
:- on(U,S), block(S,_,_), not block(S,U,_).
:- unit(U), kappa(K), #sum { T-P,S,T : candidate(S,T,P), atleast(S,T), on(U,S);
                             T-P,S,T : candidate(S,T,P), atleast(S,T), on(F,S),
                                       block(S,F,V), F < U, U <= V } > K.

% Of the schedules that differ only in the numbers of their units, keep one.
:- on(U,S), U > 1, rank(S,R), not on(U-1,O) : rank(O,Q), Q < R.

% Timeouts come first. Level 2 is left free for combined.lp.
solved(I) :- time(I,S,T), atleast(S,T).
#minimize { W@3,I : weight(I,W), not solved(I); 0@3 }.
#minimize { D@1,S,T : norm(S,T,D), atleast(S,T); 0@1 }.

#show slice/3.
