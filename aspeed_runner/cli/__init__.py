"""Arguments in, text out: the only place that prints errors or exits.

`run` is `aspeed-run`, `flatzinc` is `fzn-aspeed`, and `main` is `aspeed`, with its `commands/`.
Under a solver's name, `run` has that program's `manners/`.
"""
