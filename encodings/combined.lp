% With schedule.lp: choose slices and alignment together. Total time ranks below timeouts and above
% the norm. Its grounding grows with instances times candidates.
%
% Input   that of schedule.lp
% Output  slice(U,S,T) and before(R,S): R runs before S on their unit

% Each unit's solvers are totally ordered.
pair(R,S) :- on(U,R), on(U,S), R < S.
{ before(R,S) } :- pair(R,S).
before(S,R) :- pair(R,S), not before(R,S).
:- before(Q,R), before(R,S), before(S,Q), Q < R, Q < S.

% Any solver that solves an instance may be charged for it: minimising picks the soonest.
able(I,S) :- time(I,S,T), atleast(S,T).
{ first(I,S) : able(I,S) } = 1 :- solved(I).
:- first(I,S), able(I,R), before(R,S).

% An instance pays that solver's runtime and every slice that it waits through.
waits(I,R) :- first(I,S), before(R,S).
#minimize { W*T@2,I,S : first(I,S), time(I,S,T), weight(I,W); 0@2 }.
#minimize { W*(T-P)@2,I,R,T : waits(I,R), atleast(R,T), candidate(R,T,P), weight(I,W) }.

#show before/2.
