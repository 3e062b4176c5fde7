% The order of each unit's solvers with the least total time. An instance takes the time of its
% fastest unit. Instances that behave alike come as one group; timeouts cost the same in every
% order and are left out.
%
% Input   slice(U,S,T)     solver S runs for T ticks on unit U
%         size(G,N)        group G holds N instances
%         solves(G,S,T)    S solves them within its slice, in T ticks altogether
%         lead(G,R,S,D)    R, on another unit, answers before S if it starts at most D after S
% Output  before(R,S)      R runs before S on their unit

#defined size/2. #defined solves/3. #defined lead/4.

% Each unit's solvers are totally ordered.
pair(R,S) :- slice(U,R,_), slice(U,S,_), R < S.
{ before(R,S) } :- pair(R,S).
before(S,R) :- pair(R,S), not before(R,S).
:- before(Q,R), before(R,S), before(S,Q), Q < R, Q < S.

% A solver starts when the slices before it are over.
within(R,S,D) :- lead(_,R,S,D),
    #sum { T,Q : before(Q,R), slice(_,Q,T); -T,Q : before(Q,S), slice(_,Q,T) } <= D.

% The answer comes from the one solver that none beats, on its own unit or on another.
beaten(G,S) :- solves(G,S,_), solves(G,R,_), before(R,S).
beaten(G,S) :- lead(G,R,S,D), within(R,S,D).
first(G,S)  :- solves(G,S,_), not beaten(G,S).

% A group pays that solver's runtime and every slice that it waits through.
waits(G,Q) :- first(G,S), before(Q,S).
#minimize { T,G,S,run : first(G,S), solves(G,S,T); 0 }.
#minimize { N*T,G,Q,wait : waits(G,Q), slice(_,Q,T), size(G,N) }.

#show before/2.
