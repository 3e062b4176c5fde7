# Generic solvers are always given by `command`, with `answer_codes` or `answer_pattern`.
presets: {}
