"""Cross-validation, scores and the report."""
