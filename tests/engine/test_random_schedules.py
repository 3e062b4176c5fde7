"""What must hold for any schedule, on a fake clock."""

import math
import random
from collections import Counter

import pytest

from tests.support.fake_machine import Script, reduction, simulate, solves, unit
from tests.support.solvers import SAT


def random_scripts(chance):
    scripts = {
        ".works": Script(chance.choice([0, 0.3, 4]), writes=SAT),
        ".fails": Script(chance.choice([0.1, 3, math.inf]), code=3),
        ".restores": solves(chance.choice([0, 0.2])),
    }
    reductions = [reduction(".works"), reduction(".works", ".restores"), reduction(".fails")]
    for name in "abcde":
        seconds = chance.choice([0.01, 0.7, 5, 30])
        script = chance.choice([Script(), Script(), Script(seconds, code=3), solves(seconds)])
        script.width = chance.choice([None] * 5 + [2, 3, "all"])
        script.reduce = sum(chance.sample(reductions, chance.choice([0, 0, 0, 1, 1, 2])), ())
        script.load = chance.choice([1, 1, 0.5])
        scripts[name] = script
    return scripts


def random_unit(chance):
    steps = []
    for name in chance.choices("abcde", k=chance.randint(0, 4)):
        resumes = any(step[0] == name for step in steps) and chance.random() < 0.7
        steps.append((name, chance.choice([0.05, 1, 4]), resumes))
    shares = {name: chance.randint(1, 9) for name in chance.sample("abcde", chance.randint(1, 3))}
    has_shares = not steps or chance.random() < 0.5
    return unit(*steps, shares=shares if has_shares else None, weight=chance.choice([1, 1, 3]))


@pytest.mark.parametrize("seed", range(20))
def test_no_core_is_shared_and_no_answer_is_missed(seed):
    """The fake machine itself checks the cores, that the run ends, and that nothing is left."""
    endings = Counter()
    for chance in (random.Random(f"{seed} {at}") for at in range(30)):
        scripts, limit = random_scripts(chance), chance.choice([2, 60])
        units = [random_unit(chance) for _ in range(chance.randint(0, 3))]
        keys = {chance.choice(["cutoff", "horizon"]): chance.choice([None, 20])}
        keys |= {"clock": chance.choice(["wall", "cpu"]), "cores": chance.randint(1, 4)}
        done = simulate(scripts, *units, time_limit=limit, **keys)
        assert done.seconds <= limit + 0.4
        assert all(step.outcome and step.start <= step.end for step in done.steps)
        # Each chain of reductions runs once at most.
        chains = {repr(x.reduce[:n]) for x in scripts.values() for n in range(1, len(x.reduce) + 1)}
        assert done.started.count(".works") + done.started.count(".fails") <= len(chains)
        for step in done.steps:
            if step.solver in scripts and step.command:
                width = {None: 1, "all": 99}.get(
                    scripts[step.solver].width, scripts[step.solver].width
                )
                # Only while a lent core has its turn does it go on with fewer.
                is_first = step is next(x for x in done.steps if x.solver == step.solver)
                least = min(width, keys["cores"]) if is_first else 1
                assert least <= len(step.cpus or [0]) <= width
            if (
                step.solver in scripts
                and step.end - step.start > scripts[step.solver].seconds + 1e-3
            ):
                pytest.fail(f"{step} went on after its end")
        assert (done.winner is not None) == any(step.outcome == "solved" for step in done.steps)
        endings[done.status] += 1
    assert endings["SATISFIABLE"] and endings["UNKNOWN"]


@pytest.mark.parametrize("seed", range(10))
def test_without_a_limit_every_share_gets_all_the_time_that_it_needs(seed):
    for chance in (random.Random(f"{seed} {at}") for at in range(10)):
        scripts, units = random_scripts(chance), [random_unit(chance) for _ in range(3)]
        scripts[".fails"].seconds = 3
        scripts["sure"] = solves(40, width=chance.choice([None, 2, "all"]))
        scripts["sure"].reduce = chance.choice([(), reduction(".works", ".restores")])
        units[0] = unit(*map(tuple, units[0].steps), shares=(units[0].shares or {}) | {"sure": 2})
        chance.shuffle(units)
        assert simulate(scripts, *units, cores=chance.randint(1, 4)).status == "SATISFIABLE"
