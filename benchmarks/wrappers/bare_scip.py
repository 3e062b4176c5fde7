"""Solves an OPB file with SCIP's own reader, and prints the result in the competition's form."""

import sys

import pyscipopt

model = pyscipopt.Model()
model.hideOutput()
model.readProblem(sys.argv[1], extension="opb")
model.setParam("limits/time", 4)
model.optimize()
if model.getStatus() == "infeasible":
    print("s UNSATISFIABLE")
elif model.getNSols():
    with open(sys.argv[1]) as file:
        is_optimum = model.getStatus() == "optimal" and "min:" in file.read()
    print("s OPTIMUM FOUND" if is_optimum else "s SATISFIABLE")
    own = (each for each in model.getVars() if each.name[0] == "x" and each.name[1:].isdigit())
    print("v", *(("" if model.getVal(each) > 0.5 else "-") + each.name for each in own))
