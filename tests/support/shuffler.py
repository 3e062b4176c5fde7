"""A preprocessor that renames and negates variables, and its restorer.

shuffler.py INSTANCE OUTPUT STATE        for a CNF, or a WCNF without a header
shuffler.py STATE SOLUTION
"""

import json
import random
import sys
from pathlib import Path


def reduce(instance, output, state):
    lines = [line.split() for line in instance.read_text().splitlines() if line[:1] != "c"]
    skip = 0 if lines[0][0] == "p" else 1  # a weight stands before each clause
    clauses = [words for words in lines if words[0] != "p"]
    count = max(abs(int(word)) for words in clauses for word in words[skip:])
    chance = random.Random(output.name + str(lines))
    names = [x * chance.choice([1, -1]) for x in chance.sample(range(1, count + 1), count)]
    for words in clauses:
        old = map(int, words[skip:-1])
        words[skip:-1] = [str(names[abs(x) - 1] * (1 if x > 0 else -1)) for x in old]
    output.write_text("".join(" ".join(words) + "\n" for words in lines))
    state.write_text(json.dumps([skip, names]))


def restore(state, solution):
    is_wcnf, names = json.loads(state.read_text())
    lines = [line[2:] for line in solution.read_text().splitlines() if line.startswith("v ")]
    if is_wcnf:
        print("v", "".join(str(int(lines[0][abs(x) - 1] == "01"[x > 0])) for x in names))
    else:
        true = set(map(int, " ".join(lines).split()))
        print("v", *(old if new in true else -old for old, new in enumerate(names, 1)), 0)


if __name__ == "__main__":
    (reduce if len(sys.argv) == 4 else restore)(*map(Path, sys.argv[1:]))
