"""Arguments in, text out: the only place that prints errors or exits."""
